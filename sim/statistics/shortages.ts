/** Counts, for each flow, the frames in which it got less than it asked for, and why. It never changes the run. */

import type { Limit } from '../contracts/scheduler.ts';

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
} as const;

export type Shortage = keyof typeof SHORTAGE;

/** In place of one of SHORTAGE: the flow got all that it asked for. */
export const NO_SHORTAGE = -1;

const CAUSES = Object.keys(SHORTAGE).length;

/** A `maxRate` over the flows of several terminals. */
export interface NamedCap {
  readonly kind: Limit['kind'];
  readonly name: string;
  readonly bps: number;
}

/** What was counted for one flow over the measured frames. */
export interface ShortageRecord {
  /** Frames in which it went short, by cause. */
  readonly shortFrames: readonly number[];
  /** The parts of its reservation that fades took, added up over the frames. */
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
  private shrunkNow = false;
  /** By flow. */
  private readonly shortFrames: Int32Array;
  private readonly lostShares: Float64Array;
  private readonly fullCaps = new Map<number, NamedCap>();
  private readonly fullRelays = new Map<number, string>();

  constructor(flows: number) {
    this.shortFrames = new Int32Array(flows * CAUSES);
    this.lostShares = new Float64Array(flows);
  }

  /** The controller has allocated this frame, within the measured time. `noteFlow` follows for each flow that is not idle. */
  beginFrame(_frame: number): void {
    this.measuredFrames++;
    this.shrunkNow = false;
  }

  /** `wantedSlots` is what an outage and the flow's own `maxRate` leave of `askedSlots`. */
  noteFlow(
    flowId: number,
    _askedSlots: number,
    _wantedSlots: number,
    _grantedSlots: number,
    _bytesPerSlot: number,
    shortage: number,
  ): void {
    if (shortage !== NO_SHORTAGE) this.shortFrames[flowId * CAUSES + shortage]++;
  }

  /** A fade leaves the flow this share of its `minRate` in the frame. */
  noteReservation(flowId: number, keptShare: number): void {
    if (keptShare === 1) return;
    this.lostShares[flowId] += 1 - keptShare;
    if (!this.shrunkNow) this.shrunkFrames++;
    this.shrunkNow = true;
  }

  noteFullCap(flowId: number, cap: NamedCap): void {
    this.fullCaps.set(flowId, cap);
  }

  noteFullRelay(flowId: number, relay: string): void {
    this.fullRelays.set(flowId, relay);
  }

  recordOf({ id }: { readonly id: number }): ShortageRecord {
    return {
      shortFrames: Array.from(this.shortFrames.subarray(id * CAUSES, (id + 1) * CAUSES)),
      shrunkFrames: this.lostShares[id],
      fullCap: this.fullCaps.get(id),
      fullRelay: this.fullRelays.get(id) ?? '',
    };
  }
}
