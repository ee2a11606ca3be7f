/**
 * A grant ahead may carry packets whose request is still on its way. That request must then not be granted again. This counts
 * the room of each flow's grants ahead as one running total of link bytes, which requests use up in order.
 */
export class RoomAhead {
  /** By flow: the room ahead in all plans so far. */
  private readonly issuedBytes: Float64Array;
  /** By flow: the room ahead in the grants whose time on the air has come. */
  readonly airedBytes: Float64Array;
  /** By flow: the room ahead that requests have used, or that went by before they were sent. */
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

  /** The requested bytes that grants ahead were still to carry when the flow's aired total stood at `airedBytes`. */
  promisedBytes(flow: number, airedBytes: number): number {
    return Math.max(0, this.spentBytes[flow] - airedBytes);
  }

  /**
   * Returns how many of a request's bytes the room ahead will carry. `airedBytes` is the flow's aired total when the
   * request was sent: room that had gone by then is of no use to the request.
   */
  carry(flow: number, bytes: number, airedBytes: number): number {
    const fromBytes = Math.max(this.spentBytes[flow], airedBytes);
    const carriedBytes = Math.min(bytes, this.issuedBytes[flow] - fromBytes);
    this.spentBytes[flow] = fromBytes + carriedBytes;
    return carriedBytes;
  }
}
