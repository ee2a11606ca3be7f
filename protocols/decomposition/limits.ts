/** The linear limits (constraints) that couple a problem's variables. A variable is also called a user, and its value a share. */

export interface ShareLimit {
  readonly capacity: number;
  /** Indices of the variables that share it. All of them by default. */
  readonly members?: ArrayLike<number>;
  /** How much of the capacity a unit of each member takes, in the order of `members`. 1 by default. */
  readonly costs?: ArrayLike<number>;
}

/** A limit that has been checked. */
export interface Limit {
  readonly capacity: number;
  /** Undefined for all the variables, in order. */
  readonly members: ArrayLike<number> | undefined;
  /** How many members it has. */
  readonly size: number;
  readonly costs: ArrayLike<number> | undefined;
  /** It must be met exactly, and its price may be negative. */
  readonly equality: boolean;
}

/** The index of the variable that is a limit's member of this number. */
export const userOf = (members: Limit['members'], member: number): number =>
  members === undefined ? member : members[member];
export const costOf = (costs: Limit['costs'], member: number): number => (costs === undefined ? 1 : costs[member]);
export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));

/** The nearest price that the limit may have: only an equality's can be negative. */
export const projectPrice = ({ equality }: Limit, price: number): number => (equality ? price : Math.max(0, price));

export function sumOver({ members, costs, size }: Limit, term: (user: number, cost: number) => number): number {
  let sum = 0;
  for (let member = 0; member < size; member++) sum += term(userOf(members, member), costOf(costs, member));
  return sum;
}

export function eachMember({ members, costs, size }: Limit, visit: (user: number, cost: number) => void): void {
  for (let member = 0; member < size; member++) visit(userOf(members, member), costOf(costs, member));
}

/** How much of the limit these shares take. */
export function loadOf({ members, costs, size }: Limit, x: ArrayLike<number>): number {
  let load = 0;
  for (let member = 0; member < size; member++) load += costOf(costs, member) * x[userOf(members, member)];
  return load;
}

/** For each of `users` variables, its price for a unit: the sum over its limits of their price times its cost there. */
export function paidBy(limits: readonly Limit[], prices: ArrayLike<number>, users: number): number[] {
  const paid = new Array<number>(users).fill(0);
  limits.forEach(({ members, costs, size }, index) => {
    if (prices[index] === 0) return;
    for (let member = 0; member < size; member++)
      paid[userOf(members, member)] += costOf(costs, member) * prices[index];
  });
  return paid;
}

/** A round of messages: one each way between every limit and each of its members. */
export const messagesPerRoundOf = (limits: readonly Limit[]): number =>
  2 * limits.reduce((sum, { size }) => sum + size, 0);

/** Throws if a limit is malformed. With `signed`, costs may be negative and limits may be equalities. */
export function checkLimits(
  given: readonly (ShareLimit & { equality?: boolean })[],
  users: number,
  signed: boolean,
): Limit[] {
  let lastLimitOf: Int32Array | undefined;
  return given.map(({ capacity, members, costs, equality = false }, index) => {
    const size = members?.length ?? users;
    if (!(capacity > -Infinity)) throw new RangeError(`limits[${index}].capacity is ${capacity}; it must be a number`);
    if (costs && costs.length !== size)
      throw new RangeError(`limits[${index}] has ${size} members and ${costs.length} costs`);
    for (let member = 0; members && member < size; member++) {
      const user = members[member];
      lastLimitOf ??= new Int32Array(users).fill(-1);
      if (lastLimitOf[user] === undefined) throw new RangeError(`limits[${index}] names ${user}, which is no user`);
      if (lastLimitOf[user] === index) throw new RangeError(`limits[${index}] names user ${user} twice`);
      lastLimitOf[user] = index;
    }
    for (let member = 0; costs && member < size; member++) {
      if (Number.isFinite(costs[member]) && (signed ? costs[member] !== 0 : costs[member] > 0)) continue;
      throw new RangeError(
        `limits[${index}].costs[${member}] is ${costs[member]}; it must be finite and ${signed ? 'not' : 'above'} 0`,
      );
    }
    return { capacity, members, size, costs, equality: signed && equality };
  });
}
