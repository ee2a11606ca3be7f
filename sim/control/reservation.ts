import type { Link, Mode } from '../protocol.ts';
import { bytesIn, type FlowSetup } from '../setup.ts';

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
    const { grantOverheadBytes, splitOverheadBytes } = link.encapsulation;
    const intervalNs = link.grantIntervalNs?.(flow.classValues);
    this.inPackets = splitOverheadBytes > 0;
    this.aligned = this.inPackets && flow.serviceClass.unsolicited === true && meanBytes === maxBytes;
    this.overheadBytes = this.aligned ? 0 : grantOverheadBytes + splitOverheadBytes;
    if (intervalNs === undefined) {
      this.lotBytes = this.inPackets ? meanCostBytes : 1;
      this.lotsPerFrame = (bytesIn(link.frameNs, flow.minBps) / meanBytes) * (meanCostBytes / this.lotBytes);
    } else {
      this.lotBytes = Math.ceil(bytesIn(intervalNs, flow.minBps) / meanBytes - ROUNDING_SLACK) * meanCostBytes;
      this.lotsPerFrame = link.frameNs / intervalNs;
    }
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
      : (this.lotsPerFrame * this.lotBytes + this.overheadBytes) / mode.bytesPerSlot;
    return { meanSlots, peakSlots: slots(most), grantsPerFrame: Math.min(1, this.lotsPerFrame) };
  }
}

/** What a flow's `minRate` has earned it and it has not yet been given. Fractions carry from frame to frame. */
export class Reservation {
  readonly rate: ReservedRate;
  owedBytes: number;
  private lots = 0;
  private readonly phase: number;
  private readonly splitOverheadBytes: number;
  /** What a flow that asked for less may save up: enough for its next packet to be served at once. */
  private readonly bankBytes: number;

  /** Flows with consecutive `order` are spread evenly in phase, so that their extra slots fall in different frames. */
  constructor(flow: FlowSetup, link: Link, mode: Mode, order: number) {
    this.rate = new ReservedRate(flow, link);
    this.phase = (0.5 + order * GOLDEN_RATIO) % 1;
    this.owedBytes = this.rate.inPackets ? 0 : -Math.floor(this.phase * mode.bytesPerSlot);
    this.splitOverheadBytes = link.encapsulation.splitOverheadBytes;
    this.bankBytes = this.rate.lotsPerFrame * this.rate.lotBytes + link.encapsulation.costBytes(flow.packets.maxBytes);
  }

  /** How many frames behind it is. */
  get arrears(): number {
    return this.owedBytes / (this.rate.lotsPerFrame * this.rate.lotBytes);
  }

  /** The slots that it is due in every frame. */
  steadySlots(mode: Mode): number {
    const { inPackets, lotsPerFrame, lotBytes } = this.rate;
    return inPackets ? 0 : Math.floor((lotsPerFrame * lotBytes) / mode.bytesPerSlot + ROUNDING_SLACK);
  }

  /** Adds what has been earned up to the end of this frame. */
  accrue(frame: number): void {
    const lots = Math.floor((frame + 1) * this.rate.lotsPerFrame + this.phase);
    this.owedBytes += (lots - this.lots) * this.rate.lotBytes;
    this.lots = lots;
  }

  /** Forfeits what a flow with nothing to ask for has left unused before this frame. */
  lapse(frame: number): void {
    this.accrue(frame - 1);
    this.owedBytes = Math.min(this.owedBytes, this.bankBytes);
  }

  /** Every grant counts, the scheduler's too: `minRate` is a floor under the flow's rate, not a bonus on top. */
  pay(slots: number, mode: Mode): void {
    const { aligned, overheadBytes, lotBytes } = this.rate;
    const bytes = slots * mode.bytesPerSlot;
    if (aligned) {
      this.owedBytes = bytes >= this.owedBytes ? 0 : this.owedBytes - Math.max(0, bytes - this.splitOverheadBytes);
    } else {
      const mostAheadBytes = Math.max(mode.bytesPerSlot, lotBytes) - 1;
      this.owedBytes = Math.max(-mostAheadBytes, this.owedBytes - Math.max(0, bytes - overheadBytes));
    }
  }
}
