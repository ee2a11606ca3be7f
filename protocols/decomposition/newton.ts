/**
 * Newton's method on the prices, for any limits. Whenever a step gains little, a sweep follows: each limit in turn takes the
 * price at which it is just full (Gauss-Seidel). Sweeps alone always converge, but slowly. Newton's steps make it fast.
 */

import { dot, solveLinear } from './conjugate-gradient.ts';
import { clamp, costOf, eachMember, type Limit, loadOf, paidBy, projectPrice, userOf } from './limits.ts';
import type { Point } from './method.ts';
import { limitError, scaleOf } from './optimality.ts';
import { loadSensitivityOf } from './scaling.ts';
import { findRoot, runSearch } from './search.ts';
import type { Responder, Separable } from './separable.ts';

/** Keeps a step finite when two limits have the same members inside their bounds, which makes the Hessian singular. */
const DAMPING = 1e-11;
/** A relative error this small is only rounding. */
const EXACT = 1e-13;
const MOST_STEPS = 200;
/** A sweep is made after this many steps in a row that each ended early, at a price of 0. */
const MOST_CUT_SHORT = 6;
/**
 * When prices differ by dozens of orders of magnitude, a step that moves them all together can spoil the small ones. A sweep
 * cannot, since it treats each price on its own scale. So of every 50 steps, only the first 30 use Newton's direction and only
 * the first 40 extrapolate the sweeps. The last 10 are plain sweeps.
 */
const STEP_CYCLE = { steps: 50, newton: 30, drift: 40 };

interface PricedProblem extends Pick<Separable, 'min' | 'max' | 'limits'> {
  readonly responder: Responder;
}

function answerAll({ min, limits, responder }: PricedProblem, prices: number[]): Point {
  return { x: paidBy(limits, prices, min.length).map((paid, user) => responder.answer(user, paid)), prices };
}

/**
 * Each limit's load less its capacity. An excess that is only rounding error counts as 0: on a limit whose price is 1e20 times
 * another's, it would outweigh that other limit's real excess.
 */
function excessOf(problem: PricedProblem, { x }: Point): number[] {
  return problem.limits.map((limit) => {
    const excess = loadOf(limit, x) - limit.capacity;
    return Math.abs(excess) > 1e-6 * Math.abs(limit.capacity) ||
      Math.abs(excess) > 10 * EXACT * scaleOf(limit, problem, x)
      ? excess
      : 0;
  });
}

/** Newton's direction for the prices. A price of 0 that it would make negative is held at 0, and the rest are solved again. */
function directionAt(problem: PricedProblem, point: Point): number[] {
  const { x, prices } = point;
  const excess = excessOf(problem, point);
  const { min, max, limits, responder } = problem;
  const slopes = paidBy(limits, prices, x.length).map((paid, user) =>
    x[user] > min[user] && x[user] < max[user] ? responder.slope(user, paid, x[user]) : 0,
  );
  const moving = limits.map((limit, index) => limit.equality || prices[index] > 0 || excess[index] > 0);
  for (;;) {
    const diagonal = limits.map((limit, index) => (moving[index] ? loadSensitivityOf(limit, slopes) : 0));
    const multiply = (change: readonly number[]): number[] => {
      const shareFalls = paidBy(limits, change, x.length).map((paid, user) => paid * slopes[user]);
      return limits.map((limit, index) => loadOf(limit, shareFalls) + DAMPING * diagonal[index] * change[index]);
    };
    const direction = solveLinear(multiply, diagonal, excess);
    const stuck = limits.flatMap((limit, index) =>
      !limit.equality && prices[index] === 0 && direction[index] < 0 ? index : [],
    );
    if (stuck.length === 0) return direction;
    for (const index of stuck) moving[index] = false;
  }
}

/** A line search: moves the prices in this direction until the dual function stops falling, or a price reaches 0. */
function moveAlong(problem: PricedProblem, point: Point, direction: readonly number[]): Point {
  const { limits } = problem;
  const descent = dot(direction, excessOf(problem, point));
  if (!(descent > 0 && descent < Infinity)) return point;
  const reachesZero = limits.map((limit, index) =>
    !limit.equality && direction[index] < 0 ? -point.prices[index] / direction[index] : Infinity,
  );
  let last = { length: 0, point };
  const moveBy = (length: number): Point => {
    if (length === last.length) return last.point;
    const prices = point.prices.map((price, index) =>
      length >= reachesZero[index] ? 0 : projectPrice(limits[index], price + length * direction[index]),
    );
    last = { length, point: answerAll(problem, prices) };
    return last.point;
  };
  const longest = reachesZero.reduce((least, length) => Math.min(least, length), 1e30);
  return moveBy(
    runSearch(findRoot(1, descent / 10, longest), (length) => dot(direction, excessOf(problem, moveBy(length)))),
  );
}

/** Gives each limit in turn the price at which it is just full, or 0 if it has room at that price. */
function sweep(problem: PricedProblem, point: Point): Point {
  const { limits, responder } = problem;
  const prices = [...point.prices];
  const limitsOf = point.x.map((): [index: number, cost: number][] => []);
  for (const [index, limit] of limits.entries()) eachMember(limit, (user, cost) => limitsOf[user].push([index, cost]));
  limits.forEach((limit, index) => {
    const { members, costs, size, capacity } = limit;
    const before = prices[index];
    prices[index] = 0;
    const others = Array.from({ length: size }, (_, member) =>
      limitsOf[userOf(members, member)].reduce((paid, [other, cost]) => paid + cost * prices[other], 0),
    );
    const excessAt = (price: number): number =>
      others.reduce((excess, paid, member) => {
        const cost = costOf(costs, member);
        return excess + cost * responder.answer(userOf(members, member), paid + cost * price);
      }, -capacity);
    const enough = EXACT * scaleOf(limit, problem, point.x);
    const atZero = excessAt(0);
    if (Math.abs(atZero) <= enough || (atZero < 0 && !limit.equality)) return;
    const sign = Math.sign(atZero);
    prices[index] =
      sign * runSearch(findRoot(Math.abs(before || others[0]) || 1, enough), (price) => sign * excessAt(sign * price));
  });
  return answerAll(problem, prices);
}

/** Yields the point after each step, until there is nothing more to gain. */
export function* newton(problem: PricedProblem, prices: number[]): Generator<Point, void> {
  let point = answerAll(problem, prices);
  let error = limitError(problem, point);
  for (let steps = 0, cutShort = 0; steps < MOST_STEPS; steps++) {
    const before = point.prices;
    if (steps % STEP_CYCLE.steps < STEP_CYCLE.newton) point = moveAlong(problem, point, directionAt(problem, point));
    // If the step ended because a price reached 0, the next goes on without that limit. A sweep now would only raise the
    // price again.
    cutShort = point.prices.some((price, index) => price === 0 && before[index] > 0)
      ? (cutShort + 1) % MOST_CUT_SHORT
      : 0;
    let nextError = limitError(problem, point);
    if (cutShort === 0 && nextError > Math.max(error / 2, 10 * EXACT)) {
      const once = sweep(problem, point);
      point = sweep(problem, once);
      // Between limits whose members are all at a bound, each sweep shifts only a little price. A line search along the last
      // sweep's change does the work of many.
      const drift = point.prices.map((price, index) => price && price - once.prices[index]);
      if (steps % 2 === 1 && steps % STEP_CYCLE.steps < STEP_CYCLE.drift)
        point = sweep(problem, moveAlong(problem, point, drift));
      nextError = limitError(problem, point);
    }
    error = nextError;
    yield point;
    if (error <= 10 * EXACT) return;
  }
}

/**
 * A weighted projection: the point within the bounds and limits that minimises the sum of (x - target)^2 / sensitivity. Its
 * prices are the multipliers of that problem. Undefined if no point is feasible, which equalities can cause.
 */
export function project(
  { min, max, limits }: { min: readonly number[]; max: readonly number[]; limits: readonly Limit[] },
  target: readonly number[],
  sensitivities: readonly number[],
  prices = limits.map(() => 0),
): Point | undefined {
  const responder: Responder = {
    answer: (user, price) => clamp(target[user] - sensitivities[user] * price, min[user], max[user]),
    slope: (user) => sensitivities[user],
  };
  const problem = { min, max, limits, responder };
  let nearest: Point | undefined;
  for (const point of newton(problem, prices)) {
    const error = limitError(problem, point);
    if (error <= 1e-11) return point;
    if (error <= 1e-7) nearest = point;
    if (!point.prices.every((price) => Math.abs(price) < 1e100)) break;
  }
  return nearest;
}
