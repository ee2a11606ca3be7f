import { Ring } from '../../sim/kernel/ring.ts';
import { bitsPerSecond, bytesIn } from '../../sim/kernel/units.ts';
import type { Design } from './design.ts';
import { RlsPredictor } from './predictor.ts';
import { quantiseRate } from './sac.ts';

/** Without a margin over the arrival rate, the queue that builds during the first round trip would never drain. */
const RATE_MARGIN = 1.1;

/** A flow's arrival rate over its last few request periods. */
class ArrivalMeter {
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
export class RateRequester {
  /** The request in force. */
  bps = 0;
  /** The rate in force in each superframe of the last scheduling latency: those are the grants still to come. */
  private readonly recentBps: number[];
  private recentSumBps = 0;
  private readonly arrivals: ArrivalMeter;
  private readonly predictor: RlsPredictor | undefined;
  /** Brings rates to the order of 1 for the predictor. */
  private readonly scaleBps: number;
  private readonly design: Design;

  constructor(design: Design, scaleBps: number) {
    const { superframe, requestPeriod, rbdcWindow, rbdcPredictor, rlsOrder, rlsForgetting } = design.settings;
    // The grants that a request earns carry what arrives a scheduling latency later.
    const horizon = Math.ceil((design.latencyFrames * superframe) / requestPeriod);
    this.design = design;
    this.scaleBps = scaleBps;
    this.recentBps = new Array<number>(design.latencyFrames).fill(0);
    this.arrivals = new ArrivalMeter(rbdcWindow);
    this.predictor = rbdcPredictor === 'rls' ? new RlsPredictor(rlsOrder, horizon, rlsForgetting) : undefined;
  }

  /** A predictor has to see the silences too. */
  get idle(): boolean {
    return this.recentSumBps === 0 && !this.predictor;
  }

  /** `mostBps` is what the transmitter can send. Asking for more would count on grants that cannot come. */
  update(queuedBytes: number, arrivedBytes: number, sinceFrames: number, mostBps: number): void {
    const { settings, framing } = this.design;
    const arrivalBps = this.expect(this.arrivals.update(arrivedBytes, sinceFrames * settings.superframe));
    const uncoveredBytes = Math.max(0, queuedBytes - bytesIn(settings.superframe, this.recentSumBps));
    const drainBps = bitsPerSecond(uncoveredBytes, this.recentBps.length * settings.superframe);
    this.bps = quantiseRate(Math.min(mostBps, RATE_MARGIN * arrivalBps + drainBps), framing.requests);
  }

  /** Called in every superframe until it is idle. */
  endSuperframe(frame: number): void {
    const oldest = frame % this.recentBps.length;
    this.recentSumBps += this.bps - this.recentBps[oldest];
    this.recentBps[oldest] = this.bps;
  }

  private expect(arrivalBps: number): number {
    if (!this.predictor) return arrivalBps;
    const predictedBps = this.scaleBps * this.predictor.next(arrivalBps / this.scaleBps);
    // A prediction never quite reaches zero, and rounding its residue up would ask for a trickle for ever.
    return predictedBps < this.design.framing.requests.rateUnitBps / 2 ? 0 : predictedBps;
  }
}
