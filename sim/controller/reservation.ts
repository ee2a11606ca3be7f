import type { Mode } from '../contracts/air-interface.ts';
import type { Link } from '../contracts/protocol.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import { bytesIn } from '../kernel/units.ts';

/** Keeps a ratio that is whole on paper from rounding the wrong way. */
export const ROUNDING_SLACK = 1e-9;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** A `minRate` in the link's terms: so many lots of link bytes a frame. */
export class ReservedRate {
  /** Where splitting a packet costs nothing, a lot is one byte. Elsewhere it is whole packets. */
  readonly lotBytes: number;
  readonly lotsPerFrame: number;
  readonly inPackets: boolean;
  /** Its grants hold whole packets and then padding, so they need no room for a fragment and carry nothing over. */
  readonly aligned: boolean;
  /** What each of its grants needs on top of the lots. */
  readonly overheadBytes: number;

  constructor(flow: FlowSetup, link: Link) {
    const { meanBytes, meanCostBytes, maxBytes } = flow.packets;
    const { grantOverheadBytes, splitOverheadBytes, standingOverheadBytes = 0 } = link.encapsulation;
    const { unsolicited = false, resizable = false } = flow.serviceClass;
    const intervalNs = link.grantIntervalNs?.(flow.classValues);
    this.inPackets = splitOverheadBytes > 0;
    this.aligned = this.inPackets && unsolicited && (resizable || meanBytes === maxBytes);
    this.overheadBytes = this.aligned ? standingOverheadBytes : grantOverheadBytes + splitOverheadBytes;
    if (intervalNs === undefined) {
      this.lotBytes = this.inPackets ? meanCostBytes : 1;
      this.lotsPerFrame = (bytesIn(link.frameNs, flow.minBps) / meanBytes) * (meanCostBytes / this.lotBytes);
    } else {
      this.lotBytes = Math.ceil(bytesIn(intervalNs, flow.minBps) / meanBytes - ROUNDING_SLACK) * meanCostBytes;
      this.lotsPerFrame = link.frameNs / intervalNs;
    }
  }

  get bytesPerFrame(): number {
    return this.lotsPerFrame * this.lotBytes;
  }

  /** The largest grant that it earns in one frame. */
  get grantBytes(): number {
    return Math.max(1, Math.ceil(this.lotsPerFrame - ROUNDING_SLACK)) * this.lotBytes;
  }

  slotsFor(bytes: number, mode: Mode): number {
    return bytes > 0 ? Math.ceil((bytes + this.overheadBytes) / mode.bytesPerSlot) : 0;
  }

  /** The slots that it takes in a frame, on average and at most. */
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

/** What a flow's `minRate` has earned it and it has not yet been given. Fractions carry from frame to frame. */
export class Reservation {
  readonly rate: ReservedRate;
  owedBytes: number;
  /** The share of the rate that a fade leaves it in this frame. */
  kept = 1;
  /**
   * What fades and lost plans have cost an unsolicited flow, which cannot ask for it. The scheduler may make it up;
   * otherwise a source at exactly its reservation would never lose the queue that it built meanwhile.
   */
  missedBytes = 0;
  /** The most that its terminal wants in one grant. */
  sizeBytes = Infinity;
  /** The extra share that its terminal has asked for on the next lots, and the part of a lot that such pleas have earned. */
  private slipShare = 0;
  private slipLots = 0;
  /** The frame up to which it has earned, and the part of a lot earned beyond whole ones. */
  private frame = -1;
  private lotShare: number;
  private readonly splitOverheadBytes: number;
  private readonly makeUpOverheadBytes: number;
  /** What a flow that asked for less may save up: enough for its next packet to be served at once. */
  private readonly bankBytes: number;
  /** No more can be waiting than its buffer holds. */
  private readonly mostMissedBytes: number;

  /** Flows with consecutive `order` are spread evenly in phase, so that their extra slots fall in different frames. */
  constructor(flow: FlowSetup, link: Link, mode: Mode, order: number) {
    const { meanBytes, meanCostBytes, maxBytes } = flow.packets;
    this.rate = new ReservedRate(flow, link);
    this.lotShare = (0.5 + order * GOLDEN_RATIO) % 1;
    this.owedBytes = this.rate.inPackets ? 0 : -Math.floor(this.lotShare * mode.bytesPerSlot);
    this.splitOverheadBytes = link.encapsulation.splitOverheadBytes;
    this.makeUpOverheadBytes = this.splitOverheadBytes + (link.encapsulation.standingOverheadBytes ?? 0);
    this.bankBytes = this.rate.bytesPerFrame + link.encapsulation.costBytes(maxBytes);
    this.mostMissedBytes = flow.serviceClass.unsolicited ? (flow.bufferBytes * meanCostBytes) / meanBytes : 0;
  }

  /** How many frames behind it is. */
  get arrears(): number {
    return this.owedBytes / this.rate.bytesPerFrame;
  }

  keep(share: number): void {
    this.kept = share;
  }

  /** The slots that it is due in every frame. */
  steadySlots(mode: Mode): number {
    const { inPackets, bytesPerFrame } = this.rate;
    return inPackets ? 0 : Math.floor((this.kept * bytesPerFrame) / mode.bytesPerSlot + ROUNDING_SLACK);
  }

  missedSlots(mode: Mode): number {
    return this.missedBytes > 0 ? Math.ceil((this.missedBytes + this.makeUpOverheadBytes) / mode.bytesPerSlot) : 0;
  }

  /** Adds what has been earned up to the end of this frame. */
  accrue(frame: number): void {
    const { lotsPerFrame, lotBytes } = this.rate;
    const lots = (frame - this.frame) * lotsPerFrame;
    const earned = this.lotShare + this.kept * lots;
    this.frame = frame;
    this.lotShare = earned % 1;
    this.owedBytes += Math.min(this.sizeBytes, Math.floor(earned) * lotBytes);
    if (this.kept < 1 && this.sizeBytes > 0) this.miss((1 - this.kept) * lots * lotBytes);
    if (this.slipShare === 0 || earned < 1) return;
    this.slipLots += this.slipShare * Math.floor(earned);
    this.miss(Math.floor(this.slipLots) * lotBytes);
    this.slipLots %= 1;
    this.slipShare = 0;
  }

  /** What is beyond the reservation is wanted once, from the scheduler. Grants that had stopped start again at once. */
  resize(bytes: number): void {
    const { lotsPerFrame, grantBytes } = this.rate;
    if (this.sizeBytes === 0 && bytes > 0) this.lotShare = Math.max(this.lotShare, 1 - lotsPerFrame + ROUNDING_SLACK);
    this.sizeBytes = bytes;
    this.missedBytes = 0;
    if (bytes > grantBytes) this.miss(bytes - grantBytes);
  }

  /** The next grant earns this share more, which is offered to the scheduler once it makes up a whole lot. */
  slip(share: number): void {
    this.slipShare = share;
  }

  miss(bytes: number): void {
    this.missedBytes = Math.min(this.mostMissedBytes, this.missedBytes + bytes);
  }

  /** Forfeits what a flow with nothing to ask for has left unused before this frame. */
  lapse(frame: number): void {
    this.accrue(frame - 1);
    this.owedBytes = Math.min(this.owedBytes, this.bankBytes);
  }

  /** Every grant counts, the scheduler's too: `minRate` is a floor under the flow's rate, not a bonus on top. */
  pay(slots: number, mode: Mode): void {
    const { aligned, overheadBytes, lotBytes } = this.rate;
    const extraSlots = this.missedBytes > 0 ? Math.max(0, slots - this.rate.slotsFor(this.owedBytes, mode)) : 0;
    const madeUpBytes = Math.max(0, extraSlots * mode.bytesPerSlot - this.makeUpOverheadBytes);
    const bytes = (slots - extraSlots) * mode.bytesPerSlot;
    this.missedBytes = Math.max(0, this.missedBytes - madeUpBytes);
    if (aligned) {
      const roomBytes = bytes - overheadBytes;
      this.owedBytes =
        roomBytes >= this.owedBytes ? 0 : this.owedBytes - Math.max(0, roomBytes - this.splitOverheadBytes);
    } else {
      const mostAheadBytes = Math.max(mode.bytesPerSlot, lotBytes) - 1;
      this.owedBytes = Math.max(-mostAheadBytes, this.owedBytes - Math.max(0, bytes - overheadBytes));
    }
  }
}
