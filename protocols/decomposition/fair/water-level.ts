/**
 * Three ways to find the water level that fills one limit. At price p a user answers x = clamp(slope * level, min,
 * max), where level = p^(-1/alpha) and slope = (weight / cost)^(1/alpha).
 */

import { costOf, type Limit, loadOf, userOf } from '../limits.ts';
import { COLD_FACTOR, WARM_FACTOR } from '../methods/one-price.ts';
import { bisect, type Search, searchKinks } from '../search.ts';
import type { Rounds } from './rounds.ts';

export interface Users {
  readonly slope: ArrayLike<number>;
  readonly min: ArrayLike<number>;
  readonly max: ArrayLike<number>;
}

/** Finds the level that fills a limit. The members' maximums must add up to more than its capacity. */
export type LevelFinder = (users: Users, limit: Limit, rounds: Rounds) => number;

/**
 * An array that V8 stores as doubles from the start. Without the first 0.5, V8 would make it for small integers, and
 * copy it when a fraction was written.
 */
function doubles(length: number): number[] {
  const values = [0.5];
  values.length = length;
  return values;
}

const choices = new Float64Array(3);

/** A clamp without branches. Over many users the processor mispredicts a branch, which takes three times as long. */
function clampByIndex(share: number, least: number, most: number): number {
  choices[0] = least;
  choices[1] = share;
  choices[2] = most;
  return choices[Number(share > least) + Number(share > most)];
}

export function loadAt({ slope, min, max }: Users, { members, costs, size }: Limit, level: number): number {
  let load = 0;
  for (let member = 0; member < size; member++) {
    const user = userOf(members, member);
    load += costOf(costs, member) * clampByIndex(slope[user] * level, min[user], max[user]);
  }
  return load;
}

/**
 * The shares at this level: the members' answers, and the maximum for every other user. If `into` is given, it must
 * hold the maximums, and the shares are written into it.
 */
export function sharesAt(
  { slope, min, max }: Users,
  { members, size }: Limit,
  level: number,
  into: number[] | undefined,
): number[] {
  const x = into ?? (members ? Array.from(max) : doubles(size));
  for (let member = 0; member < size; member++) {
    const user = userOf(members, member);
    x[user] = clampByIndex(slope[user] * level, min[user], max[user]);
  }
  return x;
}

/** The level at which the members would fill the limit if they had no bounds. */
const firstLevel = ({ slope }: Users, limit: Limit, rounds: Rounds): number =>
  rounds.startLevel ?? limit.capacity / loadOf(limit, slope);

/** Runs a search for the level, answering each trial with the capacity that it leaves unused. */
function follow(search: Search, users: Users, limit: Limit, rounds: Rounds): number {
  let trial = search.next();
  while (!trial.done && rounds.take()) {
    trial = search.next(limit.capacity - loadAt(users, limit, trial.value));
    rounds.reach(trial.value);
  }
  return trial.value;
}

export const bisectLevel: LevelFinder = (users, limit, rounds) => {
  // An inner limit's error falls on the free members of the outer ones, which may be far smaller.
  const tolerance = rounds.settings.tolerance * (limit.size < users.min.length ? 1e-3 : 1);
  const factor = rounds.startLevel === undefined ? COLD_FACTOR : WARM_FACTOR;
  return follow(bisect(firstLevel(users, limit, rounds), factor, tolerance), users, limit, rounds);
};

export const breakpointLevel: LevelFinder = (users, limit, rounds) => {
  const { slope, min, max } = users;
  const room = limit.capacity - loadOf(limit, min);
  if (room <= 0) return 0;
  const kinks = new Float64Array(2 * limit.size).map((_, index) => {
    const user = userOf(limit.members, index >> 1);
    return (index & 1 ? max : min)[user] / slope[user];
  });
  // The load is linear between two kinks, so after one interpolation only rounding error is left.
  return follow(
    searchKinks(kinks, room, 4 * Math.sqrt(limit.size) * Number.EPSILON * limit.capacity),
    users,
    limit,
    rounds,
  );
};

/**
 * Coupled decomposition with the weighted projection and the closed-form finish (Morell, Lopez Vicario and
 * Seco-Granados, "Coupled-decompositions", 2013, sections 4 and 5.3).
 */
export const coupledLevel: LevelFinder = (users, limit, rounds) => {
  const { slope, min, max } = users;
  const { capacity, members, costs, size } = limit;
  let low = 0;
  let high = Infinity;
  let level = firstLevel(users, limit, rounds);
  while (rounds.take()) {
    // The dual subproblems. Between `zoneLow` and `zoneHigh` no user reaches or leaves a bound.
    let boundLoad = 0;
    let freeSlopes = 0;
    let minSlopes = 0;
    let maxSlopes = 0;
    let zoneLow = 0;
    let zoneHigh = Infinity;
    for (let member = 0; member < size; member++) {
      const user = userOf(members, member);
      const cost = costOf(costs, member);
      const leavesMin = min[user] / slope[user];
      const reachesMax = max[user] / slope[user];
      if (level < leavesMin) {
        boundLoad += cost * min[user];
        minSlopes += cost * slope[user];
        if (leavesMin < zoneHigh) zoneHigh = leavesMin;
      } else if (level > reachesMax) {
        boundLoad += cost * max[user];
        maxSlopes += cost * slope[user];
        if (reachesMax > zoneLow) zoneLow = reachesMax;
      } else {
        freeSlopes += cost * slope[user];
        if (leavesMin > zoneLow) zoneLow = leavesMin;
        if (reachesMax < zoneHigh) zoneHigh = reachesMax;
      }
    }
    const excess = boundLoad + freeSlopes * level - capacity;
    if (excess === 0) return rounds.reach(level);

    // The closed form (25) is the answer only if no user reaches or leaves a bound on the way to it.
    const closedForm = (capacity - boundLoad) / freeSlopes;
    if (closedForm >= zoneLow && closedForm <= zoneHigh && closedForm < Infinity) return rounds.reach(closedForm);

    // The primal and dual projections (30), (32) move towards the answer and never past it. The answer is also known to
    // lie outside this zone.
    if (excess > 0) high = Math.min(high, zoneLow, Math.max(0, level - excess / (freeSlopes + maxSlopes)));
    else low = Math.max(low, zoneHigh, level - excess / (freeSlopes + minSlopes));
    if (low >= high) return rounds.reach(Math.min(excess > 0 ? low : high, Number.MAX_VALUE));

    const previous = level;
    if (closedForm > low && closedForm < high) level = closedForm;
    else if (low > 0 && high < Infinity) level = Math.sqrt(low) * Math.sqrt(high);
    else level = excess > 0 ? high / 2 : low * 2;
    if (rounds.reach(level) === previous) break;
  }
  return level;
};
