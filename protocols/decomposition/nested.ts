/** Limits that form a tree, such as terminals within a frame, or the links of a mesh. */

import { costOf, type Limit, loadOf, type Problem, type Work } from './problem.ts';
import { findLevel } from './water-level.ts';

/** Slopes are kept within e^300 of 1, so that their sums and ratios stay finite. */
const MAX_LOG_SLOPE = 300;
const SAME = 1e-12;

/**
 * Writes the members' slopes, relative to a reference weight, and returns that weight. With a small alpha no one
 * reference suits all (1e5^100 is beyond a double), so it is moved by bisection to where the price will be.
 */
function writeSlopes(
  { weight, min, alpha }: Problem,
  max: readonly number[],
  limit: Limit,
  slope: Float64Array,
): number {
  const { members, costs, capacity } = limit;
  if (alpha === 1 || alpha === Infinity) {
    for (let member = 0; member < members.length; member++) {
      slope[members[member]] = alpha === 1 ? weight[members[member]] / costOf(costs, member) : 1;
    }
    return 1;
  }
  const users = Array.from(members);
  const worth = users.map((user, member) => weight[user] / costOf(costs, member));
  const writeFor = (reference: number): void => {
    users.forEach((user, member) => {
      const logSlope = Math.log(worth[member] / reference) / alpha;
      slope[user] = Math.exp(Math.max(-MAX_LOG_SLOPE, Math.min(MAX_LOG_SLOPE, logSlope)));
    });
  };
  let low = worth.reduce((least, value) => Math.min(least, value), Infinity);
  let high = worth.reduce((most, value) => Math.max(most, value), 0);
  while (Math.log(high / low) / alpha > MAX_LOG_SLOPE / 2 && high > low * (1 + 4 * Number.EPSILON)) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    writeFor(middle);
    const total = users.reduce(
      (sum, user, member) => sum + costOf(costs, member) * Math.min(max[user], Math.max(min[user], slope[user])),
      0,
    );
    if (total > capacity) low = middle;
    else high = middle;
  }
  writeFor(high);
  return high;
}

/** The limits that bind, as they are found from the inside out. */
class Tree {
  /** By limit: the one around it or -1, and what a unit of its own capacity takes of that one's. */
  readonly parents: Int32Array;
  readonly exchange: Float64Array;
  private readonly enclosed: Int32Array;
  /** By user: its outermost limit so far, and its cost there. */
  private readonly outermost: Int32Array;
  private readonly outermostCost: Float64Array;
  private readonly limits: readonly Limit[];

  constructor({ weight, limits }: Problem) {
    this.limits = limits;
    this.parents = new Int32Array(limits.length).fill(-1);
    this.exchange = new Float64Array(limits.length);
    this.enclosed = new Int32Array(limits.length);
    this.outermost = new Int32Array(weight.length).fill(-1);
    this.outermostCost = new Float64Array(weight.length);
  }

  /** False if the limit cuts through one inside it, or weighs that one's members in other proportions. */
  add(index: number): boolean {
    const { parents, exchange, enclosed, outermost, outermostCost } = this;
    const { members, costs } = this.limits[index];
    let cutThrough = 0;
    for (let member = 0; member < members.length; member++) {
      const user = members[member];
      const inner = outermost[user];
      if (inner >= 0) {
        const rate = costOf(costs, member) / outermostCost[user];
        if (enclosed[inner]++ === 0) {
          cutThrough++;
          parents[inner] = index;
          exchange[inner] = rate;
        }
        if (Math.abs(rate - exchange[inner]) > SAME * rate) return false;
        if (enclosed[inner] === this.limits[inner].members.length) cutThrough--;
      }
      outermost[user] = index;
      outermostCost[user] = costOf(costs, member);
    }
    return cutThrough === 0;
  }
}

/**
 * Each limit is solved on its own, innermost first, and what it gives its members becomes their maximum further out.
 * That is exact: an outer limit can only raise the price that they pay (Morell 2008, 5.3.3). Undefined if the limits
 * that bind are no tree.
 */
export function solveNested(problem: Problem, work: Work): { x: number[]; prices: number[] } | undefined {
  const { min, alpha, limits } = problem;
  const x = Array.from(problem.max);
  const slope = new Float64Array(x.length);
  const tree = new Tree(problem);
  const innerFirst = limits
    .map((_, index) => index)
    .sort((a, b) => limits[a].members.length - limits[b].members.length || b - a);
  /** By limit: the price at which it fills, and then the sum of the prices from it outwards. */
  const paid = limits.map(() => 0);
  for (const index of innerFirst) {
    const { members, capacity } = limits[index];
    if (loadOf(limits[index], x) <= capacity) continue;
    if (!tree.add(index)) return undefined;
    const reference = writeSlopes(problem, x, limits[index], slope);
    const level = findLevel({ slope, min, max: x }, limits[index], work);
    paid[index] = alpha === Infinity ? 1 / level : reference * level ** -alpha;
    for (let member = 0; member < members.length; member++) {
      const user = members[member];
      x[user] = Math.min(x[user], Math.max(min[user], slope[user] * level));
    }
  }

  const prices = limits.map(() => 0);
  for (const index of innerFirst.toReversed()) {
    const outer = (paid[tree.parents[index]] ?? 0) * (alpha === Infinity ? 1 : tree.exchange[index]);
    if (paid[index] > outer) prices[index] = alpha === Infinity ? paid[index] : paid[index] - outer;
    else paid[index] = outer;
  }
  return { x, prices };
}
