/**
 * Newton's method on the prices, for any limits. Whenever a step does little, each limit in turn also sets the price that
 * clears it. That alone always converges, if slowly; Newton's steps make it fast.
 */

import { dot, solveLinear } from './conjugate-gradient.ts';
import { allowed, clamp, costOf, eachMember, type Limit, loadOf, paidBy, userOf } from './limits.ts';
import type { Point } from './method.ts';
import { limitError, scaleOf } from './optimality.ts';
import { giveOf } from './scaling.ts';
import { findRoot, runSearch } from './search.ts';
import type { Responder, Separable } from './separable.ts';

/** Keeps a step finite when two limits hold the same free members. */
const DAMPING = 1e-11;
const EXACT = 1e-13;
const MOST_STEPS = 200;
const MOST_CUT_SHORT = 6;
/**
 * Where prices lie dozens of decades apart, a step that they take together can undo the small ones, while a sweep treats
 * each on its own scale. So in each cycle of steps, Newton's stop at one point and those along the drift at a later one.
 */
const CYCLE = { steps: 50, newton: 30, drift: 40 };

interface Market extends Pick<Separable, 'min' | 'max' | 'limits'> {
  readonly responder: Responder;
}

function answerAll({ min, limits, responder }: Market, prices: number[]): Point {
  return { x: paidBy(limits, prices, min.length).map((paid, user) => responder.answer(user, paid)), prices };
}

/** Rounding counts as none. At a price 1e20 times another's, it would outweigh all of that one's excess. */
function excessOf(market: Market, { x }: Point): number[] {
  return market.limits.map((limit) => {
    const excess = loadOf(limit, x) - limit.capacity;
    return Math.abs(excess) > 1e-6 * Math.abs(limit.capacity) ||
      Math.abs(excess) > 10 * EXACT * scaleOf(limit, market, x)
      ? excess
      : 0;
  });
}

function directionAt(market: Market, point: Point): number[] {
  const { x, prices } = point;
  const excess = excessOf(market, point);
  const { min, max, limits, responder } = market;
  const slopes = paidBy(limits, prices, x.length).map((paid, user) =>
    x[user] > min[user] && x[user] < max[user] ? responder.slope(user, paid, x[user]) : 0,
  );
  const moving = limits.map((limit, index) => limit.equality || prices[index] > 0 || excess[index] > 0);
  for (;;) {
    const diagonal = limits.map((limit, index) => (moving[index] ? giveOf(limit, slopes) : 0));
    const times = (change: readonly number[]): number[] => {
      const yielded = paidBy(limits, change, x.length).map((paid, user) => paid * slopes[user]);
      return limits.map((limit, index) => loadOf(limit, yielded) + DAMPING * diagonal[index] * change[index]);
    };
    const direction = solveLinear(times, diagonal, excess);
    const stuck = limits.flatMap((limit, index) =>
      !limit.equality && prices[index] === 0 && direction[index] < 0 ? index : [],
    );
    if (stuck.length === 0) return direction;
    for (const index of stuck) moving[index] = false;
  }
}

/** Goes on until the dual function stops falling, or a price reaches 0. */
function moveAlong(market: Market, point: Point, direction: readonly number[]): Point {
  const { limits } = market;
  const descent = dot(direction, excessOf(market, point));
  if (!(descent > 0 && descent < Infinity)) return point;
  const reachesZero = limits.map((limit, index) =>
    !limit.equality && direction[index] < 0 ? -point.prices[index] / direction[index] : Infinity,
  );
  let last = { length: 0, point };
  const moveBy = (length: number): Point => {
    if (length === last.length) return last.point;
    const prices = point.prices.map((price, index) =>
      length >= reachesZero[index] ? 0 : allowed(limits[index], price + length * direction[index]),
    );
    last = { length, point: answerAll(market, prices) };
    return last.point;
  };
  const longest = reachesZero.reduce((least, length) => Math.min(least, length), 1e30);
  return moveBy(
    runSearch(findRoot(1, descent / 10, longest), (length) => dot(direction, excessOf(market, moveBy(length)))),
  );
}

function sweep(market: Market, point: Point): Point {
  const { limits, responder } = market;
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
    const enough = EXACT * scaleOf(limit, market, point.x);
    const atZero = excessAt(0);
    if (Math.abs(atZero) <= enough || (atZero < 0 && !limit.equality)) return;
    const sign = Math.sign(atZero);
    prices[index] =
      sign * runSearch(findRoot(Math.abs(before || others[0]) || 1, enough), (price) => sign * excessAt(sign * price));
  });
  return answerAll(market, prices);
}

/** Yields the point after each step, until there is nothing more to gain. */
export function* newton(market: Market, prices: number[]): Generator<Point, void> {
  let point = answerAll(market, prices);
  let error = limitError(market, point);
  for (let steps = 0, cutShort = 0; steps < MOST_STEPS; steps++) {
    const before = point.prices;
    if (steps % CYCLE.steps < CYCLE.newton) point = moveAlong(market, point, directionAt(market, point));
    // A step that ended at a price of 0 goes on without that limit. A sweep now could only bring its price back.
    cutShort = point.prices.some((price, index) => price === 0 && before[index] > 0)
      ? (cutShort + 1) % MOST_CUT_SHORT
      : 0;
    let nextError = limitError(market, point);
    if (cutShort === 0 && nextError > Math.max(error / 2, 10 * EXACT)) {
      const once = sweep(market, point);
      point = sweep(market, once);
      // Limits whose members are all at a bound pass a price between them in tiny steps. This takes those at once.
      const drift = point.prices.map((price, index) => price && price - once.prices[index]);
      if (steps % 2 === 1 && steps % CYCLE.steps < CYCLE.drift) point = sweep(market, moveAlong(market, point, drift));
      nextError = limitError(market, point);
    }
    error = nextError;
    yield point;
    if (error <= 10 * EXACT) return;
  }
}

/**
 * The point within the bounds and limits that is nearest to `target`, where a share that moves by its `give` has gone
 * as far as any other. Its prices are the projection's own. Undefined if there is none, which equalities can cause.
 */
export function project(
  { min, max, limits }: { min: readonly number[]; max: readonly number[]; limits: readonly Limit[] },
  target: readonly number[],
  gives: readonly number[],
  prices = limits.map(() => 0),
): Point | undefined {
  const responder: Responder = {
    answer: (user, price) => clamp(target[user] - gives[user] * price, min[user], max[user]),
    slope: (user) => gives[user],
  };
  const market = { min, max, limits, responder };
  let nearest: Point | undefined;
  for (const point of newton(market, prices)) {
    const error = limitError(market, point);
    if (error <= 1e-11) return point;
    if (error <= 1e-7) nearest = point;
    if (!point.prices.every((price) => Math.abs(price) < 1e100)) break;
  }
  return nearest;
}
