/** Counts, for each flow, the frames in which it got less than it asked for, and why. It never changes the run. */

import { OUTAGE } from '../contracts/channel.ts';
import { type Link, patienceNs } from '../contracts/protocol.ts';
import type { Limit } from '../contracts/scheduler.ts';
import { standingBps } from '../contracts/setup.ts';
import type { Flow, Terminal } from '../contracts/terminal.ts';
import type { Kernel } from '../kernel/kernel.ts';
import { CompetitionMeter } from './competition.ts';

/** Why a flow got less of a frame than it asked for. */
export const SHORTAGE = {
  outage: 0,
  linkFull: 1,
  transmitter: 2,
  terminalMaxRate: 3,
  relayLink: 4,
  sharedCap: 5,
  maxRate: 6,
  scheduler: 7,
  packetTooLarge: 8,
} as const;

export type Shortage = keyof typeof SHORTAGE;

/** In place of one of SHORTAGE: the flow got all that it asked for. */
export const NO_SHORTAGE = -1;

const CAUSES = Object.keys(SHORTAGE).length;

function inOutage(terminal: Terminal | undefined): boolean {
  return terminal !== undefined && (terminal.reportedModeIndex === OUTAGE || inOutage(terminal.parent));
}

/** A `maxRate` over the flows of several terminals. */
export interface NamedCap {
  readonly kind: Limit['kind'];
  readonly name: string;
  readonly bps: number;
}

/** What was counted for one flow over the measured frames. */
export interface ShortageRecord {
  /** The frames in which the flow got less than it asked for, indexed by SHORTAGE. */
  readonly shortFrames: readonly number[];
  /** All the measured frames; or for a flow with `calls`, those in which it had a call. */
  readonly onFrames: number;
  /** The shares of its reservation that fades took, added up over the frames. */
  readonly shrunkFrames: number;
  /** The shared cap that last held it back. */
  readonly fullCap: NamedCap | undefined;
  /** The relay whose full link last held it back. */
  readonly fullRelay: string;
}

export class ShortageMeter {
  /** Frames planned within the measured time. */
  measuredFrames = 0;
  /** Those of them in which a fade cut some reservation. */
  shrunkFrames = 0;
  competition: CompetitionMeter | undefined = undefined;
  /** Whether the current frame has been counted in `shrunkFrames`. */
  private shrunkNow = false;
  private frameOpen = false;
  /** The flows whose reservations a fade may cut while the controller hears nothing from them. */
  private readonly exposed = new Set<number>();
  private flows: readonly Flow[] = [];
  private fades = false;
  /** By flow with `calls`: the measured frames of its past calls, and how many had gone by when its present one began. */
  private readonly calls = new Map<number, { pastFrames: number; sinceFrame: number | undefined }>();
  private patienceFrames = 0;
  private kernel: Kernel | undefined = undefined;
  /** By cause and then by flow, since most flows of a frame have the same cause. */
  private readonly shortFrames: Float64Array;
  /** By flow: the shares of its reservation that fades took, added up over the frames. */
  private readonly lostShares: Float64Array;
  /** By flow: the last frame in which `noteReservation` was called for it, or 0. */
  private readonly lastNotedFrames: Float64Array;
  /** By flow: the share of its reservation that it lost in that frame. */
  private readonly lastLostShares: Float64Array;
  private readonly fullCaps = new Map<number, NamedCap>();
  private readonly fullRelays = new Map<number, string>();

  constructor(flows: number) {
    this.shortFrames = new Float64Array(flows * CAUSES);
    this.lostShares = new Float64Array(flows);
    this.lastNotedFrames = new Float64Array(flows);
    this.lastLostShares = new Float64Array(flows);
  }

  /** Called once, before the first frame. */
  watch(flows: readonly Flow[], kernel: Kernel, link: Link): void {
    this.kernel = kernel;
    this.flows = flows;
    this.patienceFrames = patienceNs(link) / link.frameNs;
    this.competition = new CompetitionMeter(flows, link);
    this.fades = flows.some(({ terminal }) => terminal.channel);
    for (const flow of flows) {
      if (this.fades && standingBps(flow.setup) > 0) this.exposed.add(flow.id);
      if (flow.setup.calls) this.calls.set(flow.id, { pastFrames: 0, sinceFrame: undefined });
    }
  }

  /** The flow's call begins with the frame being planned, or has ended before that frame. */
  noteCall(flow: Flow, begins: boolean): void {
    this.endFrame();
    const sinceFrame = begins ? this.measuredFrames : undefined;
    this.calls.set(flow.id, { pastFrames: this.onFrames(flow.id), sinceFrame });
    this.lastNotedFrames[flow.id] = 0;
    if (begins && this.fades && flow.setup.minBps > 0) this.exposed.add(flow.id);
    else this.exposed.delete(flow.id);
  }

  /** The share of the measured frames in which the flow was on: 1, unless it has `calls`. */
  onShareOf({ id }: { readonly id: number }): number {
    return this.calls.has(id) ? this.onFrames(id) / Math.max(1, this.measuredFrames) : 1;
  }

  /** The controller has allocated this frame, within the measured time. `noteFlow` follows for each flow that is not idle. */
  beginFrame(): void {
    this.endFrame();
    this.measuredFrames++;
    this.shrunkNow = false;
    this.frameOpen = true;
    this.competition?.beginFrame(this.measuredFrames);
  }

  /**
   * Counts measured frames that the link skipped. They had no active flow, and no reservation that a fade could cut.
   */
  countQuietFrames(count: number): void {
    this.endFrame();
    this.measuredFrames += count;
  }

  /** `wantedSlots` is what an outage and the flow's own `maxRate` leave of what it asked for. */
  noteFlow(flowId: number, wantedSlots: number, grantedSlots: number, bytesPerSlot: number, shortage: number): void {
    if (shortage !== NO_SHORTAGE) this.shortFrames[shortage * this.flows.length + flowId]++;
    const atTerminalLimit = shortage === SHORTAGE.transmitter || shortage === SHORTAGE.terminalMaxRate;
    this.competition?.noteFlow(flowId, wantedSlots, grantedSlots, bytesPerSlot, atTerminalLimit);
  }

  /** A fade leaves the flow this share of its `minRate` in the frame. */
  noteReservation(flowId: number, keptShare: number): void {
    if (this.fades) {
      this.lastNotedFrames[flowId] = this.measuredFrames;
      this.lastLostShares[flowId] = 1 - keptShare;
    }
    this.lose(flowId, 1 - keptShare);
  }

  /** Completes the counts of the frame last begun. `beginFrame` does so too, so only the run's last frame needs the call. */
  endFrame(): void {
    if (!this.frameOpen) return;
    this.frameOpen = false;
    this.competition?.endFrame();
    if (this.exposed.size === 0) return;
    for (const id of this.exposed) {
      if (this.lastNotedFrames[id] !== this.measuredFrames) this.lose(id, this.lostShareUnheard(this.flows[id]));
    }
  }

  noteFullCap(flowId: number, cap: NamedCap): void {
    this.fullCaps.set(flowId, cap);
  }

  noteFullRelay(flowId: number, relay: string): void {
    this.fullRelays.set(flowId, relay);
  }

  recordOf({ id }: { readonly id: number }): ShortageRecord {
    const shortFrames = new Array<number>(CAUSES);
    for (let cause = 0; cause < CAUSES; cause++) shortFrames[cause] = this.shortFrames[cause * this.flows.length + id];
    return {
      shortFrames,
      onFrames: this.onFrames(id),
      shrunkFrames: this.lostShares[id],
      fullCap: this.fullCaps.get(id),
      fullRelay: this.fullRelays.get(id) ?? '',
    };
  }

  private onFrames(flowId: number): number {
    const { measuredFrames } = this;
    const calls = this.calls.get(flowId);
    return calls ? calls.pastFrames + measuredFrames - (calls.sinceFrame ?? measuredFrames) : measuredFrames;
  }

  /**
   * The share of its reservation that a flow loses in a frame in which it is not active. An outage silences its
   * requests, so it loses all if it has anything to send. Otherwise the last cut still stands between two requests.
   */
  private lostShareUnheard({ id, terminal, queue, nextArrivalNs }: Flow): number {
    const askedLately =
      this.lastNotedFrames[id] > 0 && this.measuredFrames - this.lastNotedFrames[id] <= this.patienceFrames;
    if (inOutage(terminal)) {
      return askedLately || queue.length > 0 || nextArrivalNs <= (this.kernel?.nowNs ?? 0) ? 1 : 0;
    }
    // If the flow last lost its whole reservation, that was in an outage, which is now over.
    return askedLately && this.lastLostShares[id] < 1 ? this.lastLostShares[id] : 0;
  }

  private lose(flowId: number, lostShare: number): void {
    if (lostShare === 0) return;
    this.lostShares[flowId] += lostShare;
    if (!this.shrunkNow) this.shrunkFrames++;
    this.shrunkNow = true;
  }
}
