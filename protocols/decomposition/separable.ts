/** Separable convex problems: what a user gives, and the one form in which every method sees them. */

import { checkLimits, clamp, eachMember, type Limit, loadOf, type ShareLimit, sumOver } from './limits.ts';

/**
 * One party to a problem. It has a convex cost f of its share, and answers questions about it. A share is a number, or an
 * array for a party that has several variables. A method needs only some of the answers, and says which.
 */
export interface Subproblem<Share extends number | readonly number[] = number> {
  readonly min: Share;
  readonly max: Share;
  /** The share that minimises f(x) + price * x. For a single number, it need not keep to the bounds. */
  answerPrice?(price: Share): Share;
  /** The price at which it would ask for this share: -f'(x), or minus a subgradient. */
  answerAllocation?(x: Share): Share;
  /** The share that minimises f(x) + price * x + stiffness / 2 * (x - centre)^2. */
  proximalStep?(price: Share, centre: Share, stiffness: Share): Share;
  /** A lower bound above 0 on f'', if f is strongly convex. */
  readonly convexity?: number;
}

export interface Constraint extends ShareLimit {
  /** The members must add up to the capacity exactly. Its price may then be negative. */
  readonly equality?: boolean;
}

/** Minimise the sum of the costs. The variables are numbered through the subproblems in order. Costs may be negative. */
export interface SeparableProblem {
  readonly subproblems: readonly (Subproblem | Subproblem<readonly number[]>)[];
  readonly limits: readonly Constraint[];
}

type Shares = readonly number[];

/** The subproblems' answers to a price, one variable at a time. */
export interface Responder {
  answer(user: number, price: number): number;
  /** By how much the answer `x` to `price` falls as the price rises, if no bound holds it. */
  slope(user: number, price: number, x: number): number;
}

/** A checked problem. Each function asks all the subproblems at once, and is undefined unless they all have it. */
export interface Separable {
  readonly min: Shares;
  readonly max: Shares;
  readonly limits: readonly Limit[];
  /** A point of about the right size, to start from and to scale steps by. */
  readonly guess: Shares;
  readonly answerPrice: ((paid: Shares) => number[]) | undefined;
  readonly answerAllocation: ((x: Shares) => number[]) | undefined;
  readonly proximalStep: ((paid: Shares, centre: Shares, stiffness: Shares) => number[]) | undefined;
  readonly convexity: Shares | undefined;
  /** Absent if some subproblem has several variables. */
  readonly responder: Responder | undefined;
}

/**
 * How far each variable could rise above its minimum: `alone`, and `together` with all the others, each in proportion to its
 * weight. Limits with a negative cost are left out.
 */
export function roomAbove(
  limits: readonly Limit[],
  min: Shares,
  weights: Shares,
): { alone: number[]; together: number[] } {
  const alone = min.map(() => Infinity);
  const together = [...alone];
  for (const limit of limits) {
    const room = limit.capacity - loadOf(limit, min);
    if (!(room < Infinity) || sumOver(limit, (_, cost) => Number(cost < 0)) > 0) continue;
    const totalWeight = loadOf(limit, weights);
    eachMember(limit, (user, cost) => {
      alone[user] = Math.min(alone[user], Math.max(0, room) / cost);
      together[user] = Math.min(together[user], (Math.max(0, room) * weights[user]) / totalWeight);
    });
  }
  return { alone, together };
}

/** Minimums that fit on paper may miss by a rounding error. */
export function checkMinimums(least: number, capacity: number, index: number): void {
  if (least <= capacity + 1e-12 * Math.abs(capacity)) return;
  throw new RangeError(`the minimums under limits[${index}] add up to ${least}, and its capacity is ${capacity}`);
}

function checkBounds(min: Shares, max: Shares, limits: readonly Limit[]): void {
  const fault = min.findIndex((least, user) => !(least <= max[user] && least < Infinity && max[user] > -Infinity));
  if (fault >= 0)
    throw new RangeError(`variable ${fault} has min ${min[fault]} and max ${max[fault]}; min <= max must hold`);
  limits.forEach((limit, index) => {
    checkMinimums(
      sumOver(limit, (user, cost) => cost * (cost > 0 ? min : max)[user]),
      limit.capacity,
      index,
    );
    const most = sumOver(limit, (user, cost) => cost * (cost > 0 ? max : min)[user]);
    if (limit.equality && most < limit.capacity - 1e-12 * Math.abs(limit.capacity)) {
      throw new RangeError(`limits[${index}] must reach ${limit.capacity}, and its members add up to ${most} at most`);
    }
  });
}

type Question = 'answerPrice' | 'answerAllocation' | 'proximalStep';

export function checkSeparable({ subproblems, limits: given }: SeparableProblem): Separable {
  const min = subproblems.flatMap((subproblem) => subproblem.min);
  const givenMax = subproblems.flatMap((subproblem, index) => {
    if ((subproblem.max as Shares)?.length === (subproblem.min as Shares)?.length) return subproblem.max;
    throw new RangeError(`subproblems[${index}] has a min and a max of different lengths`);
  });
  const limits = checkLimits(given, min.length, true);
  checkBounds(min, givenMax, limits);
  const { alone, together } = roomAbove(
    limits,
    min,
    min.map(() => 1),
  );
  // An infinite maximum becomes twice what the limits allow. An answer to the price 0 is then finite, and that bound is never
  // reached at the optimum, so the limits' prices stay the same.
  const max = givenMax.map((most, user) =>
    most < Infinity || alone[user] === Infinity ? most : min[user] + 2 * alone[user],
  );

  const askAll = (question: Question): ((...lists: Shares[]) => number[]) | undefined => {
    if (!subproblems.every((subproblem) => subproblem[question])) return undefined;
    return (...lists) => {
      const answers: number[] = [];
      const take = (value: unknown, index: number): void => {
        const user = answers.length;
        if (typeof value !== 'number' || Number.isNaN(value)) {
          throw new RangeError(
            `subproblems[${index}].${question} gave ${value} for ${lists.map((list) => list[user]).join(', ')}`,
          );
        }
        answers.push(question === 'answerAllocation' ? value : clamp(value, min[user], max[user]));
      };
      subproblems.forEach((subproblem, index) => {
        const first = answers.length;
        const ask = subproblem[question] as (...shares: (number | Shares)[]) => unknown;
        if (typeof subproblem.min === 'number') {
          take(ask.call(subproblem, lists[0][first], lists[1]?.[first], lists[2]?.[first]), index);
          return;
        }
        const end = first + subproblem.min.length;
        const answer = ask.apply(
          subproblem,
          lists.map((list) => list.slice(first, end)),
        ) as Shares | undefined;
        while (answers.length < end) take(answer?.[answers.length - first], index);
      });
      return answers;
    };
  };
  const answer = (user: number, price: number): number =>
    clamp((subproblems[user] as Subproblem).answerPrice?.(price) ?? Number.NaN, min[user], max[user]);
  const slope = (user: number, price: number): number => {
    const delta = 1e-7 * Math.abs(price) || 1e-9;
    return (answer(user, price) - answer(user, price + delta)) / delta;
  };
  const guess = min.map((least, user) => {
    if (together[user] < Infinity) return Math.min(max[user], least + together[user]);
    return Number.isFinite(least + max[user]) ? (least + max[user]) / 2 : clamp(0, least + 1, max[user] - 1);
  });
  return {
    min,
    max,
    limits,
    guess,
    answerPrice: askAll('answerPrice'),
    answerAllocation: askAll('answerAllocation'),
    proximalStep: askAll('proximalStep'),
    convexity: subproblems.every(({ convexity = 0 }) => convexity > 0)
      ? subproblems.flatMap(({ min: least, convexity = 0 }) => [least].flat().map(() => convexity))
      : undefined,
    responder: subproblems.every((subproblem) => typeof subproblem.min === 'number') ? { answer, slope } : undefined,
  };
}
