import { Ring } from '../../sim/ring.ts';
import { bitsPerSecond, bytesIn } from '../../sim/setup.ts';
import { quantise, RBDC_UNIT_BPS } from './sac.ts';

/** Without a margin over the arrival rate, the queue that builds during the first round trip would never drain. */
const RATE_MARGIN = 1.1;

/** A flow's arrival rate over its last few request periods. */
export class ArrivalMeter {
  private lastArrivedBytes = 0;
  private bytes = 0;
  private ns = 0;
  /** Each period's length and bytes. */
  private readonly periods = new Ring();
  private readonly windowPeriods: number;

  constructor(windowPeriods: number) {
    this.windowPeriods = windowPeriods;
  }

  /** Takes the source's running total, last read `sinceNs` ago, and returns the rate in bit/s. */
  update(arrivedBytes: number, sinceNs: number): number {
    const { periods } = this;
    if (periods.length === this.windowPeriods) {
      this.ns -= periods.timeAt(0);
      this.bytes -= periods.amountAt(0);
      periods.shift();
    }
    periods.push(sinceNs, arrivedBytes - this.lastArrivedBytes);
    this.ns += sinceNs;
    this.bytes += arrivedBytes - this.lastArrivedBytes;
    this.lastArrivedBytes = arrivedBytes;
    // The periods before its first packet count too, as empty.
    return bitsPerSecond(this.bytes, (this.ns * this.windowPeriods) / periods.length);
  }
}

/** Works out a flow's RBDC requests. */
export class RateAsker {
  /** The request in force. */
  bps = 0;
  readonly arrivals: ArrivalMeter;
  /** The rate in force in each superframe of the last scheduling latency: those are the grants still to come. */
  private readonly recentBps: number[];
  private recentSumBps = 0;
  private readonly superframeNs: number;

  constructor(latencyFrames: number, superframeNs: number, arrivals: ArrivalMeter) {
    this.recentBps = new Array<number>(latencyFrames).fill(0);
    this.superframeNs = superframeNs;
    this.arrivals = arrivals;
  }

  get idle(): boolean {
    return this.recentSumBps === 0;
  }

  /** `mostBps` is what the transmitter can send. Asking for more would count on grants that cannot come. */
  update(queuedBytes: number, arrivalBps: number, mostBps: number): void {
    const uncoveredBytes = Math.max(0, queuedBytes - bytesIn(this.superframeNs, this.recentSumBps));
    const drainBps = bitsPerSecond(uncoveredBytes, this.recentBps.length * this.superframeNs);
    this.bps = quantise(Math.min(mostBps, RATE_MARGIN * arrivalBps + drainBps) / RBDC_UNIT_BPS) * RBDC_UNIT_BPS;
  }

  /** Called in every superframe until it is idle. */
  endSuperframe(frame: number): void {
    const oldest = frame % this.recentBps.length;
    this.recentSumBps += this.bps - this.recentBps[oldest];
    this.recentBps[oldest] = this.bps;
  }
}
