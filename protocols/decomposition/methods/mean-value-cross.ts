/**
 * Mean value cross decomposition (Holmberg and Kiwiel 2006; Morell 2008, 3.2.3). The limits give themselves to the
 * highest bidders at the mean of all bids so far, and the subproblems bid for the mean of all those allocations.
 */

import { type Method, need } from '../method.ts';
import { project } from '../newton.ts';
import { givesOf } from '../scaling.ts';

/** A projection from this far along the bids lands on the corner that the linear programme would choose. */
const REACH = 1000;
/** A warm start counts as the mean of this many iterations. */
const WARM_SAMPLES = 10;

export const meanValueCross: Method = function* (problem, start, settings) {
  const answerAllocation = need(problem, 'answerAllocation', settings);
  const bidFor = (x: readonly number[]): number[] =>
    answerAllocation(x).map((price, user) => (problem.min[user] === problem.max[user] ? 0 : price));
  const reach = givesOf(problem, start.x).map((give) => REACH * give);
  let { x, prices } = start;
  let bids = bidFor(x);
  let corner = start;
  for (let samples = settings.start?.x ? WARM_SAMPLES + 1 : 2; ; samples++) {
    yield { x, prices, rounds: 1 };
    const withNew = (means: readonly number[], values: readonly number[]): number[] =>
      means.map((mean, index) => mean + (values[index] - mean) / samples);
    const next = project(
      problem,
      x.map((share, user) => share + reach[user] * bids[user]),
      reach,
      corner.prices,
    );
    if (!next) return;
    corner = next;
    prices = withNew(prices, corner.prices).map((price, index) => (corner.prices[index] === 0 ? 0 : price));
    x = withNew(x, corner.x);
    bids = withNew(bids, bidFor(x));
  }
};
