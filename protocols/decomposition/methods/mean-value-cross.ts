/**
 * Mean value cross decomposition (Holmberg and Kiwiel 2006; Morell 2008, 3.2.3). A linear programme allocates the
 * capacity to the highest bidders, by the mean of all their bids so far. The subproblems then bid at the mean of all those
 * allocations.
 */

import { type Method, requireAnswer } from '../method.ts';
import { project } from '../newton.ts';
import { sensitivitiesOf } from '../scaling.ts';

/**
 * The linear programme is solved by a projection: from this far along the bids, the nearest feasible point is its best
 * corner.
 */
const FAR_STEP = 1000;
/** A warm start counts as the mean of this many iterations. */
const WARM_SAMPLES = 10;

export const meanValueCross: Method = function* (problem, start, settings) {
  const answerAllocation = requireAnswer(problem, 'answerAllocation', settings);
  const bidFor = (x: readonly number[]): number[] =>
    answerAllocation(x).map((price, user) => (problem.min[user] === problem.max[user] ? 0 : price));
  const farSteps = sensitivitiesOf(problem, start.x).map((sensitivity) => FAR_STEP * sensitivity);
  let { x, prices } = start;
  let bids = bidFor(x);
  let corner = start;
  for (let samples = settings.start?.x ? WARM_SAMPLES + 1 : 2; ; samples++) {
    yield { x, prices, rounds: 1 };
    const withNew = (means: readonly number[], values: readonly number[]): number[] =>
      means.map((mean, index) => mean + (values[index] - mean) / samples);
    const next = project(
      problem,
      x.map((share, user) => share + farSteps[user] * bids[user]),
      farSteps,
      corner.prices,
    );
    if (!next) return;
    corner = next;
    prices = withNew(prices, corner.prices).map((price, index) => (corner.prices[index] === 0 ? 0 : price));
    x = withNew(x, corner.x);
    bids = withNew(bids, bidFor(x));
  }
};
