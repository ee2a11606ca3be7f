/**
 * Calls start in their steady state, by a random draw. In a run that is short beside the length of a call, that one
 * draw largely sets the load.
 */

import { onShare } from '../../../sim/contracts/traffic.ts';
import { formatNumber } from '../../../sim/kernel/format.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';
import type { Outcome } from '../../../sim/running-link.ts';

const FEWEST_HOLDING_TIMES_PER_RUN = 10;
const LEAST_SHORTFALL_SHARE = 0.1;

/** Warns if by chance there were fewer calls than in the long run, so that the link seems less loaded than it is. */
export function fewCallsWarnings({ flows, window, shortages }: Outcome): string[] {
  const windowNs = window.endNs - window.startNs;
  const callers = flows.filter(
    ({ setup: { calls } }) =>
      calls &&
      calls.startNs <= window.startNs &&
      calls.stopNs >= window.endNs &&
      windowNs < FEWEST_HOLDING_TIMES_PER_RUN * calls.meanHoldNs,
  );
  const carried = sumOf(callers, (flow) => shortages.onShareOf(flow));
  const offered = sumOf(callers, ({ setup }) => onShare(setup.calls));
  // If calls were blocked, the shortfall is not chance: it would remain in the long run.
  if (carried >= (1 - LEAST_SHORTFALL_SHARE) * offered || callers.some(({ tally }) => tally.calls?.blocked)) return [];
  return [
    `On average ${formatNumber(carried)} calls were under way, of the ${formatNumber(offered)} that are offered in the long run. ` +
      'Unless the rest did not fit, that is chance, and the link seems less loaded than it is. Lengthen the run, or replicate it.',
  ];
}
