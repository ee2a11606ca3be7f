/** Places the schedulers on one scenario, from their scores in runs that shared their traffic. */

import { rangeOf, UNBOUNDED } from '../batch/figure-limits.ts';
import { excludesZero, type Interval, intervalOf } from '../batch/interval.ts';
import type { Figure, Score } from './figures.ts';

/**
 * A smaller difference, as a share of the larger figure, is a tie. In a short run, the moment at which it ends can
 * cause that much.
 */
export const TIE_SHARE = 0.01;

interface Entry {
  readonly scheduler: string;
  /** By replication. A run that failed has none. */
  readonly scores: readonly (Score | undefined)[];
}

type Verdict = 'wins' | 'ties' | 'loses';

export interface Match {
  readonly rival: string;
  readonly verdict: Verdict;
  /** The scheduler's figure less the rival's, paired by replication. Null if either figure is cut short. */
  readonly difference: Interval | null;
}

export interface Standing {
  readonly scheduler: string;
  /** The best and the worst place that its ties leave open. Null if a run failed. */
  readonly places: readonly [best: number, worst: number] | null;
  readonly value: Interval | null;
  readonly cutShort: boolean;
  readonly failedRuns: number;
  /** One for each other scheduler that has a place, in the order of the standings. */
  readonly matches: readonly Match[];
}

interface ScoredEntry {
  readonly scheduler: string;
  readonly values: readonly number[];
  readonly value: Interval | null;
  readonly cutShort: boolean;
}

const exact = (values: readonly number[]) => values.map((value) => ({ value, error: 0 }));
const signOf = ({ better }: Figure): number => (better === 'higher' ? 1 : -1);

function scoredEntryOf({ scheduler, scores }: Entry, figure: Figure): ScoredEntry {
  const values = scores.flatMap((score) => score?.value ?? []);
  const cutShort = values.length < scores.length || scores.some((score) => score?.cutShort);
  return { scheduler, values, value: intervalOf(exact(values), rangeOf(figure.metric)) ?? null, cutShort };
}

function matchOf(own: ScoredEntry, other: ScoredEntry, figure: Figure): Match {
  const rival = other.scheduler;
  // A figure that is cut short is too good by an unknown amount, so it loses to any that is whole.
  if (own.cutShort || other.cutShort)
    return { rival, verdict: !own.cutShort ? 'wins' : other.cutShort ? 'ties' : 'loses', difference: null };
  const differences = own.values.map((value, replication) => value - other.values[replication]);
  const difference = intervalOf(exact(differences), UNBOUNDED) ?? null;
  const leastGap = TIE_SHARE * Math.max(own.value?.mean ?? 0, other.value?.mean ?? 0);
  if (!difference || !excludesZero(difference) || Math.abs(difference.mean) < leastGap)
    return { rival, verdict: 'ties', difference };
  return { rival, verdict: signOf(figure) * difference.mean > 0 ? 'wins' : 'loses', difference };
}

/** The best mean first. Those that are cut short come after all the whole ones, and those with a failed run come last. */
export function standingsOf(entries: readonly Entry[], figure: Figure): Standing[] {
  const failedRunsOf = ({ scores }: Entry): number => scores.filter((score) => !score).length;
  const merit = ({ value, cutShort }: ScoredEntry): number => (cutShort ? 0 : signOf(figure) * (value?.mean ?? 0));
  const scored = entries
    .filter((entry) => failedRunsOf(entry) === 0)
    .map((entry) => scoredEntryOf(entry, figure))
    .sort((a, b) => Number(a.cutShort) - Number(b.cutShort) || merit(b) - merit(a));
  const placed = scored.map((own): Standing => {
    const matches = scored.flatMap((other) => (other === own ? [] : matchOf(own, other, figure)));
    const count = (wanted: Verdict): number => matches.filter(({ verdict }) => verdict === wanted).length;
    const places = [1 + count('loses'), scored.length - count('wins')] as const;
    return { scheduler: own.scheduler, places, value: own.value, cutShort: own.cutShort, failedRuns: 0, matches };
  });
  const failed = entries.flatMap((entry): Standing | [] => {
    const failedRuns = failedRunsOf(entry);
    if (failedRuns === 0) return [];
    return { scheduler: entry.scheduler, places: null, value: null, cutShort: false, failedRuns, matches: [] };
  });
  return [...placed, ...failed];
}
