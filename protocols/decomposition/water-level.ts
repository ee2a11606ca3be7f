/**
 * Coupled decomposition for one limit, with the weighted projection and the closed-form finish (Morell, Lopez Vicario
 * and Seco-Granados, "Coupled-decompositions", 2013, sections 4 and 5.3).
 *
 * At price p a user answers x = clamp(slope * level, min, max), where level = p^(-1/alpha) and slope = (weight / cost)^(1/alpha).
 */

import { costOf, type Limit, type Work } from './problem.ts';

export interface Users {
  readonly slope: ArrayLike<number>;
  readonly min: ArrayLike<number>;
  readonly max: ArrayLike<number>;
}

/** The level at which the members' answers fill the limit; Infinity if they never do. */
export function findLevel({ slope, min, max }: Users, { capacity, members, costs }: Limit, work: Work): number {
  let most = 0;
  let allSlopes = 0;
  for (let member = 0; member < members.length; member++) {
    most += costOf(costs, member) * max[members[member]];
    allSlopes += costOf(costs, member) * slope[members[member]];
  }
  if (most <= capacity || members.length === 0) return Infinity;

  let low = 0;
  let high = Infinity;
  let level = capacity / allSlopes;
  for (;;) {
    work.iterations++;
    work.messages += 2 * members.length;

    // The dual subproblems. Between `zoneLow` and `zoneHigh` no user reaches or leaves a bound.
    let bound = 0;
    let freeSlopes = 0;
    let minSlopes = 0;
    let maxSlopes = 0;
    let zoneLow = 0;
    let zoneHigh = Infinity;
    for (let member = 0; member < members.length; member++) {
      const user = members[member];
      const cost = costOf(costs, member);
      const leavesMin = min[user] / slope[user];
      const reachesMax = max[user] / slope[user];
      if (level < leavesMin) {
        bound += cost * min[user];
        minSlopes += cost * slope[user];
        if (leavesMin < zoneHigh) zoneHigh = leavesMin;
      } else if (level > reachesMax) {
        bound += cost * max[user];
        maxSlopes += cost * slope[user];
        if (reachesMax > zoneLow) zoneLow = reachesMax;
      } else {
        freeSlopes += cost * slope[user];
        if (leavesMin > zoneLow) zoneLow = leavesMin;
        if (reachesMax < zoneHigh) zoneHigh = reachesMax;
      }
    }
    const excess = bound + freeSlopes * level - capacity;
    if (excess === 0) return level;

    // The closed form (25) is the answer only if it leaves the sets as they are.
    const closedForm = (capacity - bound) / freeSlopes;
    if (closedForm >= zoneLow && closedForm <= zoneHigh && closedForm < Infinity) return closedForm;

    // The primal and dual projections (30), (32) move towards the answer and never past it; nor is it in this zone.
    if (excess > 0) high = Math.min(high, zoneLow, Math.max(0, level - excess / (freeSlopes + maxSlopes)));
    else low = Math.max(low, zoneHigh, level - excess / (freeSlopes + minSlopes));
    if (low >= high) return Math.min(excess > 0 ? low : high, Number.MAX_VALUE);

    const previous = level;
    if (closedForm > low && closedForm < high) level = closedForm;
    else if (low > 0 && high < Infinity) level = Math.sqrt(low) * Math.sqrt(high);
    else level = excess > 0 ? high / 2 : low * 2;
    if (level === previous) return level;
  }
}
