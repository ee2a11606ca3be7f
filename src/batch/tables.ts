/** The rows of runs.csv and summary.csv. */

import { isCutShort } from '../result/cut-short.ts';
import { csvParts } from '../result/serialise.ts';
import { showValue } from './axis.ts';
import { type Comparison, OVERALL } from './comparison.ts';
import type { Figures } from './digest.ts';
import { excludesZero, type Interval } from './interval.ts';
import type { Case, Sweep } from './plan.ts';

export const resultFileOf = (id: string): string => `results/${id}.json`;

function pointCells({ axes }: Sweep, { point }: Case): unknown[] {
  return axes.map(({ values }, axis) => {
    const value = values[point[axis]];
    return typeof value === 'number' ? value : showValue(value);
  });
}

/** Such as `delayMs` for all the figures under it. */
function cutShortNames(figures: Figures): string | null {
  const metrics = Object.keys(figures).filter((metric) => isCutShort(metric, (name) => figures[name] ?? 0));
  return [...new Set(metrics.map((metric) => metric.replace(/(?<=Ms)\.\w+$/, '')))].join(' ') || null;
}

export function runsCsv(comparison: Comparison): Iterable<string> {
  const { sweep, schedulers } = comparison;
  const [own, overall] = [comparison.metrics('classes'), comparison.metrics('overall')];
  function* rows(): Generator<unknown[]> {
    for (const entry of sweep.cases) {
      for (const [repeat, run] of comparison.runsOf(entry).entries()) {
        for (const [name, figures] of run?.classes ?? []) {
          yield [
            ...[schedulers[entry.scheduler], name, run?.replication, ...pointCells(sweep, entry)],
            ...own.map((metric) => figures[metric]),
            ...overall.map((metric) => run?.overall[metric]),
            ...[run?.warningCount, resultFileOf(entry.runs[repeat])],
            cutShortNames(figures),
          ];
        }
      }
    }
  }
  const paths = sweep.axes.map(({ path }) => path);
  return csvParts(
    ['scheduler', 'class', 'replication', ...paths, ...own, ...overall, 'warnings', 'result', 'cutShort'],
    rows(),
  );
}

function bounds(found: Interval | undefined): (number | null)[] {
  if (!found) return [null, null, null, null, null];
  const { replications, mean, ci95, low, high } = found;
  return [replications, mean, ci95, ...(ci95 === null ? [null, null] : [low, high])];
}

export function summaryColumns({ axes }: Sweep): string[] {
  return [
    ...['scheduler', 'class', 'metric', ...axes.map(({ path }) => path)],
    ...['replications', 'mean', 'ci95', 'low', 'high'],
    ...['pairs', 'difference', 'differenceCi95', 'differenceLow', 'differenceHigh', 'significant'],
    ...['leftOutShare', 'cutShort', 'differenceCutShort'],
  ];
}

export function* summaryRows(comparison: Comparison): Generator<unknown[]> {
  const { sweep, schedulers, classes } = comparison;
  const [own, overall] = [comparison.metrics('classes'), comparison.metrics('overall')];
  for (const [index, entry] of sweep.cases.entries()) {
    for (const name of [...classes, OVERALL]) {
      for (const metric of name === OVERALL ? overall : own) {
        const { value, difference, leftOutShare, cutShort } = comparison.compare(index, name, metric);
        if (!value) continue;
        const significant = !difference || difference.ci95 === null ? null : excludesZero(difference);
        const names = [schedulers[entry.scheduler], name || null, metric, ...pointCells(sweep, entry)];
        const marks = [leftOutShare, cutShort.value, difference ? cutShort.difference : null];
        yield [...names, ...bounds(value), ...bounds(difference), significant, ...marks];
      }
    }
  }
}
