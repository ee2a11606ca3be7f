/**
 * The default rule for RBDC, which the standard leaves to the vendor: a margin times the mean arrival rate, and enough more to
 * drain in one latency the part of the queue that earlier requests do not cover.
 */

import {
  type BuiltInRequester,
  bitsPerSecond,
  type Requester,
  type RequesterContext,
  type RequesterQueue,
  Ring,
} from '../../sim/link.ts';
import { RlsPredictor } from './predictor.ts';
import { wholeNs } from './whole-ns.ts';

/** Without a margin over the arrival rate, the queue that builds during the first round trip would never drain. */
const RATE_MARGIN = 1.1;

/** The keys of the DVB-RCS link that tune it. */
type Tuning = {
  readonly rbdcWindow: number;
  readonly rbdcPredictor: 'none' | 'rls';
  readonly rlsOrder: number;
  readonly rlsForgetting: number;
};

/** A flow's arrival rate over its last few request periods. */
class ArrivalMeter {
  private bytes = 0;
  private spanNs = 0;
  /** Each period's length and bytes. */
  private readonly periods = new Ring();
  private readonly windowPeriods: number;

  constructor(windowPeriods: number) {
    this.windowPeriods = windowPeriods;
  }

  /** Takes what has arrived in the last `sinceNs`, and returns the rate in bit/s. */
  update(arrivedBytes: number, sinceNs: number): number {
    const { periods } = this;
    if (periods.length === this.windowPeriods) {
      this.spanNs -= periods.timeAt(0);
      this.bytes -= periods.amountAt(0);
      periods.shift();
    }
    periods.push(sinceNs, arrivedBytes);
    this.spanNs += sinceNs;
    this.bytes += arrivedBytes;
    // The periods before its first packet count too, as empty.
    return bitsPerSecond(this.bytes, (this.spanNs * this.windowPeriods) / periods.length);
  }
}

class RateRequester implements Requester {
  idle = true;
  private readonly margin: number;
  private readonly arrivals: ArrivalMeter;
  private readonly predictor: RlsPredictor | undefined;
  /** Brings rates to the order of 1 for the predictor. */
  private readonly scaleBps: number;
  /** The least rate that a request can state. */
  private readonly stepBps: number;

  constructor(margin: number, { link, latencyMs, periodMs, clearSkyBps, rateStepBps }: RequesterContext) {
    const { rbdcWindow, rbdcPredictor, rlsOrder, rlsForgetting } = link as Tuning;
    // A request is granted a scheduling latency later, so that is how far ahead the predictor must look.
    const horizon = Math.ceil(wholeNs(latencyMs) / wholeNs(periodMs));
    this.margin = margin;
    this.scaleBps = clearSkyBps;
    this.stepBps = rateStepBps;
    this.arrivals = new ArrivalMeter(rbdcWindow);
    this.predictor = rbdcPredictor === 'rls' ? new RlsPredictor(rlsOrder, horizon, rlsForgetting) : undefined;
  }

  request({ bytes, arrivedBytes, requestedBytes, sinceMs, latencyMs, maxBps }: RequesterQueue): number {
    // From the first packet on, a predictor has to see the silences too.
    this.idle = !this.predictor;
    const arrivalBps = this.predictBps(this.arrivals.update(arrivedBytes, wholeNs(sinceMs)));
    const drainBps = bitsPerSecond(Math.max(0, bytes - requestedBytes), wholeNs(latencyMs));
    // Asking for more than the transmitter can send would count on grants that cannot come.
    return Math.min(maxBps, this.margin * arrivalBps + drainBps);
  }

  private predictBps(arrivalBps: number): number {
    if (!this.predictor) return arrivalBps;
    const predictedBps = this.scaleBps * this.predictor.next(arrivalBps / this.scaleBps);
    // A prediction never quite reaches zero, and rounding its residue up would ask for a trickle for ever.
    return predictedBps < this.stepBps / 2 ? 0 : predictedBps;
  }
}

export const rbdc: BuiltInRequester = {
  name: 'rbdc',
  about: 'For RBDC, and its default: a margin over the mean arrival rate, and the uncovered queue over one latency.',
  keys: { margin: { type: 'number', max: 100, default: RATE_MARGIN, about: 'The factor on the arrival rate.' } },
  kinds: [],
  create: ({ margin = RATE_MARGIN }: { margin?: number }, context) => new RateRequester(margin, context),
};
