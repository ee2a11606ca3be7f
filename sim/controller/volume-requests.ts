import type { Encapsulation } from '../contracts/air-interface.ts';
import { Ring, Slab } from '../kernel/ring.ts';

/** How many of `waitingBytes` a grant of `capacityBytes` is sure to carry. */
export function sureToCarry(
  capacityBytes: number,
  waitingBytes: number,
  { grantOverheadBytes, splitOverheadBytes }: Encapsulation,
): number {
  const roomBytes = capacityBytes - grantOverheadBytes;
  return roomBytes >= waitingBytes ? waitingBytes : Math.max(0, roomBytes - splitOverheadBytes);
}

/** The link bytes that each flow has asked for by volume (VBDC, or a WiMAX bandwidth request) and not been granted. */
export class VolumeRequests {
  /** By flow: that backlog, and when its oldest request arrived. */
  readonly bytes: Float64Array;
  readonly oldestNs: Float64Array;
  /** By flow: running totals of the bytes answered, in all plans and in the grants whose time has come. */
  readonly airedBytes: Float64Array;
  private readonly answeredBytes: Float64Array;
  private readonly requests: readonly Ring[];
  /** A total too large for one request goes on in increments. Grants in flight that exceed its first part cover those. */
  private readonly surplusBytes: Float64Array;
  private readonly surplusNs: Float64Array;
  private readonly encapsulation: Encapsulation;

  constructor(flows: number, encapsulation: Encapsulation) {
    const memory = new Slab();
    this.encapsulation = encapsulation;
    this.bytes = new Float64Array(flows);
    this.oldestNs = new Float64Array(flows);
    this.airedBytes = new Float64Array(flows);
    this.answeredBytes = new Float64Array(flows);
    this.surplusBytes = new Float64Array(flows);
    this.surplusNs = new Float64Array(flows);
    this.requests = Array.from({ length: flows }, () => new Ring(memory));
  }

  /** An incremental request has arrived. */
  add(flow: number, arrivedNs: number, bytes: number): void {
    const coveredBytes = arrivedNs === this.surplusNs[flow] ? Math.min(bytes, this.surplusBytes[flow]) : 0;
    this.surplusBytes[flow] -= coveredBytes;
    if (bytes <= coveredBytes) return;
    if (this.requests[flow].length === 0) this.oldestNs[flow] = arrivedNs;
    this.requests[flow].push(arrivedNs, bytes - coveredBytes);
    this.bytes[flow] += bytes - coveredBytes;
  }

  /** An aggregate request (AVBDC) has arrived, which was sent when `airedBytes` stood at that figure. */
  replace(flow: number, arrivedNs: number, statedBytes: number, airedBytes: number): void {
    // It was sent before the terminal had used the grants in flight, so it still counts what they will carry.
    const bytes = statedBytes - (this.answeredBytes[flow] - airedBytes);
    this.surplusNs[flow] = arrivedNs;
    this.surplusBytes[flow] = Math.max(0, -bytes);
    if (bytes >= this.bytes[flow]) this.add(flow, arrivedNs, bytes - this.bytes[flow]);
    else this.retire(flow, this.bytes[flow] - Math.max(0, bytes));
  }

  /** Takes off what a grant of `capacityBytes` is sure to carry, and returns that. */
  answer(flow: number, capacityBytes: number): number {
    const bytes = sureToCarry(capacityBytes, this.bytes[flow], this.encapsulation);
    this.retire(flow, bytes);
    this.answeredBytes[flow] += bytes;
    return bytes;
  }

  /** The time has come of a grant that answered these bytes. */
  noteAired(flow: number, answeredBytes: number): void {
    this.airedBytes[flow] += answeredBytes;
  }

  private retire(flow: number, bytes: number): void {
    const requests = this.requests[flow];
    this.bytes[flow] -= bytes;
    requests.removeOldest(bytes);
    if (requests.length > 0) this.oldestNs[flow] = requests.timeAt(0);
  }
}
