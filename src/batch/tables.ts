/** The rows of runs.csv and summary.csv. */

import { isCutShort } from '../result/figures/cut-short.ts';
import { csvParts } from '../result/output/csv.ts';
import type { RowLabel } from '../result/output/rows.ts';
import { showValue } from './axis.ts';
import type { Comparison } from './comparison.ts';
import type { Figures } from './digest.ts';
import { excludesZero, type Interval } from './interval.ts';
import type { Case, Sweep } from './sweep.ts';
import { type NamedFigure, OVERALL } from './view.ts';

export const resultFileOf = (id: string): string => `results/${id}.json`;

function pointCells({ axes }: Sweep, { point }: Case): unknown[] {
  return axes.map(({ values }, axis) => {
    const value = values[point[axis]];
    return typeof value === 'number' ? value : showValue(value);
  });
}

/** The columns that say whose figures a row holds. If every row is a class, `class` is the only one. */
function labelColumns({ view: { by = 'class', figures = [] } = {} }: Sweep): (keyof RowLabel)[] {
  return by === 'class' && !figures.some(({ row }) => row.includes(':')) ? ['class'] : ['class', 'terminals', 'flow'];
}

/**
 * The figures that are cut short, separated by spaces. A name such as `delayMs` stands for all the figures under it.
 */
function cutShortNames(figures: Figures): string | null {
  const metrics = Object.keys(figures).filter((metric) => isCutShort(metric, (name) => figures[name] ?? 0));
  return [...new Set(metrics.map((metric) => metric.replace(/(?<=Ms)\.\w+$/, '')))].join(' ') || null;
}

/** Without `resultFiles`, there is no column that names each run's file. */
export function runsCsv(comparison: Comparison, { resultFiles = true } = {}): Iterable<string> {
  const { sweep, schedulers } = comparison;
  const [own, overall] = [comparison.metrics('rows'), comparison.metrics('overall')];
  const who = labelColumns(sweep);
  function* rows(): Generator<unknown[]> {
    for (const entry of sweep.cases) {
      for (const [repeat, run] of comparison.runsOf(entry).entries()) {
        for (const { label, figures } of run?.rows.values() ?? []) {
          yield [
            ...[
              schedulers[entry.scheduler],
              ...who.map((column) => label[column]),
              run?.replication,
              ...pointCells(sweep, entry),
            ],
            ...own.map((metric) => figures[metric]),
            ...overall.map((metric) => run?.overall[metric]),
            run?.warningCount,
            ...(resultFiles ? [resultFileOf(entry.runs[repeat])] : []),
            cutShortNames(figures),
          ];
        }
      }
    }
  }
  const paths = sweep.axes.map(({ path }) => path);
  const last = ['warnings', ...(resultFiles ? ['result'] : []), 'cutShort'];
  return csvParts(['scheduler', ...who, 'replication', ...paths, ...own, ...overall, ...last], rows());
}

function bounds(found: Interval | undefined): (number | null)[] {
  if (!found) return [null, null, null, null, null];
  const { replications, mean, ci95, low, high } = found;
  return [replications, mean, ci95, ...(ci95 === null ? [null, null] : [low, high])];
}

export function summaryColumns(sweep: Sweep): string[] {
  return [
    ...['scheduler', ...labelColumns(sweep), 'metric', ...sweep.axes.map(({ path }) => path)],
    ...['replications', 'mean', 'ci95', 'low', 'high'],
    ...['pairs', 'difference', 'differenceCi95', 'differenceLow', 'differenceHigh', 'significant'],
    ...['leftOutShare', 'cutShort', 'differenceCutShort'],
  ];
}

/** A row for each case and figure. If `only` is not empty, just for those figures. */
export function* summaryRows(comparison: Comparison, only: readonly NamedFigure[] = []): Generator<unknown[]> {
  const { sweep, schedulers, labels } = comparison;
  const [own, overall] = [comparison.metrics('rows'), comparison.metrics('overall')];
  const who = labelColumns(sweep);
  const all = [...labels.keys(), OVERALL].flatMap((row) =>
    (row === OVERALL ? overall : own).map((metric) => ({ row, metric })),
  );
  for (const [index, entry] of sweep.cases.entries()) {
    for (const { row, metric } of only.length > 0 ? only : all) {
      const { value, difference, leftOutShare, cutShort } = comparison.compare(index, row, metric);
      if (!value) continue;
      const significant = !difference || difference.ci95 === null ? null : excludesZero(difference);
      const label = who.map((column) => labels.get(row)?.[column] ?? null);
      const names = [schedulers[entry.scheduler], ...label, metric, ...pointCells(sweep, entry)];
      const marks = [leftOutShare, cutShort.value, difference ? cutShort.difference : null];
      yield [...names, ...bounds(value), ...bounds(difference), significant, ...marks];
    }
  }
}
