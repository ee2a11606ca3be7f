/** Starting points and step sizes that suit a problem's own units. */

import { allowed, clamp, eachMember, type Limit, sumOver } from './limits.ts';
import type { Point, Settings } from './method.ts';
import type { Separable } from './separable.ts';

/** By how much each share near `x` gives way to a unit of price: 1 / f''. It is 0 for one whose bounds meet. */
export function givesOf({ min, max, guess, answerAllocation, convexity }: Separable, x: readonly number[]): number[] {
  const sizes = x.map((share, user) => Math.abs(share) || Math.abs(guess[user]) || 1);
  const nudged = x.map((share, user) => {
    const nudge = Math.min(1e-4 * sizes[user], (max[user] - min[user]) / 2);
    return share + nudge <= max[user] ? share + nudge : share - nudge;
  });
  const [here, there] = [x, nudged].map((shares) => answerAllocation?.(shares));
  return x.map((share, user) => {
    if (min[user] === max[user]) return 0;
    if (!here || !there) return 1 / (convexity?.[user] ?? 1);
    const give = (nudged[user] - share) / (here[user] - there[user]);
    // Where the cost is straight, a change of price as large as the price moves the whole share.
    return give > 0 && give < Infinity ? give : sizes[user] / (Math.abs(there[user]) || 1);
  });
}

/** For each variable, the number of limits that it is under. */
function degreesOf({ limits, min }: Pick<Separable, 'limits' | 'min'>): number[] {
  const degrees = min.map(() => 0);
  for (const limit of limits) eachMember(limit, (user) => degrees[user]++);
  return degrees;
}

/** By how much a limit's load gives way to a unit of its price. */
export const giveOf = (limit: Limit, gives: readonly number[]): number =>
  sumOver(limit, (user, cost) => cost * cost * gives[user]);

/** Steps of price for a unit of excess, short enough for all limits to take them at once. */
export function priceSteps(problem: Separable, gives: readonly number[]): number[] {
  const degrees = degreesOf(problem);
  const shared = gives.map((give, user) => give * degrees[user]);
  return problem.limits.map((limit) => 1 / (giveOf(limit, shared) || Infinity));
}

/** The least that each share may fall to in one step. A logarithm has no slope at 0, so there it goes only half way. */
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
  const worthOfGiven = start?.x && answerAllocation?.(given);
  const x = given.map((share, user) => (worthOfGiven?.[user] === Infinity ? guess[user] : share));
  const prices = limits.map((_, index) => start?.prices?.[index]);
  const worth = scaled && !prices.every(known) ? answerAllocation?.(x) : undefined;
  const gives = worth && givesOf(problem, x);
  const degrees = degreesOf(problem);
  const guessed = (limit: Limit): number => {
    if (!worth || !gives) return 0;
    // The price that best explains the shares, if each member's limits charge it equally.
    return (
      sumOver(limit, (user, cost) => gives[user] && (cost * gives[user] * worth[user]) / degrees[user]) /
        giveOf(limit, gives) || 0
    );
  };
  return {
    x,
    prices: limits.map((limit, index) => allowed(limit, known(prices[index]) ? prices[index] : guessed(limit))),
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
      let turned = 0;
      for (const [index, unit] of metric.entries()) {
        if (unit === 0 || at[index] === last.at[index]) continue;
        moved += (at[index] - last.at[index]) ** 2 / unit;
        turned += (gradient[index] - last.gradient[index]) ** 2 * unit;
      }
      const next = Math.min(Math.sqrt(1 + growth) * step, turned > 0 ? Math.sqrt(moved / turned / 2) : Infinity, 1e12);
      [step, growth] = [next, next / step];
    }
    last = { at, gradient };
    return step;
  };
}
