/** Limits that form a tree, such as terminals within a frame, or the links of a mesh. */

import { clamp, costOf, type Limit, loadOf, paidBy, userOf } from '../limits.ts';
import type { Point } from '../method.ts';
import type { Problem } from './problem.ts';
import type { Rounds } from './rounds.ts';
import { type LevelFinder, loadAt, sharesAt, type Users } from './water-level.ts';

/** Slopes are kept within e^300 of 1, so that their sums and ratios stay finite. */
const MAX_LOG_SLOPE = 300;
/** Two ratios of costs count as equal within this relative difference. */
const RATIO_TOLERANCE = 1e-12;

/**
 * The members' slopes relative to a reference weight, and that reference. With a small alpha no one reference suits all
 * members (1e5^100 overflows a double), so bisection moves the reference close to the eventual price.
 */
function slopesFor(problem: Problem, max: ArrayLike<number>, limit: Limit, slope: Float64Array): [Users, number] {
  const { weight, min, alpha } = problem;
  const { members, costs, size, capacity } = limit;
  const users = { slope, min, max };
  const weightPerCost = (member: number): number => weight[userOf(members, member)] / costOf(costs, member);
  const writeFor = (reference: number): void => {
    for (let member = 0; member < size; member++) {
      const ratio = weightPerCost(member) / reference;
      users.slope[userOf(members, member)] =
        alpha === 1 ? ratio : Math.exp(clamp(Math.log(ratio) / alpha, -MAX_LOG_SLOPE, MAX_LOG_SLOPE));
    }
  };
  let low = Infinity;
  let high = 0;
  for (let member = 0; member < size; member++) {
    low = Math.min(low, weightPerCost(member));
    high = Math.max(high, weightPerCost(member));
  }
  while (Math.log(high / low) / alpha > MAX_LOG_SLOPE / 2 && high > low * (1 + 4 * Number.EPSILON)) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    writeFor(middle);
    if (loadAt(users, limit, 1) > capacity) low = middle;
    else high = middle;
  }
  writeFor(high);
  return [users, high];
}

/** The limits that bind, as they are found from the inside out. */
class Tree {
  /** By limit: the limit that encloses it, or -1. */
  readonly parents: number[];
  /** By limit: how much of its parent's capacity a unit of its own capacity takes. */
  readonly exchange: number[];
  /** By limit: how many of its members have been found in its parent. */
  private readonly enclosed: number[];
  /** By user: its outermost limit so far. */
  private readonly outermost: number[];
  /** By user: its cost in that limit. */
  private readonly outermostCost: number[];
  private readonly limits: readonly Limit[];

  constructor({ weight, limits }: Problem) {
    this.limits = limits;
    this.parents = new Array(limits.length).fill(-1);
    this.exchange = new Array(limits.length).fill(0);
    this.enclosed = new Array(limits.length).fill(0);
    this.outermost = new Array(weight.length).fill(-1);
    this.outermostCost = new Array(weight.length).fill(0);
  }

  /**
   * Adds a limit. False if it covers only part of an inner limit, or weighs that limit's members in other proportions.
   */
  add(index: number): boolean {
    const { parents, exchange, enclosed, outermost, outermostCost } = this;
    const { members, costs, size } = this.limits[index];
    let cutThrough = 0;
    for (let member = 0; member < size; member++) {
      const user = userOf(members, member);
      const inner = outermost[user];
      if (inner >= 0) {
        const rate = costOf(costs, member) / outermostCost[user];
        if (enclosed[inner]++ === 0) {
          cutThrough++;
          parents[inner] = index;
          exchange[inner] = rate;
        }
        if (Math.abs(rate - exchange[inner]) > RATIO_TOLERANCE * rate) return false;
        if (enclosed[inner] === this.limits[inner].size) cutThrough--;
      }
      outermost[user] = index;
      outermostCost[user] = costOf(costs, member);
    }
    return cutThrough === 0;
  }
}

/**
 * Each limit is solved on its own, innermost first, and what it gives its members becomes their maximum further out.
 * That is exact: an outer limit can only raise the price that they pay (Morell 2008, 5.3.3). Returns undefined if the
 * limits that bind do not form a tree. With `inPlace`, the shares are written over `problem.max`, which saves
 * allocating an array in a large frame.
 */
export function solveNested(
  problem: Problem,
  findLevel: LevelFinder,
  rounds: Rounds,
  inPlace = false,
): Point | undefined {
  const { weight, min, alpha, limits } = problem;
  const { start, trajectory } = rounds.settings;
  const tree = limits.length > 1 ? new Tree(problem) : undefined;
  const innerFirst = limits.map((_, index) => index).sort((a, b) => limits[a].size - limits[b].size || b - a);
  const startPrices =
    start?.prices && Array.from(start.prices, (price) => (Number.isFinite(price) ? Number(price) : 0));
  const startPaid = startPrices && paidBy(limits, startPrices, min.length);
  let slopes: Float64Array | undefined;
  /** By limit: the price at which it fills, on its own. */
  const alone = limits.map(() => 0);
  const pricesNow = (): number[] => {
    const paid = [...alone];
    const prices = limits.map(() => 0);
    for (const index of innerFirst.toReversed()) {
      const parent = tree?.parents[index] ?? -1;
      const outer = tree && parent >= 0 ? paid[parent] * (alpha === Infinity ? 1 : tree.exchange[index]) : 0;
      if (paid[index] > outer) prices[index] = alpha === Infinity ? paid[index] : paid[index] - outer;
      else paid[index] = outer;
    }
    return prices;
  };

  const noteLevel = (index: number, reference: number, level: number): void => {
    alone[index] = alpha === Infinity ? 1 / level : reference * level ** -alpha;
  };
  const recorder =
    (index: number, users: Users, reference: number) =>
    (level: number): Point => {
      noteLevel(index, reference, level);
      return { x: sharesAt(users, limits[index], level, undefined), prices: pricesNow() };
    };

  let x = inPlace ? (problem.max as number[]) : undefined;
  for (const index of innerFirst) {
    const limit = limits[index];
    const max = x ?? problem.max;
    if (limit.size === 0 || loadOf(limit, max) <= limit.capacity) continue;
    if (tree && !tree.add(index)) return undefined;
    let users: Users = { slope: weight, min, max };
    let reference = 1;
    if (alpha !== 1 || limit.costs) {
      slopes ??= new Float64Array(min.length);
      [users, reference] = slopesFor(problem, max, limit, slopes);
    }
    const paid = startPaid && startPaid[userOf(limit.members, 0)] / costOf(limit.costs, 0);
    const startLevel = paid && (alpha === Infinity ? 1 / startPrices[index] : (reference / paid) ** (1 / alpha));
    rounds.begin(limit, startLevel, trajectory ? recorder(index, users, reference) : undefined);
    const level = findLevel(users, limit, rounds);
    noteLevel(index, reference, level);
    x = sharesAt(users, limit, level, x);
  }
  return { x: x ?? Array.from(problem.max), prices: pricesNow() };
}
