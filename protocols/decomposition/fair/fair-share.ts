import { iterate } from '../iterate.ts';
import { eachMember, loadOf } from '../limits.ts';
import {
  checkOptions,
  type MethodName,
  type Settings,
  ShapeError,
  type Solution,
  type SolveOptions,
  type Step,
} from '../method.ts';
import { fillProgressively } from './max-min.ts';
import { narrowedLevel } from './narrow.ts';
import { solveNested } from './nested.ts';
import { checkProblem, type FairShareProblem, type Problem } from './problem.ts';
import { Rounds } from './rounds.ts';
import { toSubproblems } from './subproblems.ts';
import { bisectLevel, breakpointLevel, type LevelFinder } from './water-level.ts';

export interface FairShareStep extends Step {
  /** `x`, backed off to fit the limits. */
  readonly feasible: number[];
}

/**
 * `x` is always within the bounds and the limits, converged or not. For max-min fairness, a limit's price is 1 over the
 * level at which the limit fills.
 */
export type FairShareSolution = Solution<FairShareStep>;

const LEVEL_FINDERS: Partial<Record<MethodName, LevelFinder>> = {
  coupled: narrowedLevel,
  bisection: bisectLevel,
  breakpoint: breakpointLevel,
};

/**
 * Makes `x` fit the limits. What each user has above its minimum is scaled down by the factor that its most overfull
 * limit needs (Boyd and others, 5.1).
 */
function backOff({ min, limits }: Problem, x: readonly number[]): number[] {
  const kept = x.map(() => 1);
  for (const limit of limits) {
    const load = loadOf(limit, x);
    if (load <= limit.capacity) continue;
    const least = loadOf(limit, min);
    const share = Math.max(0, (limit.capacity - least) / (load - least));
    eachMember(limit, (user) => {
      kept[user] = Math.min(kept[user], share);
    });
  }
  return x.map((share, user) =>
    kept[user] === 1 ? share : min[user] + (kept[user] && kept[user] * (share - min[user])),
  );
}

/**
 * Returns undefined if the limits do not form a tree and the method is `coupled`, which can use subproblems instead.
 */
function solveByLevels(problem: Problem, findLevel: LevelFinder, settings: Settings): Solution | undefined {
  let rounds = new Rounds(settings);
  let point = solveNested(problem, findLevel, rounds);
  if (!point && problem.alpha === Infinity) {
    rounds = new Rounds(settings);
    point = fillProgressively(problem, findLevel, rounds);
  }
  if (!point && settings.method === 'coupled') return undefined;
  if (!point)
    throw new ShapeError(settings.method, 'needs limits that are disjoint or nested, and some of these overlap');
  const { iterations, messages, finished: converged, trajectory } = rounds;
  return {
    x: point.x,
    prices: point.prices,
    iterations,
    messages,
    converged,
    fallback: false,
    ...(settings.trajectory && { trajectory }),
  };
}

/**
 * Leaves out the limits that the maximums cannot fill. A limit that the minimums already fill is left out too, and its
 * members are held at their minimums.
 */
function solveBySubproblems(problem: Problem, settings: Settings): Solution {
  const { weight, min, alpha, limits } = problem;
  if (alpha === Infinity)
    throw new ShapeError(settings.method, 'needs a finite alpha, since max-min fairness has no utility');
  const max = Array.from(problem.max);
  const fixedPrices = limits.map((limit) => {
    if (loadOf(limit, min) < limit.capacity * (1 - 1e-13)) return 0;
    let price = 0;
    eachMember(limit, (user, cost) => {
      if (problem.max[user] > min[user]) price = Math.max(price, (weight[user] * min[user] ** -alpha) / cost);
      max[user] = min[user];
    });
    return price;
  });
  const kept = limits.flatMap((limit, index) => (loadOf(limit, max) > limit.capacity * (1 + 1e-12) ? index : []));
  const { priceUnit, ...separable } = toSubproblems({ ...problem, max, limits: kept.map((index) => limits[index]) });
  const startPrices = kept.map((index) => (settings.start?.prices?.[index] ?? Number.NaN) / priceUnit);
  const solution = iterate(separable, {
    ...settings,
    start: settings.start && { x: settings.start.x, prices: startPrices },
  });
  const restore = <Entry extends Step>(entry: Entry): Entry => {
    const prices = [...fixedPrices];
    for (const [place, index] of kept.entries()) prices[index] = entry.prices[place] && entry.prices[place] * priceUnit;
    return { ...entry, prices };
  };
  return { ...restore(solution), ...(solution.trajectory && { trajectory: solution.trajectory.map(restore) }) };
}

/** Weighted alpha-fair shares within the users' bounds and the limits. Throws if the minimums do not fit. */
export function fairShare(given: FairShareProblem, options: SolveOptions = {}): FairShareSolution {
  const problem = checkProblem(given);
  const settings = checkOptions(options, problem.weight.length, problem.limits.length);
  const findLevel = LEVEL_FINDERS[settings.method];
  const byLevels = findLevel && solveByLevels(problem, findLevel, settings);
  const { trajectory, ...solution } = byLevels ?? solveBySubproblems(problem, settings);
  const exact = byLevels?.converged && settings.method !== 'bisection';
  return {
    ...solution,
    x: exact ? solution.x : backOff(problem, solution.x),
    ...(trajectory && { trajectory: trajectory.map((step) => ({ ...step, feasible: backOff(problem, step.x) })) }),
  };
}
