import { NS_PER_S } from '../../kernel/units.ts';

/**
 * A `maxRate` that the terminal enforces itself, on what it sends without a grant. It may send again once enough time
 * has passed for the bytes that it has sent so far.
 */
export class RateLimit {
  /** The time by which the rate covers all the bytes sent so far. */
  private paidNs = 0;
  /** Up to this much of the idle time before some bytes counts towards their cost. */
  private savingNs = 0;
  private readonly bps: number;

  constructor(bps: number) {
    this.bps = bps;
  }

  allows(nowNs: number): boolean {
    return this.bps > 0 && this.paidNs <= nowNs;
  }

  saveUpTo(savingNs: number): void {
    this.savingNs = savingNs;
  }

  /** Counts these IP bytes as sent. */
  spend(bytes: number, nowNs: number): void {
    this.paidNs = Math.max(this.paidNs, nowNs - this.savingNs) + (8 * bytes * NS_PER_S) / this.bps;
  }
}
