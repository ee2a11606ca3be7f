import type { Mode } from '../../contracts/air-interface.ts';
import { GOLDEN_RATIO } from '../../kernel/golden-ratio.ts';
import { type ReservedRate, ROUNDING_SLACK } from './reserved-rate.ts';

/** What a flow's `minRate` has earned and the flow has not yet been granted. Fractions carry from frame to frame. */
export class Reservation {
  readonly rate: ReservedRate;
  /** Its place among the reservations: by the names of their flows, and then by when their calls began. */
  readonly order: number;
  /** Link bytes. Negative while the last slot granted is still being earned. */
  owedBytes: number;
  /** The share of the rate that is left in this frame after the cuts for a fade. */
  kept = 1;
  /** The last frame whose earnings have been added. */
  private frame: number;
  /** The fraction of the next lot that has been earned. */
  private lotShare: number;

  /** Flows with consecutive `order` are spread evenly in phase, so that their extra slots fall in different frames. */
  constructor(rate: ReservedRate, mode: Mode, order: number, firstFrame: number) {
    this.frame = firstFrame - 1;
    this.rate = rate;
    this.order = order;
    this.lotShare = (0.5 + order * GOLDEN_RATIO) % 1;
    this.owedBytes = this.rate.inPackets ? 0 : -Math.floor(this.lotShare * mode.bytesPerSlot);
  }

  /** What is owed, in frames of the reserved rate. */
  get arrears(): number {
    return this.owedBytes / this.rate.bytesPerFrame;
  }

  keep(share: number): void {
    this.kept = share;
  }

  /** The whole slots that the flow is due in every frame. */
  steadySlots(mode: Mode): number {
    const { inPackets, bytesPerFrame } = this.rate;
    return inPackets ? 0 : Math.floor((this.kept * bytesPerFrame) / mode.bytesPerSlot + ROUNDING_SLACK);
  }

  /** The slots that these link bytes take on top of the reservation's own. */
  slotsForExtra(bytes: number, mode: Mode): number {
    return bytes > 0 ? Math.ceil((bytes + this.rate.extraOverheadBytes) / mode.bytesPerSlot) : 0;
  }

  /** The inverse of `slotsForExtra`. */
  bytesInExtra(slots: number, mode: Mode): number {
    return Math.max(0, slots * mode.bytesPerSlot - this.rate.extraOverheadBytes);
  }

  /**
   * Adds what has been earned by the end of this frame, but no more than `mostBytes`. Returns the whole lots earned.
   */
  accrue(frame: number, mostBytes = Infinity): number {
    const { lotsPerFrame, lotBytes } = this.rate;
    const earned = this.lotShare + this.kept * ((frame - this.frame) * lotsPerFrame);
    this.frame = frame;
    this.lotShare = earned - Math.trunc(earned);
    this.owedBytes += Math.min(mostBytes, Math.floor(earned) * lotBytes);
    return Math.floor(earned);
  }

  /** Brings the next lot forward, by counting at least this share of it as earned. */
  hasten(lotShare: number): void {
    this.lotShare = Math.max(this.lotShare, lotShare);
  }

  /** A flow that had nothing to ask for loses what it left unused before this frame, except for `mostSavedBytes`. */
  lapse(frame: number): void {
    this.accrue(frame - 1);
    this.owedBytes = Math.min(this.owedBytes, this.rate.mostSavedBytes);
  }

  /** As `pay`, for a grant that carries these link bytes of whole packets. */
  payWhole(bytes: number): void {
    this.owedBytes = Math.max(this.rate.aligned ? 0 : 1 - this.rate.lotBytes, this.owedBytes - bytes);
  }

  /** Every grant counts, the scheduler's too: `minRate` is a floor under the flow's rate, not a bonus on top. */
  pay(slots: number, mode: Mode): void {
    const { aligned, overheadBytes, lotBytes } = this.rate;
    const roomBytes = slots * mode.bytesPerSlot - overheadBytes;
    if (aligned) {
      this.owedBytes =
        roomBytes >= this.owedBytes ? 0 : this.owedBytes - Math.max(0, roomBytes - this.rate.splitOverheadBytes);
    } else {
      const mostAheadBytes = Math.max(mode.bytesPerSlot, lotBytes) - 1;
      this.owedBytes = Math.max(-mostAheadBytes, this.owedBytes - Math.max(0, roomBytes));
    }
  }
}
