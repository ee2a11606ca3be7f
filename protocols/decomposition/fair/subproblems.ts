/** Alpha-fair users as subproblems, for the methods that know nothing of their utility. */

import { clamp } from '../limits.ts';
import { findRoot, runSearch } from '../search.ts';
import { roomAbove, type Separable } from '../separable.ts';
import type { Problem } from './problem.ts';

/** Above this alpha, prices in the problem's own units may not fit in a double. */
const STEEP_ALPHA = 4;

/** A price in the problem is `priceUnit` times one in the subproblems. */
export function toSubproblems({ alpha, limits, ...users }: Problem): Separable & { priceUnit: number } {
  const weight = Array.from(users.weight);
  const min = Array.from(users.min);
  const heaviest = weight.reduce((most, value) => Math.max(most, value), 0);
  const { alone, together } = roomAbove(
    limits,
    min,
    weight.map((value) => Math.max(1e-6, (value / heaviest) ** (1 / alpha))),
  );
  // Each user is bounded at twice the most that it could ever have. Its answer to a price of 0 is then of a sensible
  // size, and the bound never binds in place of a limit.
  const max = min.map((least, user) => Math.min(users.max[user], 2 * (least + alone[user])));
  const guess = min.map((least, user) => Math.min(max[user], least + together[user]));
  const logs = guess.filter((share) => share > 0).map(Math.log);
  const unit =
    alpha > STEEP_ALPHA && logs.length > 0 ? Math.exp(logs.reduce((sum, log) => sum + log) / logs.length) : 1;

  const marginalUtility = (user: number, x: number): number =>
    weight[user] * (alpha === 1 ? 1 / x : (unit / x) ** alpha);
  const answer = (user: number, price: number): number => {
    if (price <= 0) return max[user];
    return clamp(
      alpha === 1 ? weight[user] / price : unit * (weight[user] / price) ** (1 / alpha),
      min[user],
      max[user],
    );
  };
  const proximal = (user: number, price: number, centre: number, stiffness: number): number => {
    if (min[user] === max[user]) return min[user];
    if (alpha !== 1) {
      const pull = (x: number): number => marginalUtility(user, x) - price - stiffness * (x - centre);
      return Math.max(min[user], runSearch(findRoot(centre || max[user], 0, max[user]), pull));
    }
    // The positive root of stiffness x^2 + b x - weight, in the form that avoids cancellation.
    const b = price - stiffness * centre;
    const root = Math.sqrt(b * b + 4 * stiffness * weight[user]);
    return clamp(b > 0 ? (2 * weight[user]) / (b + root) : (root - b) / (2 * stiffness), min[user], max[user]);
  };
  return {
    min,
    max,
    limits,
    guess,
    priceUnit: unit ** -alpha,
    answerPrice: (paid) => paid.map((price, user) => answer(user, price)),
    answerAllocation: (x) => x.map((share, user) => marginalUtility(user, share)),
    proximalStep: (paid, centre, stiffness) =>
      paid.map((price, user) => proximal(user, price, centre[user], stiffness[user])),
    convexity: max.map((most, user) => (alpha * marginalUtility(user, most)) / most),
    responder: { answer, slope: (_, price, x) => x / (alpha * price) },
  };
}
