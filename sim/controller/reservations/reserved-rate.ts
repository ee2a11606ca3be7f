import type { Mode } from '../../contracts/air-interface.ts';
import type { Link } from '../../contracts/protocol.ts';
import { encapsulationOf, type FlowSetup } from '../../contracts/setup.ts';
import { bytesIn } from '../../kernel/units.ts';
import { wholeOverheadBytes } from '../slots/whole-packets.ts';

/** Keeps a ratio that is whole on paper from rounding the wrong way. */
export const ROUNDING_SLACK = 1e-9;

/**
 * A `minRate` in the link's terms: a number of lots in each frame. A lot is the unit in which a reservation earns link
 * bytes. @internal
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
  readonly mostSavedBytes: number;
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
    this.mostSavedBytes = this.bytesPerFrame + encapsulation.costBytes(maxBytes);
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

/** The grants of a flow's whole reservation: the largest in link bytes, and the mean number that fall due in a frame. */
export function reservedGrants(flow: FlowSetup, link: Link): { grantBytes: number; grantsPerFrame: number } {
  const { grantBytes, lotsPerFrame } = new ReservedRate(flow, link);
  return { grantBytes, grantsPerFrame: Math.min(1, lotsPerFrame) };
}
