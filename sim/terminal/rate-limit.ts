import { NS_PER_S } from '../kernel/units.ts';

/** A `maxRate` that a terminal keeps for itself, over what it sends without a grant. Sending may begin while no debt is left. */
export class RateLimit {
  /** When the rate will have paid for all that was sent. */
  private paidNs = 0;
  private readonly bps: number;

  constructor(bps: number) {
    this.bps = bps;
  }

  allows(nowNs: number): boolean {
    return this.bps > 0 && this.paidNs <= nowNs;
  }

  /** Of the time in which it sent nothing, up to `savingNs` counts towards these IP bytes. */
  spend(bytes: number, nowNs: number, savingNs: number): void {
    this.paidNs = Math.max(this.paidNs, nowNs - savingNs) + (8 * bytes * NS_PER_S) / this.bps;
  }
}
