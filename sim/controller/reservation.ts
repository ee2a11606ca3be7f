import type { Mode } from '../contracts/air-interface.ts';
import type { Link } from '../contracts/protocol.ts';
import { encapsulationOf, type FlowSetup } from '../contracts/setup.ts';
import { bytesIn } from '../kernel/units.ts';
import { wholeOverheadBytes } from './whole-packets.ts';

/** Keeps a ratio that is whole on paper from rounding the wrong way. */
export const ROUNDING_SLACK = 1e-9;
/** Its multiples, taken modulo 1, spread out more evenly than those of any other number. */
export const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/**
 * A `minRate` in the link's terms: a number of lots in each frame. A lot is the unit in which a reservation earns link
 * bytes.
 */
export class ReservedRate {
  /**
   * Where fragmenting a packet costs nothing, a lot is one byte. Elsewhere, or with a fixed grant interval, it is whole
   * packets.
   */
  readonly lotBytes: number;
  readonly lotsPerFrame: number;
  /** Whether fragmenting a packet costs a header, so that the rate is earned in packets. */
  readonly inPackets: boolean;
  /** The grants hold whole packets and then padding, so they need no room for a fragment and carry nothing over. */
  readonly aligned: boolean;
  /** The bytes that each grant needs on top of its lots. */
  readonly overheadBytes: number;
  readonly splitOverheadBytes: number;
  /** The bytes spent on headers in slots that are granted beyond the reservation, such as those that repay a debt. */
  readonly extraOverheadBytes: number;
  /** The most that a flow which asks for less than its rate may save up: enough to serve its next packet at once. */
  readonly bankBytes: number;
  /** With fragmentation off, a grant is for a multiple of these link bytes; otherwise 0. */
  private readonly wholeBytes: number;

  constructor(flow: FlowSetup, link: Link) {
    const { meanBytes, meanCostBytes, maxBytes, whole = false } = flow.packets;
    const encapsulation = encapsulationOf(flow, link);
    const { grantOverheadBytes, splitOverheadBytes, standingOverheadBytes = 0 } = encapsulation;
    const { unsolicited = false, resizable = false } = flow.serviceClass;
    const intervalNs = link.grantIntervalNs?.(flow.classValues);
    this.inPackets = splitOverheadBytes > 0;
    this.aligned = this.inPackets && unsolicited && (resizable || whole || meanBytes === maxBytes);
    this.overheadBytes = this.aligned ? standingOverheadBytes : grantOverheadBytes + splitOverheadBytes;
    if (whole) this.overheadBytes = wholeOverheadBytes(flow, link.encapsulation);
    this.wholeBytes = whole ? meanCostBytes : 0;
    if (intervalNs === undefined) {
      this.lotBytes = this.inPackets ? meanCostBytes : 1;
      this.lotsPerFrame = (bytesIn(link.frameNs, flow.minBps) / meanBytes) * (meanCostBytes / this.lotBytes);
    } else {
      this.lotBytes = Math.ceil(bytesIn(intervalNs, flow.minBps) / meanBytes - ROUNDING_SLACK) * meanCostBytes;
      this.lotsPerFrame = link.frameNs / intervalNs;
    }
    this.splitOverheadBytes = splitOverheadBytes;
    this.extraOverheadBytes = splitOverheadBytes + standingOverheadBytes;
    this.bankBytes = this.bytesPerFrame + encapsulation.costBytes(maxBytes);
  }

  get bytesPerFrame(): number {
    return this.lotsPerFrame * this.lotBytes;
  }

  /** The largest grant that the rate earns in one frame. */
  get grantBytes(): number {
    return Math.max(1, Math.ceil(this.lotsPerFrame - ROUNDING_SLACK)) * this.lotBytes;
  }

  slotsFor(bytes: number, mode: Mode): number {
    return bytes > 0 ? Math.ceil((this.roundUp(bytes) + this.overheadBytes) / mode.bytesPerSlot) : 0;
  }

  /** With fragmentation off, rounds these link bytes up to whole packets. */
  roundUp(bytes: number): number {
    return this.wholeBytes > 0 ? Math.max(0, Math.ceil(bytes / this.wholeBytes)) * this.wholeBytes : bytes;
  }

  /** The slots that the rate takes in a frame, on average and at most. */
  load(mode: Mode): { meanSlots: number; peakSlots: number; grantsPerFrame: number } {
    const slots = (lots: number): number => this.slotsFor(lots * this.lotBytes, mode);
    const fewest = Math.floor(this.lotsPerFrame + ROUNDING_SLACK);
    const most = Math.ceil(this.lotsPerFrame - ROUNDING_SLACK);
    const meanSlots = this.inPackets
      ? slots(fewest) + (this.lotsPerFrame - fewest) * (slots(most) - slots(fewest))
      : (this.bytesPerFrame + this.overheadBytes) / mode.bytesPerSlot;
    return { meanSlots, peakSlots: slots(most), grantsPerFrame: Math.min(1, this.lotsPerFrame) };
  }
}

/** What a flow's `minRate` has earned and the flow has not yet been granted. Fractions carry from frame to frame. */
export class Reservation {
  readonly rate: ReservedRate;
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
    this.owedBytes = Math.min(this.owedBytes, this.rate.bankBytes);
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
