/** The weighted alpha-fair allocation problem, and its checks. */

import { checkLimits, type Limit, loadOf, type ShareLimit, userOf } from '../limits.ts';
import { checkMinimums } from '../separable.ts';

/** Maximise the sum of weight * U(x), where U(x) = x^(1 - alpha) / (1 - alpha), or log x when alpha is 1. */
export interface FairShareProblem {
  readonly weight: ArrayLike<number>;
  /** Zero by default. */
  readonly min?: ArrayLike<number>;
  /** Infinity by default. */
  readonly max?: ArrayLike<number>;
  /** 1 (proportional fairness) by default. Infinity is max-min fairness, in which the weights vanish. */
  readonly alpha?: number;
  readonly limits: readonly ShareLimit[];
}

/** A problem with every default filled in, known to have a solution. */
export interface Problem {
  readonly weight: ArrayLike<number>;
  readonly min: ArrayLike<number>;
  readonly max: ArrayLike<number>;
  readonly alpha: number;
  readonly limits: readonly Limit[];
}

function firstFault({ weight, min, max }: Problem): number {
  for (let user = 0; user < weight.length; user++) {
    if (!(weight[user] > 0 && min[user] >= 0 && min[user] <= max[user] && weight[user] + min[user] < Infinity))
      return user;
  }
  return -1;
}

function checkUsers(problem: Problem): void {
  const { weight, min, max } = problem;
  if (min.length !== weight.length || max.length !== weight.length) {
    throw new RangeError(`weight, min and max have ${weight.length}, ${min.length} and ${max.length} entries`);
  }
  const user = firstFault(problem);
  if (user < 0) return;
  if (!(weight[user] > 0 && weight[user] < Infinity))
    throw new RangeError(`weight[${user}] is ${weight[user]}; it must be finite and above 0`);
  throw new RangeError(`user ${user} has min ${min[user]} and max ${max[user]}; 0 <= min <= max must hold`);
}

function checkBounded({ max, limits }: Problem): void {
  if (limits.some(({ size, capacity }) => size === max.length && capacity < Infinity)) return;
  const bounded = new Uint8Array(max.length);
  for (const { capacity, members, size } of limits) {
    for (let member = 0; capacity < Infinity && member < size; member++) bounded[userOf(members, member)] = 1;
  }
  const user = bounded.findIndex((held, index) => !held && max[index] === Infinity);
  if (user >= 0) throw new RangeError(`user ${user} has no max and is under no limit`);
}

export function checkProblem(given: FairShareProblem): Problem {
  const { weight, alpha = 1 } = given;
  if (!(alpha > 0)) throw new RangeError(`alpha is ${alpha}; it must be above 0`);
  const problem = {
    weight,
    min: given.min ?? new Float64Array(weight.length),
    max: given.max ?? new Float64Array(weight.length).fill(Infinity),
    alpha,
    limits: checkLimits(given.limits, weight.length, false),
  };
  checkUsers(problem);
  checkBounded(problem);
  problem.limits.forEach((limit, index) => {
    checkMinimums(loadOf(limit, problem.min), limit.capacity, index);
  });
  return problem;
}
