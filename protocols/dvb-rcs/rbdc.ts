import { bitsPerSecond, bytesIn } from '../../sim/setup.ts';
import { quantise, RBDC_UNIT_BPS } from './sac.ts';

/** Without a margin over the arrival rate, the queue that builds during the first round trip would never drain. */
const RATE_MARGIN = 1.1;

/** Works out a flow's RBDC requests. */
export class RateAsker {
  /** The request in force. */
  bps = 0;
  private lastArrivedBytes = 0;
  /** The rate in force in each superframe of the last scheduling latency: those are the grants still to come. */
  private readonly recentBps: number[];
  private recentSumBps = 0;
  private readonly superframeNs: number;

  constructor(latencyFrames: number, superframeNs: number) {
    this.recentBps = new Array<number>(latencyFrames).fill(0);
    this.superframeNs = superframeNs;
  }

  get idle(): boolean {
    return this.recentSumBps === 0;
  }

  /** Sets `bps` from the queue and from the source's running total, last read `sinceNs` ago. */
  update(queuedBytes: number, arrivedBytes: number, sinceNs: number): void {
    const arrivalBps = bitsPerSecond(arrivedBytes - this.lastArrivedBytes, sinceNs);
    const uncoveredBytes = Math.max(0, queuedBytes - bytesIn(this.superframeNs, this.recentSumBps));
    const drainBps = bitsPerSecond(uncoveredBytes, this.recentBps.length * this.superframeNs);
    this.lastArrivedBytes = arrivedBytes;
    this.bps = quantise((RATE_MARGIN * arrivalBps + drainBps) / RBDC_UNIT_BPS) * RBDC_UNIT_BPS;
  }

  /** Called in every superframe until it is idle. */
  endSuperframe(frame: number): void {
    const oldest = frame % this.recentBps.length;
    this.recentSumBps += this.bps - this.recentBps[oldest];
    this.recentBps[oldest] = this.bps;
  }
}
