/** The weighted alpha-fair allocation problem, and its checks. */

export interface ShareLimit {
  readonly capacity: number;
  /** Indices of the users that share it. All of them by default. */
  readonly members?: ArrayLike<number>;
  /** How much of the capacity a unit of each member's share takes, in the order of `members`. 1 by default. */
  readonly costs?: ArrayLike<number>;
}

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

export interface FairShareSolution {
  readonly x: number[];
  /** Each limit's Lagrange multiplier: 0 where it is slack. For max-min, 1 / the rate at which it fills. */
  readonly prices: number[];
  /** Rounds in which a limit announces a price and its members answer. */
  readonly iterations: number;
  /** One each way, for each member asked in each round. */
  readonly messages: number;
  readonly converged: boolean;
}

export interface Limit {
  readonly capacity: number;
  readonly members: ArrayLike<number>;
  readonly costs: ArrayLike<number> | undefined;
}

export const costOf = (costs: Limit['costs'], member: number): number => (costs === undefined ? 1 : costs[member]);

/** How much of the limit these shares take. */
export function loadOf({ members, costs }: Limit, x: ArrayLike<number>): number {
  let load = 0;
  for (let member = 0; member < members.length; member++) load += costOf(costs, member) * x[members[member]];
  return load;
}

/** A problem with every default filled in, known to have a solution. */
export interface Problem {
  readonly weight: ArrayLike<number>;
  readonly min: ArrayLike<number>;
  readonly max: ArrayLike<number>;
  readonly alpha: number;
  readonly limits: readonly Limit[];
}

export interface Work {
  iterations: number;
  messages: number;
}

function checkUsers({ weight, min, max }: Problem): void {
  if (min.length !== weight.length || max.length !== weight.length) {
    throw new RangeError(`weight, min and max have ${weight.length}, ${min.length} and ${max.length} entries`);
  }
  for (let user = 0; user < weight.length; user++) {
    if (!(weight[user] > 0 && weight[user] < Infinity)) {
      throw new RangeError(`weight[${user}] is ${weight[user]}; it must be finite and above 0`);
    }
    if (!(min[user] >= 0 && min[user] < Infinity && min[user] <= max[user])) {
      throw new RangeError(`user ${user} has min ${min[user]} and max ${max[user]}; 0 <= min <= max must hold`);
    }
  }
}

function checkLimits({ min, max, limits }: Problem): void {
  const lastLimitOf = new Int32Array(min.length).fill(-1);
  const bounded = new Uint8Array(min.length);
  limits.forEach(({ capacity, members, costs }, index) => {
    if (costs && costs.length !== members.length) {
      throw new RangeError(`limits[${index}] has ${members.length} members and ${costs.length} costs`);
    }
    let least = 0;
    for (let member = 0; member < members.length; member++) {
      const user = members[member];
      if (lastLimitOf[user] === undefined) throw new RangeError(`limits[${index}] names ${user}, which is no user`);
      if (lastLimitOf[user] === index) throw new RangeError(`limits[${index}] names user ${user} twice`);
      lastLimitOf[user] = index;
      if (capacity < Infinity) bounded[user] = 1;
      const cost = costOf(costs, member);
      if (!(cost > 0 && cost < Infinity)) {
        throw new RangeError(`limits[${index}].costs[${member}] is ${cost}; it must be finite and above 0`);
      }
      least += cost * min[user];
    }
    // Minimums that fit on paper may miss by a rounding error.
    if (!(least <= capacity * (1 + 1e-12))) {
      throw new RangeError(`the minimums under limits[${index}] add up to ${least}, and its capacity is ${capacity}`);
    }
  });
  for (let user = 0; user < max.length; user++) {
    if (max[user] === Infinity && !bounded[user]) throw new RangeError(`user ${user} has no max and is under no limit`);
  }
}

export function checkProblem(given: FairShareProblem): Problem {
  const { weight, alpha = 1 } = given;
  if (!(alpha > 0)) throw new RangeError(`alpha is ${alpha}; it must be above 0`);
  const everyone = (): Int32Array => new Int32Array(weight.length).map((_, user) => user);
  const problem = {
    weight,
    min: given.min ?? new Float64Array(weight.length),
    max: given.max ?? new Float64Array(weight.length).fill(Infinity),
    alpha,
    limits: given.limits.map(({ capacity, members, costs }) => ({ capacity, members: members ?? everyone(), costs })),
  };
  checkUsers(problem);
  checkLimits(problem);
  return problem;
}
