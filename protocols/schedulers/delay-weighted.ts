/**
 * Proportional fairness weighted by delay: modified largest weighted delay first (M-LWDF; Andrews and others 2001), and the
 * exponential rule beside proportional fairness (EXP/PF; Rhee, Holtzman and Kim 2003). In both, a flow with no deadline has
 * the weight 1, and so the plain proportionally fair metric.
 */

import { type Demand, type Keys, mean, type SchedulerFactory, type ValuesOf } from '../../sim/link.ts';
import { byRateOverAverage, proportionalFairKeys } from './proportional-fair.ts';

export const delayWeightedKeys = {
  ...proportionalFairKeys,
  lateShare: {
    type: 'number',
    min: 1e-12,
    max: 0.99,
    default: 0.01,
    about: 'The share of packets that may miss their deadline. Less favours the flows that have one.',
  },
} as const satisfies Keys;

type Factory = SchedulerFactory<ValuesOf<typeof delayWeightedKeys>>;

/** A wait of 0 would give a weight of 0, and flows with that weight would not be ranked by their average throughput. */
const LEAST_WAIT_MS = 1e-6;
/** Keeps an exponential weight, and a metric made with it, within floating point. */
const MOST_EXPONENT = 500;

const hasDeadline = ({ deadlineMs }: Demand): boolean => deadlineMs < Infinity;
/** Only an oracle can tell that the packets behind a request have been sent or dropped. Such a flow comes last. */
const isEmpty = ({ queuedBytes }: Demand): boolean => queuedBytes === 0;

/** The papers' a × W, where a = -ln(lateShare) / deadline and W is the wait of the first packet. */
function weightedDelay({ headAgeMs, waitedMs, deadlineMs }: Demand, lateShare: number): number {
  return (-Math.log(lateShare) * Math.max(headAgeMs ?? waitedMs, LEAST_WAIT_MS)) / deadlineMs;
}

function weigh(demands: readonly Demand[], weightOf: (demand: Demand) => number): number[] {
  return demands.map((demand) => {
    if (isEmpty(demand)) return 0;
    return hasDeadline(demand) ? weightOf(demand) : 1;
  });
}

export const mLwdf: Factory = ({ window: windowNs, lateShare }, context) =>
  byRateOverAverage('m-lwdf', context, windowNs, (demands) =>
    weigh(demands, (demand) => weightedDelay(demand, lateShare)),
  );

export const expPf: Factory = ({ window: windowNs, lateShare }, context) =>
  byRateOverAverage('exp-pf', context, windowNs, (demands) => {
    const realTime = demands.filter((demand) => hasDeadline(demand) && !isEmpty(demand));
    const meanDelay = mean(realTime.map((demand) => weightedDelay(demand, lateShare)));
    return weigh(demands, (demand) => {
      const exponent = (weightedDelay(demand, lateShare) - meanDelay) / (1 + Math.sqrt(meanDelay));
      return Math.exp(Math.max(-MOST_EXPONENT, Math.min(MOST_EXPONENT, exponent)));
    });
  });
