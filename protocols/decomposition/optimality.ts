/** How far a point is from the optimality (KKT) conditions. All methods are stopped by this one test. */

import { eachMember, type Limit, loadOf, paidBy, sumOver } from './limits.ts';
import type { Point } from './method.ts';
import { sensitivitiesOf } from './scaling.ts';
import type { Separable } from './separable.ts';

type Bounded = Pick<Separable, 'min' | 'max' | 'limits'>;

/**
 * What a limit's error is relative to: the load of its members that are not at a bound, since only their shares can be wrong.
 * It is at least a hundredth of the capacity.
 */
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

/**
 * The largest of three errors: the point's `limitError`; the same for the shares that the subproblems would choose at its
 * prices; and the relative difference between those shares and the point's.
 */
export function errorOf(problem: Separable, point: Point): number {
  const { x, prices } = point;
  const paid = paidBy(problem.limits, prices, x.length);
  // A piecewise linear cost can have many best shares at one price. Its proximal step does not move from any of them.
  const chosen =
    problem.answerPrice?.(paid) ??
    problem.proximalStep?.(
      paid,
      x,
      sensitivitiesOf(problem, x).map((sensitivity) => 1 / (sensitivity || 1)),
    );
  if (!chosen) return Infinity;
  const typicalShares = x.map(() => Infinity);
  for (const limit of problem.limits) {
    const meanLoad = scaleOf(limit, problem, x) / limit.size;
    eachMember(limit, (user, cost) => {
      typicalShares[user] = Math.min(typicalShares[user], meanLoad / Math.abs(cost));
    });
  }
  return x.reduce(
    (most, share, user) =>
      share === chosen[user]
        ? most
        : Math.max(
            most,
            Math.abs(share - chosen[user]) /
              Math.max(Math.abs(share), typicalShares[user] < Infinity ? typicalShares[user] : 0),
          ),
    Math.max(limitError(problem, point), limitError(problem, { x: chosen, prices })),
  );
}
