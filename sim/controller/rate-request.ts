/** The rate that a flow last asked for. It earns bytes each frame until it is replaced or expires. */
export class RateRequest {
  bytesPerFrame = 0;
  /** Negative while the last slot granted is still being earned. */
  dueBytes = 0;
  /** Since when the flow has been given less than it asked for. */
  shortSinceNs = Infinity;
  private expiresNs = 0;

  replace(bytesPerFrame: number, expiresNs: number): void {
    this.bytesPerFrame = bytesPerFrame;
    this.expiresNs = expiresNs;
  }

  accrue(nowNs: number): void {
    if (nowNs >= this.expiresNs) this.bytesPerFrame = 0;
    this.dueBytes = this.bytesPerFrame > 0 ? this.dueBytes + this.bytesPerFrame : 0;
    this.shortSinceNs = this.dueBytes > 0 ? Math.min(this.shortSinceNs, nowNs) : Infinity;
  }

  /** A rate that was refused is not owed later. Less than a slot carries over, or a slow flow would lose its turn. */
  pay(slots: number, bytesPerSlot: number): void {
    this.dueBytes = Math.min(this.dueBytes - slots * bytesPerSlot, bytesPerSlot - 1);
    if (this.dueBytes <= 0) this.shortSinceNs = Infinity;
  }
}
