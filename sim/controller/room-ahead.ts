/**
 * A grant ahead may carry packets whose request is still on its way. That request must then not be granted again. This counts
 * the room of each flow's grants ahead as one running total of link bytes, which requests use up in order.
 */
export class RoomAhead {
  /** By flow: the room in all plans, in the grants whose time has come, and that which requests have used or missed. */
  private readonly issuedBytes: Float64Array;
  readonly airedBytes: Float64Array;
  private readonly spentBytes: Float64Array;

  constructor(flows: number) {
    this.issuedBytes = new Float64Array(flows);
    this.airedBytes = new Float64Array(flows);
    this.spentBytes = new Float64Array(flows);
  }

  issue(flow: number, bytes: number): void {
    this.issuedBytes[flow] += bytes;
  }

  noteAired(flow: number, bytes: number): void {
    this.airedBytes[flow] += bytes;
  }

  /** The bytes of earlier requests that this room will carry, and had not when `airedBytes` stood at that figure. */
  promisedBytes(flow: number, airedBytes: number): number {
    return Math.max(0, this.spentBytes[flow] - airedBytes);
  }

  /** Returns how many bytes of a request it carries. Room that had gone by when the request was sent is of no use to it. */
  carry(flow: number, bytes: number, airedBytes: number): number {
    const fromBytes = Math.max(this.spentBytes[flow], airedBytes);
    const carriedBytes = Math.min(bytes, this.issuedBytes[flow] - fromBytes);
    this.spentBytes[flow] = fromBytes + carriedBytes;
    return carriedBytes;
  }
}
