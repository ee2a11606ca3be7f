import type { Encapsulation } from '../contracts/air-interface.ts';
import { Ring } from '../kernel/ring.ts';

/** How many of `waitingBytes` a grant of `capacityBytes` is sure to carry. */
export function sureToCarry(
  capacityBytes: number,
  waitingBytes: number,
  { grantOverheadBytes, splitOverheadBytes }: Encapsulation,
): number {
  const roomBytes = capacityBytes - grantOverheadBytes;
  return roomBytes >= waitingBytes ? waitingBytes : Math.max(0, roomBytes - splitOverheadBytes);
}

/** The volume that a flow has asked for and not been granted, oldest request first. */
export class VolumeBacklog {
  bytes = 0;
  /** When its oldest request arrived, if it has any. */
  oldestNs = 0;
  private readonly requests = new Ring();
  /** A total too large for one request goes on in increments. Grants in flight that exceed its first part cover those. */
  private surplusBytes = 0;
  private surplusNs = 0;

  add(arrivedNs: number, bytes: number): void {
    const coveredBytes = this.surplusBytes > 0 && arrivedNs === this.surplusNs ? Math.min(bytes, this.surplusBytes) : 0;
    this.surplusBytes -= coveredBytes;
    if (bytes <= coveredBytes) return;
    if (this.requests.length === 0) this.oldestNs = arrivedNs;
    this.requests.push(arrivedNs, bytes - coveredBytes);
    this.bytes += bytes - coveredBytes;
  }

  /** What the new total has in common with the old one keeps its age. */
  replace(arrivedNs: number, bytes: number): void {
    this.surplusNs = arrivedNs;
    this.surplusBytes = Math.max(0, -bytes);
    if (bytes >= this.bytes) this.add(arrivedNs, bytes - this.bytes);
    else this.retire(this.bytes - Math.max(0, bytes));
  }

  /** Takes off what a grant of `capacityBytes` is sure to carry, and returns that. */
  answer(capacityBytes: number, encapsulation: Encapsulation): number {
    const bytes = sureToCarry(capacityBytes, this.bytes, encapsulation);
    this.retire(bytes);
    return bytes;
  }

  private retire(bytes: number): void {
    const { requests } = this;
    this.bytes -= bytes;
    requests.removeOldest(bytes);
    if (requests.length > 0) this.oldestNs = requests.timeAt(0);
  }
}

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
