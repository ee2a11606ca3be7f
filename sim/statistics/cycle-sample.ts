/**
 * What a report draws of the cycle of request and grant: each class's parts of the delay, and one typical packet. Following
 * every packet nearly doubles the time of a run, so a large run follows a sample of its terminals.
 */

import { groupBy } from '../containers/group-by.ts';
import type { PacketMoments } from '../contracts/events.ts';
import type { Setup } from '../contracts/scenario.ts';
import type { Flow, Terminal } from '../contracts/terminal.ts';
import type { Kernel } from '../kernel/kernel.ts';
import { bytesIn } from '../kernel/units.ts';
import { type DelayParts, DelayPartsMeter } from './delay-parts.ts';
import { MomentTracker } from './packet-moments.ts';

/** Among the terminals that have the same classes, enough are followed to make about this many packets. */
const FOLLOWED_PACKETS = 100_000;
/** The fewest terminals of such a set that are followed. */
const FEWEST_FOLLOWED = 16;
const MOST_KEPT_PACKETS = 256;
/** The golden ratio. The fractional parts of its multiples are evenly spread, and never in step with periodic traffic. */
const DRAW_STEP = (1 + Math.sqrt(5)) / 2;

interface FollowedPacket extends PacketMoments {
  readonly terminal: Terminal;
  readonly createdNs: number;
  readonly receivedNs: number;
}

export interface ClassCycle {
  readonly partsMs: DelayParts;
  /** The share of the class's packets that needed a request. */
  readonly askedShare: number;
  /**
   * A typical packet: the one of median delay in the larger set, of those that needed a request and those that did not.
   */
  readonly packet: FollowedPacket;
}

/**
 * Keeps a bounded number of packets from all through the run, by halving the share that it keeps whenever it is full.
 */
class PacketSample {
  /** How many packets, of all terminals, the sample stands for. */
  weight = 0;
  private seen = 0;
  private keptShare = 1;
  private kept: { readonly draw: number; readonly packet: FollowedPacket }[] = [];

  add(packet: FollowedPacket, weight: number): void {
    this.weight += weight;
    const draw = (this.seen++ * DRAW_STEP) % 1;
    if (draw < this.keptShare) this.kept.push({ draw, packet });
    if (this.kept.length <= MOST_KEPT_PACKETS) return;
    this.keptShare /= 2;
    this.kept = this.kept.filter((entry) => entry.draw < this.keptShare);
  }

  median(): FollowedPacket | undefined {
    const delayNs = ({ createdNs, receivedNs }: FollowedPacket): number => receivedNs - createdNs;
    const packets = this.kept.map(({ packet }) => packet).sort((a, b) => delayNs(a) - delayNs(b));
    return packets[packets.length >> 1];
  }
}

export class CycleSample {
  /** How many terminals have flows. */
  terminals = 0;
  /** How many of those are followed. */
  followedTerminals = 0;
  /** By terminal: how many terminals it stands for. */
  private weights: Float64Array = new Float64Array();
  private tracker: MomentTracker | undefined = undefined;
  /** Indexed by the rank of the class, as `packets` is. */
  private readonly parts: DelayPartsMeter;
  private readonly packets: readonly Record<'asked' | 'unasked', PacketSample>[];
  private readonly frameNs: number;
  private readonly durationNs: number;
  private readonly warmupNs: number;

  constructor({ link, durationNs, warmupNs }: Setup, classRanks: number) {
    this.frameNs = link.frameNs;
    this.durationNs = durationNs;
    this.warmupNs = warmupNs;
    this.parts = new DelayPartsMeter(classRanks, { startNs: warmupNs, endNs: durationNs });
    this.packets = Array.from({ length: classRanks }, () => ({
      asked: new PacketSample(),
      unasked: new PacketSample(),
    }));
  }

  /** Makes a tracker for the sampled terminals, in a run that does not already track all its packets. */
  createTracker(flows: number, kernel: Kernel): MomentTracker {
    this.tracker = new MomentTracker(flows, kernel);
    return this.tracker;
  }

  /** Chooses evenly among the terminals that have the same classes, so that no class is missed. */
  choose(terminals: readonly Terminal[]): void {
    const senders = terminals.filter(({ flows }) => flows.length > 0);
    this.terminals = senders.length;
    this.weights = new Float64Array(terminals.length);
    for (const alike of groupBy(senders, ({ flows }) => flows.map(({ setup }) => setup.classRank).join()).values()) {
      const count = this.tracker ? this.sampleSize(alike) : alike.length;
      for (let index = 0; index < count; index++)
        this.weights[alike[Math.floor(((index + 0.5) * alike.length) / count)].id] = alike.length / count;
      this.followedTerminals += count;
    }
    this.tracker?.follow(senders.flatMap(({ id, flows }) => (this.weights[id] > 0 ? flows : [])));
  }

  deliver(
    { terminal, setup }: Flow,
    createdNs: number,
    queuedNs: number,
    receivedNs: number,
    moments: PacketMoments,
  ): void {
    if (createdNs < this.warmupNs) return;
    const weight = this.weights[terminal.id];
    const { cycle, burstNs } = moments;
    this.parts.deliver(setup.classRank, createdNs, queuedNs, receivedNs, moments, weight);
    const sample = this.packets[setup.classRank][cycle ? 'asked' : 'unasked'];
    sample.add({ terminal, createdNs, cycle, burstNs, receivedNs }, weight);
  }

  /** Undefined if no packet of the class was followed to its end. */
  ofClass(rank: number): ClassCycle | undefined {
    const { asked, unasked } = this.packets[rank];
    const packet = (asked.weight > unasked.weight ? asked : unasked).median();
    const askedShare = asked.weight / (asked.weight + unasked.weight);
    return packet && { partsMs: this.parts.summarise([{ id: rank }]), askedShare, packet };
  }

  private sampleSize(alike: readonly Terminal[]): number {
    const { durationNs, frameNs } = this;
    let packets = 0;
    for (const { setup } of alike.flatMap(({ flows }) => flows)) {
      const { meanBps } = setup.traffic;
      // Traffic with no rate of its own, such as TCP, is assumed to make one packet a frame.
      packets += meanBps === undefined ? durationNs / frameNs : bytesIn(durationNs, meanBps) / setup.packets.meanBytes;
    }
    if (!(packets > FOLLOWED_PACKETS)) return alike.length;
    return Math.min(alike.length, Math.max(FEWEST_FOLLOWED, Math.ceil((alike.length * FOLLOWED_PACKETS) / packets)));
  }
}
