import { SkippedRecords } from './skipped.ts';

/** A list of records that grows in typed arrays, at 12 bytes each, and a count of those that were left out. */
export class TraceBuilder {
  length = 0;
  private timesNs = new Float64Array(1024);
  private sizesBytes = new Uint32Array(1024);
  private inOrder = true;
  readonly skipped = new SkippedRecords();

  add(timeNs: number, bytes: number): void {
    if (this.length === this.timesNs.length) {
      const { timesNs, sizesBytes } = this;
      this.timesNs = new Float64Array(2 * this.length);
      this.sizesBytes = new Uint32Array(2 * this.length);
      this.timesNs.set(timesNs);
      this.sizesBytes.set(sizesBytes);
    }
    if (this.length > 0 && timeNs < this.timesNs[this.length - 1]) this.inOrder = false;
    this.timesNs[this.length] = timeNs;
    this.sizesBytes[this.length++] = bytes;
  }

  skip(reason: string): void {
    this.skipped.count(reason);
  }

  /** In order of time, counted from `originNs`. */
  build(originNs: number): { timesNs: Float64Array; sizesBytes: Uint32Array } {
    const timesNs = this.timesNs.subarray(0, this.length).map((timeNs) => timeNs - originNs);
    const sizesBytes = this.sizesBytes.slice(0, this.length);
    if (this.inOrder) return { timesNs, sizesBytes };
    const order = sizesBytes.map((_, index) => index).sort((a, b) => timesNs[a] - timesNs[b] || a - b);
    return { timesNs: timesNs.map((_, at) => timesNs[order[at]]), sizesBytes: order.map((index) => sizesBytes[index]) };
  }
}
