import { Ring } from '../../sim/link.ts';
import { wholeNs } from './whole-ns.ts';

/** The rates that a flow has asked for within a window of time, whose grants are taken to be still on their way. */
export class RecentRates {
  private readonly rates = new Ring();
  private totalBps = 0;
  private readonly windowNs: number;

  constructor(windowNs: number) {
    this.windowNs = windowNs;
  }

  /** The sum of those that are no older than the window. */
  sumBps(nowMs: number): number {
    const { rates } = this;
    for (; rates.length > 0 && rates.timeAt(0) < wholeNs(nowMs) - this.windowNs; rates.shift())
      this.totalBps -= rates.amountAt(0);
    return this.totalBps;
  }

  /**
   * Records a request, and returns its rate in whole bit/s. Whole numbers keep the running sum exact, and keep a link from
   * rounding a rate such as 110,000.00000000001 up to its next step.
   */
  add(nowMs: number, bps: number): number {
    const wholeBps = Math.round(bps);
    this.rates.push(wholeNs(nowMs), wholeBps);
    this.totalBps += wholeBps;
    return wholeBps;
  }
}
