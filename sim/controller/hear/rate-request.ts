import { Ring } from '../../containers/ring.ts';

/**
 * The rate that a flow last asked for (RBDC). It earns bytes in each frame until it is replaced or expires.
 *
 * A rate that was refused is not owed later: the terminal sees its queue grow, and asks for a higher rate. To tell how long
 * that queue has waited, the controller keeps a model of it. Bytes join the model as the rate earns them, and leave it
 * oldest first as they are granted.
 */
export class RateRequest {
  bytesPerFrame = 0;
  /** The bytes earned and not yet granted. Negative while the last slot granted is still being earned. */
  dueBytes = 0;
  private expiresNs = 0;
  /** The model of the queue: pairs of the time at which bytes were earned, and how many. */
  private readonly waiting = new Ring();
  private waitingBytes = 0;
  private accruedNs = 0;
  /**
   * A terminal asks again for what it was refused, so the model would count those bytes many times. The model therefore
   * forgets its newest bytes with this time constant. At two scheduling latencies, the model is as long as the real
   * queue: the terminal counts on one latency of grants in flight, and asks to drain the rest of its queue over
   * another.
   */
  private readonly memoryNs: number;

  constructor(schedulingLatencyNs: number) {
    this.memoryNs = 2 * schedulingLatencyNs;
  }

  /** When the oldest bytes that are still waiting were asked for; Infinity if there are none. */
  get oldestNs(): number {
    return this.waiting.length > 0 ? this.waiting.timeAt(0) : Infinity;
  }

  replace(bytesPerFrame: number, expiresNs: number): void {
    this.bytesPerFrame = bytesPerFrame;
    this.expiresNs = expiresNs;
  }

  /** Earns the bytes of the frame being planned. */
  accrue(nowNs: number): void {
    if (nowNs >= this.expiresNs) this.bytesPerFrame = 0;
    this.dueBytes = this.bytesPerFrame > 0 ? this.dueBytes + this.bytesPerFrame : 0;
    if (this.waitingBytes > 0 && nowNs > this.accruedNs) {
      const keptBytes = Math.floor(this.waitingBytes * Math.exp((this.accruedNs - nowNs) / this.memoryNs));
      this.waiting.removeNewest(this.waitingBytes - keptBytes);
      this.waitingBytes = keptBytes;
    }
    this.accruedNs = nowNs;
    // In whole bytes, so that the sums stay exact.
    const newBytes = Math.ceil(Math.min(this.bytesPerFrame, this.dueBytes));
    if (newBytes <= 0) return;
    this.waiting.push(nowNs, newBytes);
    this.waitingBytes += newBytes;
  }

  /** Subtracts a grant. What is still due carries over up to just under a slot, so that a slow flow keeps its turn. */
  pay(slots: number, bytesPerSlot: number): void {
    const bytes = Math.min(this.waitingBytes, slots * bytesPerSlot);
    this.dueBytes = Math.min(this.dueBytes - slots * bytesPerSlot, bytesPerSlot - 1);
    this.waiting.removeOldest(bytes);
    this.waitingBytes -= bytes;
  }
}
