/** A sweep's warnings, with similar ones merged. */

import { groupBy } from '../../sim/containers/group-by.ts';
import { formatCount, listOf, plural } from '../../sim/kernel/format.ts';
import { showValue } from './axis.ts';
import type { Comparison } from './comparison.ts';
import { type Case, describePoint } from './sweep.ts';

const MOST_WARNINGS = 20;
const MOST_POINTS_NAMED = 6;

interface SimilarWarnings {
  /** The last of the warnings, since a sweep usually ends at its heaviest point. */
  text: string;
  /** The case that `text` came from. */
  last: Case;
  readonly cases: Set<Case>;
  runs: number;
  /** Whether the warnings differ in their figures. */
  differ: boolean;
}

function gather(comparison: Comparison, cases: readonly Case[]): SimilarWarnings[] {
  const byKind = new Map<string, SimilarWarnings>();
  for (const entry of cases) {
    for (const [kind, text] of comparison.runsOf(entry).flatMap((run) => [...(run?.warnings ?? [])])) {
      const similar = byKind.get(kind) ?? { text, last: entry, cases: new Set(), runs: 0, differ: false };
      byKind.set(kind, similar);
      similar.cases.add(entry);
      similar.runs++;
      similar.differ ||= text !== similar.text;
      similar.text = text;
      similar.last = entry;
    }
  }
  return [...byKind.values()];
}

/** Names the points of these cases, as in "at load=1 and 2". Empty if they are all the points. */
function namePoints({ sweep: { axes, cases }, schedulers }: Comparison, some: readonly Case[]): string {
  if (some.length === cases.length / schedulers.length) return '';
  if (some.length > MOST_POINTS_NAMED) {
    const [first, last] = [some[0], some[some.length - 1]].map(({ point }) => describePoint(axes, point));
    return `at ${plural(some.length, 'point')} from ${first} to ${last}`;
  }
  if (axes.length > 1) return `at ${listOf(some.map(({ point }) => `(${describePoint(axes, point)})`))}`;
  return `at ${axes[0].path}=${listOf(some.map(({ point }) => showValue(axes[0].values[point[0]])))}`;
}

/** Names these cases, with the schedulers that have the same points together. Empty if they are all the cases. */
function nameCases(comparison: Comparison, cases: Iterable<Case>): string {
  const { schedulers } = comparison;
  const byScheduler = [...groupBy(cases, ({ scheduler }) => scheduler)].sort(([a], [b]) => a - b);
  const byPoints = groupBy(byScheduler, ([, own]) => own.map(({ point }) => point).join(' '));
  return Array.from(byPoints.values(), (together) => {
    const names = together.map(([scheduler]) => schedulers[scheduler]);
    const who = names.length < schedulers.length ? `with ${listOf(names)}` : '';
    return `${who} ${namePoints(comparison, together[0][1])}`.trim();
  }).join('; ');
}

function putInWords(comparison: Comparison, { text, last, cases, runs, differ }: SimilarWarnings): string {
  const where = nameCases(comparison, cases);
  const example = cases.size > 1 ? `one run ${nameCases(comparison, [last])}` : 'the last';
  return `${text} (In ${plural(runs, 'run')}${where && `, ${where}`}.${differ ? ` The figures are from ${example}.` : ''})`;
}

/** The points that were not run, with the reason for the first. */
export function unfitWarnings(comparison: Comparison): string[] {
  const { axes, cases } = comparison.sweep;
  const unfit = cases.filter((entry) => entry.unfit);
  if (unfit.length === 0) return [];
  const first = unfit.some(({ point }) => point.join() !== unfit[0].point.join());
  const why = `${first ? `At ${describePoint(axes, unfit[0].point)}: ` : ''}${unfit[0].unfit}`;
  return [`Nothing was run ${nameCases(comparison, unfit)}, where the reservations do not fit. ${why}`];
}

/** The warnings of these cases' runs, the commonest first, after a count of the runs that have any. */
export function sweepWarnings(comparison: Comparison, cases = comparison.sweep.cases): string[] {
  const runs = cases.flatMap((entry) => comparison.runsOf(entry).flatMap((run) => run ?? []));
  const warned = runs.filter(({ warningCount }) => warningCount > 0);
  if (warned.length === 0) return [];
  const all = gather(comparison, cases).sort((a, b) => b.runs - a.runs);
  const leftOut = all.length > MOST_WARNINGS || warned.some(({ warningsLeftOut }) => warningsLeftOut);
  return [
    `There are warnings in ${formatCount(warned.length)} of ${plural(runs.length, 'run')}.`,
    ...all.slice(0, MOST_WARNINGS).map((similar) => putInWords(comparison, similar)),
    ...(leftOut ? ["There are more warnings. runs.csv counts each run's, and its result has them."] : []),
  ];
}
