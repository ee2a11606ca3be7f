/** How far a point is from the optimality conditions. No method judges its own answer. */

import { eachMember, type Limit, loadOf, paidBy, sumOver } from './limits.ts';
import type { Point } from './method.ts';
import { givesOf } from './scaling.ts';
import type { Separable } from './separable.ts';

type Bounded = Pick<Separable, 'min' | 'max' | 'limits'>;

/** A limit's error falls on those of its members that no bound holds, so it is measured against their load. */
export function scaleOf(limit: Limit, { min, max }: Bounded, x: readonly number[]): number {
  const free = sumOver(limit, (user, cost) =>
    x[user] > min[user] && x[user] < max[user] ? Math.abs(cost * x[user]) : 0,
  );
  const whole = Math.abs(limit.capacity) || x.reduce((most, share) => Math.max(most, Math.abs(share)), 0) || 1;
  return Math.max(free, whole / 100);
}

/** The largest relative amount by which a limit is broken, or has a price and is not full. */
export function limitError(problem: Bounded, { x, prices }: Point): number {
  return problem.limits.reduce((most, limit, index) => {
    const excess = loadOf(limit, x) - limit.capacity;
    const fault = limit.equality || prices[index] > 0 ? Math.abs(excess) : excess;
    return fault <= 0 ? most : Math.max(most, fault / scaleOf(limit, problem, x));
  }, 0);
}

/** The same, and also for the shares that the subproblems would choose at these prices, and between the two. */
export function errorOf(problem: Separable, point: Point): number {
  const { x, prices } = point;
  const paid = paidBy(problem.limits, prices, x.length);
  // A kinked cost has many best answers to one price. Its proximal step stays put at any of them.
  const chosen =
    problem.answerPrice?.(paid) ??
    problem.proximalStep?.(
      paid,
      x,
      givesOf(problem, x).map((give) => 1 / (give || 1)),
    );
  if (!chosen) return Infinity;
  const usual = x.map(() => Infinity);
  for (const limit of problem.limits) {
    const meanLoad = scaleOf(limit, problem, x) / limit.size;
    eachMember(limit, (user, cost) => {
      usual[user] = Math.min(usual[user], meanLoad / Math.abs(cost));
    });
  }
  return x.reduce(
    (most, share, user) =>
      share === chosen[user]
        ? most
        : Math.max(
            most,
            Math.abs(share - chosen[user]) / Math.max(Math.abs(share), usual[user] < Infinity ? usual[user] : 0),
          ),
    Math.max(limitError(problem, point), limitError(problem, { x: chosen, prices })),
  );
}
