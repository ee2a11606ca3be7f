/**
 * Finds the level of a large limit without asking every member in every round. A sample of the members gives the level
 * to within a few per cent. One pass then adds up the members that stay at a bound, or stay free, in a band around that
 * level, and only the other members go on answering.
 */

import { costOf, type Limit, userOf } from '../limits.ts';
import { Rounds } from './rounds.ts';
import { coupledLevel, type LevelFinder, type Users } from './water-level.ts';

/** A limit with at least this many members is sampled first. */
const LARGE_LIMIT_MEMBERS = 4096;
const SAMPLE_STRIDE = 47;
/** The band's relative half-width is this over the square root of the sample size: several standard errors. */
const BAND = 6;

interface Reduced {
  readonly users: Users;
  readonly limit: Limit;
}

/**
 * Copies the `chosen` members into a limit of their own, each scaled by its cost, with `spare` empty places after them.
 */
function gather(
  { slope, min, max }: Users,
  { members, costs }: Limit,
  chosen: ArrayLike<number>,
  spare: number,
  capacity: number,
) {
  const size = chosen.length + spare;
  const users = { slope: new Float64Array(size), min: new Float64Array(size), max: new Float64Array(size) };
  for (let place = 0; place < chosen.length; place++) {
    const user = userOf(members, chosen[place]);
    const cost = costOf(costs, chosen[place]);
    users.slope[place] = cost * slope[user];
    users.min[place] = cost * min[user];
    users.max[place] = cost * max[user];
  }
  return { users, limit: { capacity, members: undefined, size, costs: undefined, equality: false } };
}

/**
 * Adds each member to `sums` by its state at the levels from `low` to `high`. Members whose state changes in that range
 * are listed in `undecided`. Returns how many those are.
 */
function classify(
  { slope, min, max }: Users,
  { members, costs, size }: Limit,
  low: number,
  high: number,
  sums: Float64Array,
  undecided: Int32Array,
): number {
  let count = 0;
  // Indexing by state costs far less here than a branch that the processor cannot predict.
  const terms = new Float64Array(4);
  for (let member = 0; member < size; member++) {
    const user = userOf(members, member);
    const least = min[user];
    const most = max[user];
    const atLow = slope[user] * low;
    const atHigh = slope[user] * high;
    const state = Number(atLow > least) + Number(atLow > most);
    const changes = Number(state !== Number(atHigh > least) + Number(atHigh > most));
    terms[0] = least;
    terms[1] = slope[user];
    terms[2] = most;
    sums[state | (3 * changes)] += costOf(costs, member) * terms[state];
    undecided[count] = member;
    count += changes;
  }
  return count;
}

/** A smaller limit that leaves the same capacity unused as the whole one, at any level from `low` to `high`. */
function reduce(all: Users, whole: Limit, low: number, high: number): Reduced {
  // By state: at its min, free, at its max, undecided.
  const sums = new Float64Array(4);
  const undecided = new Int32Array(whole.size + 1);
  const count = classify(all, whole, low, high, sums, undecided);
  const { users, limit } = gather(
    all,
    whole,
    undecided.subarray(0, count),
    sums[1] > 0 ? 1 : 0,
    whole.capacity - sums[0] - sums[2],
  );
  if (sums[1] > 0) [users.slope[count], users.max[count]] = [sums[1], Infinity];
  return { users, limit };
}

function sampleLevel(users: Users, limit: Limit, rounds: Rounds): { level: number; band: number } {
  const chosen = new Int32Array(Math.floor(limit.size / SAMPLE_STRIDE)).map((_, place) => place * SAMPLE_STRIDE);
  const sample = gather(users, limit, chosen, 0, (limit.capacity * chosen.length) / limit.size);
  const unrecorded = new Rounds({ ...rounds.settings, maxIterations: 20 });
  unrecorded.begin(sample.limit, undefined, undefined);
  const level = coupledLevel(sample.users, sample.limit, unrecorded);
  rounds.messages += unrecorded.messages;
  return { level, band: 1 + BAND / Math.sqrt(chosen.length) };
}

export const narrowedLevel: LevelFinder = (users, limit, rounds) => {
  const { trajectory, maxIterations } = rounds.settings;
  if (limit.size < LARGE_LIMIT_MEMBERS || trajectory || maxIterations < 100) return coupledLevel(users, limit, rounds);
  const { level, band } = sampleLevel(users, limit, rounds);
  if (level > 0 && level * band < Infinity && rounds.take()) {
    const reduced = reduce(users, limit, level / band, level * band);
    if (reduced.limit.size > 0 && reduced.limit.capacity > 0) {
      rounds.begin(reduced.limit, level, undefined);
      const found = coupledLevel(reduced.users, reduced.limit, rounds);
      if (found >= level / band && found <= level * band) return found;
    }
  }
  rounds.begin(limit, level, undefined);
  return coupledLevel(users, limit, rounds);
};
