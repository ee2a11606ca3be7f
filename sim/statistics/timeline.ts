/** The course of a run, in a bounded number of bins, for plots. It watches the run and never changes it. */

import { OUTAGE } from '../contracts/channel.ts';
import type { Burst } from '../contracts/controller.ts';
import type { Fragment } from '../contracts/packet.ts';
import type { Link } from '../contracts/protocol.ts';
import type { Setup } from '../contracts/scenario.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type { FlowTable, Relay, Terminal } from '../contracts/terminal.ts';
import { framesBefore, type Kernel } from '../kernel/kernel.ts';
import { justBefore } from '../kernel/units.ts';
import { CycleSample } from './cycle-sample.ts';

const MOST_BINS = 120;
/** How many frames have their bursts kept, for the map of bursts. */
const MAPPED_FRAMES = 4;

/**
 * One value for each bin. All are sums but `backlogBytes`, which is sampled as the bin ends. `askedBytes` counts a
 * request again in each frame until it is granted, and `newlyAskedBytes` counts it once.
 */
type ClassBins = Record<
  'offeredBytes' | 'receivedBytes' | 'backlogBytes' | 'askedBytes' | 'newlyAskedBytes' | 'grantedBytes',
  number[]
>;

export interface MappedBurst extends Burst {
  readonly frame: number;
  readonly startNs: number;
  readonly capacityBytes: number;
  /** The IP bytes that it carried, by class. */
  readonly classBytes: Map<string, number>;
}

export class Timeline {
  /** A whole number of frames, so that every bin holds equally many. */
  readonly binNs: number;
  /** The number of whole bins. The rest of the run, after the last of them, is not shown. */
  readonly bins: number;
  /** By the rank of the class. A class without flows has no entry. */
  readonly classes: ClassBins[] = [];
  /** By the name of the mode, or 'outage', and then by bin: the frames that terminals with a channel spent in it. */
  readonly modeFrames = new Map<string, number[]>();
  /** The bursts of a few frames in the middle of the measured time. */
  readonly bursts: MappedBurst[] = [];
  readonly firstMappedFrame: number;
  readonly mappedFrames: number;
  readonly cycles: CycleSample;
  /** The same bursts, by their start and then their terminal. */
  private readonly burstsAt = new Map<number, Map<number, MappedBurst>>();
  /** By flow: the bytes that it asked of the last plan and was not granted, which it will ask of the next. */
  private heldBytes = new Float64Array();
  /** By flow. */
  private readonly setups: readonly FlowSetup[];
  private readonly classRanks: Int32Array;
  private readonly link: Link;
  private readonly frameNs: number;

  constructor(setup: Setup) {
    const { link, durationNs, warmupNs, terminals } = setup;
    this.link = link;
    this.frameNs = link.frameNs;
    this.setups = terminals.flatMap(({ names, flows }) => names.flatMap(() => flows));
    this.classRanks = new Int32Array(this.setups.map(({ classRank }) => classRank));
    this.binNs = Math.min(durationNs, Math.ceil(durationNs / MOST_BINS / link.frameNs) * link.frameNs);
    this.bins = Math.floor(durationNs / this.binNs);
    this.firstMappedFrame = Math.floor((warmupNs + durationNs) / 2 / link.frameNs);
    this.mappedFrames = Math.min(MAPPED_FRAMES, Math.ceil(durationNs / link.frameNs) - this.firstMappedFrame);
    for (const { classRank } of terminals.flatMap(({ flows }) => flows)) {
      this.classes[classRank] ??= {
        offeredBytes: this.zeros(),
        receivedBytes: this.zeros(),
        backlogBytes: this.zeros(),
        askedBytes: this.zeros(),
        newlyAskedBytes: this.zeros(),
        grantedBytes: this.zeros(),
      };
    }
    this.cycles = new CycleSample(setup, this.classes.length);
  }

  /** Schedules a sample of the queues at the end of each bin. */
  watch(kernel: Kernel, terminals: readonly Terminal[], flows: FlowTable): void {
    const relays = terminals.flatMap(({ relay }) => relay ?? []);
    this.cycles.choose(terminals);
    this.heldBytes = new Float64Array(this.setups.length);
    for (let bin = 0; bin < this.bins; bin++) {
      kernel.schedule(justBefore((bin + 1) * this.binNs), () => this.sampleQueues(bin, flows, relays));
    }
  }

  /** These terminals, which share a channel, keep its present mode from frame `from` up to frame `to`. */
  readonly noteMode = (sharing: readonly Terminal[], from: number, to: number): void => {
    const { frameNs, binNs } = this;
    const [{ channel, setup }] = sharing;
    const { modes } = this.link.groups[setup.group].layouts[0];
    const name = !channel || channel.sensed === OUTAGE ? 'outage' : modes[channel.sensed].name;
    const sums = this.modeFrames.get(name) ?? this.zeros();
    this.modeFrames.set(name, sums);
    for (let frame = from, next = from; frame < to; frame = next) {
      next = Math.min(to, framesBefore((Math.floor((frame * frameNs) / binNs) + 1) * binNs, frameNs));
      this.add(sums, frame * frameNs, (next - frame) * sharing.length);
    }
  };

  count(what: keyof ClassBins, flow: number, timeNs: number, bytes: number): void {
    this.add(this.classes[this.classRanks[flow]][what], timeNs, bytes);
  }

  /** The flow asks `askedBytes` of the plan for `timeNs`, and `heldBytes` of those are left over for the next plan. */
  noteDemand(flow: number, timeNs: number, askedBytes: number, heldBytes: number): void {
    const bins = this.classes[this.classRanks[flow]];
    this.add(bins.askedBytes, timeNs, askedBytes);
    this.add(bins.newlyAskedBytes, timeNs, askedBytes - this.heldBytes[flow]);
    this.heldBytes[flow] = heldBytes;
  }

  /** Whether this frame's bursts are kept in `bursts`. */
  private maps(frame: number): boolean {
    return frame >= this.firstMappedFrame && frame < this.firstMappedFrame + MAPPED_FRAMES;
  }

  noteBurst(burst: Burst, frame: number, startNs: number, capacityBytes: number): void {
    if (!this.maps(frame)) return;
    const mapped = { ...burst, frame, startNs, capacityBytes, classBytes: new Map() };
    this.bursts.push(mapped);
    this.burstsAt.set(startNs, (this.burstsAt.get(startNs) ?? new Map()).set(burst.terminal.id, mapped));
  }

  /** A fragment has come to the end of its hop. Only now is it known which flows shared a burst. */
  noteFragment({ packet, sentNs, senderId, bytes }: Readonly<Fragment>): void {
    const { bursts } = this;
    if (bursts.length === 0 || sentNs > bursts[bursts.length - 1].startNs) return;
    const classBytes = this.burstsAt.get(sentNs)?.get(senderId)?.classBytes;
    const { name } = this.setups[packet.flow].serviceClass;
    classBytes?.set(name, (classBytes.get(name) ?? 0) + bytes);
  }

  private sampleQueues(bin: number, flows: FlowTable, relays: readonly Relay[]): void {
    for (let id = 0; id < this.setups.length; id++) {
      flows.catchUp(id);
      const bytes = flows.queuedBytes[id];
      if (bytes > 0) this.classes[this.classRanks[id]].backlogBytes[bin] += bytes;
    }
    for (const relay of relays) {
      this.classes.forEach(({ backlogBytes }, rank) => {
        backlogBytes[bin] += relay.queuedBytes(rank);
      });
    }
  }

  private add(sums: number[], timeNs: number, amount: number): void {
    const bin = Math.floor(timeNs / this.binNs);
    if (bin >= 0 && bin < this.bins) sums[bin] += amount;
  }

  private zeros(): number[] {
    return new Array<number>(this.bins).fill(0);
  }
}
