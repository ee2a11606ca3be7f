/** Limits that overlap without nesting, such as a provider whose terminals are on several carrier groups. */

import { costOf, type Problem, type Work } from './problem.ts';
import { findLevel } from './water-level.ts';

const TOLERANCE = 1e-10;
const MAX_SWEEPS = 2000;

interface Solved {
  readonly x: number[];
  readonly prices: number[];
  readonly converged: boolean;
}

/** Max-min fairness by progressive filling: the limit that fills at the lowest level fixes its members there. */
function fillProgressively({ min, max, limits }: Problem, work: Work): Solved {
  const x = Array.from(max);
  const slope = new Float64Array(x.length).fill(1);
  const prices = limits.map(() => 0);
  const open = new Set(limits.keys());
  for (;;) {
    let first = { index: -1, level: Infinity };
    for (const index of open) {
      const level = findLevel({ slope, min, max: x }, limits[index], work);
      if (level < first.level) first = { index, level };
    }
    if (!open.delete(first.index)) return { x, prices, converged: true };
    prices[first.index] = 1 / first.level;
    for (const user of Array.from(limits[first.index].members))
      x[user] = Math.min(x[user], Math.max(min[user], first.level));
  }
}

/** The least price, or step, at which a falling `excess` is zero or less, by bisection from around `guess`. */
function findPrice(excess: (price: number) => number, guess: number): number {
  if (excess(0) <= 0) return 0;
  let high = guess || 1;
  while (excess(high) > 0 && high < 1e300) high *= 16;
  let low = high / 16;
  while (low > 0 && excess(low) <= 0) [high, low] = [low, low / 16];
  while (high - low > 1e-14 * high + Number.MIN_VALUE) {
    const middle = (low + high) / 2;
    if (excess(middle) > 0) low = middle;
    else high = middle;
  }
  return high;
}

/** Coordinate descent on the dual: each limit in turn sets the price that clears it, given the others'. */
function sweepPrices({ weight, min, max, alpha, limits }: Problem, work: Work): Solved {
  const members = limits.map((limit) => Array.from(limit.members));
  const limitsOf = Array.from(weight, (): [index: number, cost: number][] => []);
  for (const [index, users] of members.entries()) {
    for (const [member, user] of users.entries()) limitsOf[user].push([index, costOf(limits[index].costs, member)]);
  }
  const prices = limits.map(() => 0);
  const paid = (user: number, except = -1): number =>
    limitsOf[user].reduce((sum, [index, cost]) => (index === except ? sum : sum + cost * prices[index]), 0);
  const answer = (user: number, price: number): number =>
    Math.min(
      max[user],
      Math.max(min[user], alpha === 1 ? weight[user] / price : (weight[user] / price) ** (1 / alpha)),
    );

  const spareOf = (index: number): number =>
    members[index].reduce(
      (left, user, member) => left - costOf(limits[index].costs, member) * answer(user, paid(user)),
      limits[index].capacity,
    );
  const ask = (index: number): void => {
    work.iterations++;
    work.messages += 2 * members[index].length;
  };

  const sweep = (): void => {
    members.forEach((users, index) => {
      const others = users.map((user) => paid(user, index));
      // A hair of slack, so that minimums which fill the limit exactly have a finite price.
      const capacity = limits[index].capacity * (1 + TOLERANCE / 100);
      prices[index] = findPrice((price) => {
        ask(index);
        return users.reduce((sum, user, member) => {
          const cost = costOf(limits[index].costs, member);
          return sum + cost * answer(user, others[member] + cost * price);
        }, -capacity);
      }, prices[index]);
    });
  };

  /** Limits that are nearly the same pass a price between them in tiny steps. This takes all those steps at once. */
  const extrapolate = (before: readonly number[]): void => {
    const from = [...prices];
    const direction = from.map((price, index) => (price > 0 ? price - before[index] : 0));
    const longest = direction.reduce(
      (most, change, index) => (change < 0 ? Math.min(most, -from[index] / change) : most),
      1e12,
    );
    const moveTo = (step: number): void => {
      for (const [index, change] of direction.entries())
        prices[index] = Math.max(0, from[index] + Math.min(step, longest) * change);
    };
    const descent = (step: number): number => {
      moveTo(step);
      for (const index of direction.keys()) ask(index);
      return step > longest
        ? -1
        : direction.reduce((sum, change, index) => (change ? sum - change * spareOf(index) : sum), 0);
    };
    moveTo(findPrice(descent, 1));
  };

  for (let sweeps = 1, before = [...prices]; ; sweeps++) {
    sweep();
    const converged = limits.every(({ capacity }, index) => {
      const spare = spareOf(index);
      return spare >= -TOLERANCE * capacity && (prices[index] === 0 || spare <= TOLERANCE * capacity);
    });
    if (converged || sweeps === MAX_SWEEPS) {
      return { x: Array.from(limitsOf, (_, user) => answer(user, paid(user))), prices, converged };
    }
    // Both ends of the direction come straight from a sweep, so it runs along the valley and not across it.
    if (sweeps % 2 === 0) extrapolate(before);
    else before = [...prices];
  }
}

export function solveOverlapping(problem: Problem, work: Work): Solved {
  return problem.alpha === Infinity ? fillProgressively(problem, work) : sweepPrices(problem, work);
}
