/** A search is a sweep that grows a point at a time. This reads from the sweep what is known so far. */

import { type Axis, measureAxis, parseAxis } from '../batch/axis.ts';
import type { Comparison } from '../batch/comparison.ts';
import type { SearchFlags } from '../batch/view.ts';
import { InputError } from '../input-error.ts';
import { furthestPass, nextPlace, type TrialOutcome } from './bisection.ts';
import { type Check, check, type Requirement, readRequirements } from './requirement.ts';

/** A figure rises or falls only where its intervals lie further apart than this share of it. */
const LEAST_CHANGE = 0.02;

/** One scheduler at one value. */
export interface Trial {
  /** The index of its value in the range. */
  readonly place: number;
  /** Its index among the sweep's cases. */
  readonly caseIndex: number;
  readonly value: unknown;
  readonly outcome: TrialOutcome;
  /** Why its reservations do not fit. It then has no checks. */
  readonly unfit: string | undefined;
  readonly checks: readonly Check[];
}

/** What is known of one scheduler. */
export interface Finding {
  readonly scheduler: string;
  /** In the order of the range. */
  readonly trials: readonly Trial[];
  /** The furthest trial that passes. */
  readonly best: Trial | undefined;
  /** The trial after `best`, or the first if none passes. It shows which requirement sets the limit. */
  readonly binding: Trial | undefined;
  /** The place to try next; undefined once it is finished. */
  readonly next: number | undefined;
  /** Trials before `best` that fail. Bisection assumes that there are none. */
  readonly earlierFailures: readonly Trial[];
  /** The figures that both rise and fall along the range, which bisection also assumes away. */
  readonly nonMonotonic: readonly string[];
}

export interface Search {
  readonly range: Axis;
  readonly smallest: boolean;
  readonly requirements: readonly Requirement[];
  readonly findings: readonly Finding[];
}

/** The values in the order of the search, which seeks the last that passes. */
export function readRange({ vary, smallest }: SearchFlags): Axis {
  const axis = parseAxis(vary, 'search');
  const { numbers } = measureAxis(axis) ?? {};
  if (!numbers) {
    const cause = 'a search needs a range of numbers or quantities, as in terminals.vsat.count=100..2000';
    throw new InputError({ source: `--vary ${vary}`, cause });
  }
  const order = [...numbers.keys()].sort((a, b) => (smallest ? -1 : 1) * (numbers[a] - numbers[b]));
  return { path: axis.path, values: order.map((index) => axis.values[index]) };
}

function risesAndFalls(checks: readonly Check[]): boolean {
  const reliable = checks.flatMap(({ found, cutShort }) => (found && found.ci95 !== null && !cutShort ? found : []));
  const rises = (series: typeof reliable): boolean =>
    series.some((from, at) => series.slice(at + 1).some((to) => to.low - from.high > LEAST_CHANGE * Math.abs(to.mean)));
  return rises(reliable) && rises(reliable.toReversed());
}

function findingOf(comparison: Comparison, range: Axis, requirements: readonly Requirement[], of: number): Finding {
  const { axes, cases } = comparison.sweep;
  const trials = cases
    .flatMap((entry, caseIndex): Trial[] => {
      if (entry.scheduler !== of || !comparison.runsOf(entry).every(Boolean)) return [];
      const { unfit, point } = entry;
      const value = axes[0].values[point[0]];
      const checks = unfit ? [] : requirements.map((requirement) => check(comparison, caseIndex, requirement));
      const outcome = unfit ? 'unfit' : checks.every(({ verdict }) => verdict === 'met') ? 'passes' : 'fails';
      return [{ place: range.values.indexOf(value), caseIndex, value, outcome, unfit, checks }];
    })
    .sort((a, b) => a.place - b.place);
  const tried = new Map(trials.map(({ place, outcome }) => [place, outcome]));
  const bestPlace = furthestPass(tried);
  const nonMonotonic = requirements.filter((_, at) => risesAndFalls(trials.flatMap(({ checks }) => checks[at] ?? [])));
  return {
    scheduler: comparison.schedulers[of],
    trials,
    best: trials.find(({ place }) => place === bestPlace),
    binding: trials.find(({ place }) => place > bestPlace),
    next: nextPlace(tried, range.values.length - 1),
    earlierFailures: trials.filter(({ place, outcome }) => place < bestPlace && outcome !== 'passes'),
    nonMonotonic: [...new Set(nonMonotonic.map(({ figure }) => figure.name))],
  };
}

export function searchOf(comparison: Comparison, flags: SearchFlags, range = readRange(flags)): Search {
  const requirements = readRequirements(flags.require, comparison.figures);
  const findings = comparison.schedulers.map((_, scheduler) => findingOf(comparison, range, requirements, scheduler));
  return { range, smallest: flags.smallest, requirements, findings };
}
