/** Starting points and step sizes that suit a problem's own units. */

import { clamp, eachMember, type Limit, projectPrice, sumOver } from './limits.ts';
import type { Point, Settings } from './method.ts';
import type { Separable } from './separable.ts';

/**
 * Each share's sensitivity near `x`: by how much it falls as its price rises by 1, which is 1 / f''. It is 0 for a fixed
 * share.
 */
export function sensitivitiesOf(
  { min, max, guess, answerAllocation, convexity }: Separable,
  x: readonly number[],
): number[] {
  const sizes = x.map((share, user) => Math.abs(share) || Math.abs(guess[user]) || 1);
  const shifted = x.map((share, user) => {
    const delta = Math.min(1e-4 * sizes[user], (max[user] - min[user]) / 2);
    return share + delta <= max[user] ? share + delta : share - delta;
  });
  const [here, there] = [x, shifted].map((shares) => answerAllocation?.(shares));
  return x.map((share, user) => {
    if (min[user] === max[user]) return 0;
    if (!here || !there) return 1 / (convexity?.[user] ?? 1);
    const sensitivity = (shifted[user] - share) / (here[user] - there[user]);
    // A linear cost has no curvature. Assume that doubling its price would take away its whole share.
    return sensitivity > 0 && sensitivity < Infinity ? sensitivity : sizes[user] / (Math.abs(there[user]) || 1);
  });
}

/** For each variable, the number of limits that it is under. */
function degreesOf({ limits, min }: Pick<Separable, 'limits' | 'min'>): number[] {
  const degrees = min.map(() => 0);
  for (const limit of limits) eachMember(limit, (user) => degrees[user]++);
  return degrees;
}

/** By how much a limit's load falls as its price rises by 1. */
export const loadSensitivityOf = (limit: Limit, sensitivities: readonly number[]): number =>
  sumOver(limit, (user, cost) => cost * cost * sensitivities[user]);

/** By limit: the rise in price for a unit of excess load. The steps are short enough for all limits to take them at once. */
export function priceSteps(problem: Separable, sensitivities: readonly number[]): number[] {
  const degrees = degreesOf(problem);
  const shared = sensitivities.map((sensitivity, user) => sensitivity * degrees[user]);
  return problem.limits.map((limit) => 1 / (loadSensitivityOf(limit, shared) || Infinity));
}

/**
 * Returns a function that gives the least that each share may fall to in one step from `x`. Where the slope at the lower bound
 * is infinite, as a logarithm's is at 0, a share may go only half way there.
 */
export function createFloor({ min, answerAllocation, guess }: Separable): (x: readonly number[]) => number[] {
  const atMin = answerAllocation?.(min.map((least, user) => (least > -Infinity ? least : guess[user])));
  return (x) => min.map((least, user) => (atMin?.[user] === Infinity ? (least + x[user]) / 2 : least));
}

/** The warm start, with what it leaves out guessed from the problem. */
export function startOf(problem: Separable, { start, scaled }: Settings): Point {
  const { min, max, guess, limits, answerAllocation } = problem;
  const known = (value: number | undefined): value is number => Number.isFinite(value);
  const given = guess.map((share, user) =>
    clamp(known(start?.x?.[user]) ? start.x[user] : share, min[user], max[user]),
  );
  const bidsAtGiven = start?.x && answerAllocation?.(given);
  const x = given.map((share, user) => (bidsAtGiven?.[user] === Infinity ? guess[user] : share));
  const prices = limits.map((_, index) => start?.prices?.[index]);
  const bids = scaled && !prices.every(known) ? answerAllocation?.(x) : undefined;
  const sensitivities = bids && sensitivitiesOf(problem, x);
  const degrees = degreesOf(problem);
  const guessed = (limit: Limit): number => {
    if (!bids || !sensitivities) return 0;
    // A least-squares fit to the members' bids, supposing that each pays equal parts to its limits.
    return (
      sumOver(limit, (user, cost) => sensitivities[user] && (cost * sensitivities[user] * bids[user]) / degrees[user]) /
        loadSensitivityOf(limit, sensitivities) || 0
    );
  };
  return {
    x,
    prices: limits.map((limit, index) => projectPrice(limit, known(prices[index]) ? prices[index] : guessed(limit))),
  };
}

/**
 * A step that follows the curvature met so far, and needs no line search (Malitsky and Mishchenko, "Adaptive gradient
 * descent without descent", 2020). `metric` is the step of each coordinate when this is 1.
 */
export function createAdaptiveStep(
  metric: readonly number[],
): (at: readonly number[], gradient: readonly number[]) => number {
  let last: { at: readonly number[]; gradient: readonly number[] } | undefined;
  let step = 1;
  let growth = 1;
  return (at, gradient) => {
    if (last) {
      let moved = 0;
      let gradientChange = 0;
      for (const [index, unit] of metric.entries()) {
        if (unit === 0 || at[index] === last.at[index]) continue;
        moved += (at[index] - last.at[index]) ** 2 / unit;
        gradientChange += (gradient[index] - last.gradient[index]) ** 2 * unit;
      }
      const next = Math.min(
        Math.sqrt(1 + growth) * step,
        gradientChange > 0 ? Math.sqrt(moved / gradientChange / 2) : Infinity,
        1e12,
      );
      [step, growth] = [next, next / step];
    }
    last = { at, gradient };
    return step;
  };
}
