/** Searches for the one price of a problem with one limit. */

import { eachMember, loadOf, paidBy } from '../limits.ts';
import { type Iterate, type Method, requireAnswer, type Settings, ShapeError } from '../method.ts';
import { bisect, type Search, searchKinks } from '../search.ts';
import type { Separable } from '../separable.ts';

/** The factor between a search's first two trials: after a warm start (Morell and others 2013, 5.2.1), and after a guess. */
export const WARM_FACTOR = 1.05;
export const COLD_FACTOR = 2;

/**
 * Yields the point at each price that a search tries. `startSearch` gets the price's sign, and the excess load at the price
 * 0.
 */
function* searchPrice(
  problem: Separable,
  settings: Settings,
  startSearch: (sign: number, atZero: number) => Search,
): Generator<Iterate, void> {
  const { limits, min } = problem;
  const answerPrice = requireAnswer(problem, 'answerPrice', settings);
  if (limits.length > 1)
    throw new ShapeError(settings.method, `finds one price, and this problem has ${limits.length} limits`);
  const at = (price: number): Iterate => {
    const prices = limits.map(() => price);
    return { x: answerPrice(paidBy(limits, prices, min.length)), prices, rounds: 1 };
  };
  const excessOf = ({ x }: Iterate): number => (limits.length > 0 ? loadOf(limits[0], x) - limits[0].capacity : 0);
  let point = at(0);
  const sign = Math.sign(excessOf(point));
  if (sign === 0 || (sign < 0 && !limits[0].equality)) return yield point;
  const search = startSearch(sign, sign * excessOf(point));
  for (let trial = search.next(); ; trial = search.next(sign * excessOf(point))) {
    point = at(sign * trial.value);
    yield point;
    if (trial.done) return;
  }
}

export const bisection: Method = (problem, { prices }, settings) =>
  searchPrice(problem, settings, () =>
    bisect(Math.abs(prices[0]) || 1, settings.start?.prices?.[0] ? WARM_FACTOR : COLD_FACTOR, 0),
  );

/** The kinks are the prices at which a share meets one of its bounds. */
export const breakpoint: Method = (problem, _, settings) =>
  searchPrice(problem, settings, (sign, atZero) => {
    const answerAllocation = requireAnswer(problem, 'answerAllocation', settings);
    const kinks: number[] = [];
    for (const bounds of [problem.min, problem.max]) {
      const bids = answerAllocation(
        bounds.map((bound, user) => (Number.isFinite(bound) ? bound : problem.guess[user])),
      );
      eachMember(problem.limits[0], (user, cost) => kinks.push((sign * bids[user]) / cost));
    }
    return searchKinks(Float64Array.from(kinks), atZero, 0);
  });
