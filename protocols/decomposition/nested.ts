/** Limits that form a tree, such as terminals within a frame. */

import type { Limit, Problem, Work } from './problem.ts';
import { findLevel } from './water-level.ts';

/** Slopes are kept within e^300 of 1, so that their sums and ratios stay finite. */
const MAX_LOG_SLOPE = 300;

export interface Tree {
  /** Indices of the limits, each after all that lie inside it. */
  readonly innerFirst: readonly number[];
  /** By limit; -1 for a root. */
  readonly parents: Int32Array;
}

/** Undefined if two limits overlap and neither holds the other. */
export function arrangeInTree({ weight, limits }: Problem): Tree | undefined {
  const outerFirst = limits
    .map((_, index) => index)
    .sort((a, b) => limits[b].members.length - limits[a].members.length);
  const innermost = new Int32Array(weight.length).fill(-1);
  const parents = new Int32Array(limits.length).fill(-1);
  for (const index of outerFirst) {
    const { members } = limits[index];
    if (members.length > 0) parents[index] = innermost[members[0]];
    for (let member = 0; member < members.length; member++) {
      if (innermost[members[member]] !== parents[index]) return undefined;
      innermost[members[member]] = index;
    }
  }
  return { innerFirst: outerFirst.reverse(), parents };
}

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
  const { members, capacity } = limit;
  if (alpha === 1 || alpha === Infinity) {
    for (let member = 0; member < members.length; member++) {
      slope[members[member]] = alpha === 1 ? weight[members[member]] : 1;
    }
    return 1;
  }
  const users = Array.from(members);
  const writeFor = (reference: number): void => {
    for (const user of users) {
      const logSlope = Math.log(weight[user] / reference) / alpha;
      slope[user] = Math.exp(Math.max(-MAX_LOG_SLOPE, Math.min(MAX_LOG_SLOPE, logSlope)));
    }
  };
  let low = users.reduce((least, user) => Math.min(least, weight[user]), Infinity);
  let high = users.reduce((most, user) => Math.max(most, weight[user]), 0);
  while (Math.log(high / low) / alpha > MAX_LOG_SLOPE / 2 && high > low * (1 + 4 * Number.EPSILON)) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    writeFor(middle);
    const total = users.reduce((sum, user) => sum + Math.min(max[user], Math.max(min[user], slope[user])), 0);
    if (total > capacity) low = middle;
    else high = middle;
  }
  writeFor(high);
  return high;
}

/**
 * Each limit is solved on its own, innermost first, and what it gives its members becomes their maximum further out.
 * That is exact: an outer limit can only raise the price that they pay (Morell 2008, 5.3.3).
 */
export function solveNested(problem: Problem, tree: Tree, work: Work): { x: number[]; prices: number[] } {
  const { min, alpha, limits } = problem;
  const x = Array.from(problem.max);
  const slope = new Float64Array(x.length);
  /** By limit: the price at which it fills, and then the sum of the prices from it outwards. */
  const paid = limits.map(() => 0);
  for (const index of tree.innerFirst) {
    const { members } = limits[index];
    const reference = writeSlopes(problem, x, limits[index], slope);
    const level = findLevel({ slope, min, max: x }, limits[index], work);
    if (level === Infinity) continue;
    paid[index] = alpha === Infinity ? 1 / level : reference * level ** -alpha;
    for (let member = 0; member < members.length; member++) {
      const user = members[member];
      x[user] = Math.min(x[user], Math.max(min[user], slope[user] * level));
    }
  }

  const prices = limits.map(() => 0);
  for (const index of tree.innerFirst.toReversed()) {
    const outer = paid[tree.parents[index]] ?? 0;
    if (paid[index] > outer) prices[index] = alpha === Infinity ? paid[index] : paid[index] - outer;
    else paid[index] = outer;
  }
  return { x, prices };
}
