/** A comparison as the tables and lines that a person reads. */

import { formatCount, plural } from '../../sim/kernel/format.ts';
import { CUT_SHORT_MARK, CUT_SHORT_NOTE } from '../result/cut-short.ts';
import type { Summary, Table } from '../result/summary.ts';
import { showValue } from './axis.ts';
import { type Comparand, type Comparison, OVERALL } from './comparison.ts';
import { excludesZero, type Interval } from './interval.ts';

const MOST_ROWS = 300;
const UNCONTENDED = 'uncontended';

export interface Headline {
  readonly metric: string;
  /** In a table, in a plot, and in a file's name. */
  readonly heading: string;
  readonly title: string;
  readonly stem: string;
  readonly unit: string;
  /** From the result's unit to that one. */
  readonly factor: number;
}

const headline = (metric: string, heading: string, title: string, unit: string, factor = 1): Headline => ({
  metric,
  heading,
  title,
  stem: title.toLowerCase().replace(/\W+/g, '-'),
  unit,
  factor,
});

export const CLASS_HEADLINES: readonly Headline[] = [
  headline('throughputBps', 'throughput', 'Throughput', 'kbit/s', 1e-3),
  headline('queueDelayMs.mean', 'queue mean', 'Mean queue delay', 'ms'),
  headline('queueDelayMs.p95', 'queue p95', 'Queue delay p95', 'ms'),
  headline('lossShare', 'loss', 'Loss', '%', 100),
  headline('deadlineMissShare', 'missed', 'Missed deadlines', '%', 100),
  headline('tcp.goodputBps', 'goodput', 'TCP goodput', 'kbit/s', 1e-3),
  headline('completionMs.mean', 'completion', 'Mean completion time', 'ms'),
  headline('calls.blockingShare', 'blocked', 'Blocked calls', '%', 100),
  headline('voice.mos', 'voice', 'Voice quality', 'MOS'),
];

export const LINK_HEADLINES: readonly Headline[] = [
  headline('link.utilisation', 'link use', 'Link use', '%', 100),
  headline('link.fairness', 'fairness', 'Fairness', "Jain's index"),
];

/** With as many decimals as its interval's first digit takes. */
export function showEstimate(
  found: Interval,
  { factor, metric }: Pick<Headline, 'factor' | 'metric'>,
  signed: boolean,
): string {
  const { mean, ci95, low, high, cut } = found;
  const least = { 'link.fairness': 3, 'voice.mos': 2 }[metric] ?? 1;
  const most = least + (signed && excludesZero(found) ? 5 : 1);
  const finest = Math.abs(factor * (ci95 || mean)) || 1;
  const decimals = Math.min(most, Math.max(least, -Math.floor(Math.log10(finest))));
  const show = (value: number): string => {
    const size = Math.abs(factor * value).toFixed(decimals);
    return (Number(size) === 0 ? '' : value < 0 ? '-' : signed ? '+' : '') + size;
  };
  if (ci95 === null) return show(mean);
  return `${show(mean)} ${cut ? `[${show(low)}, ${show(high)}]` : `± ${(factor * ci95).toFixed(decimals)}`}`;
}

function table(
  comparison: Comparison,
  classes: readonly string[],
  all: readonly Headline[],
  part: 'value' | 'difference',
): Table[] {
  const { sweep, schedulers, replications } = comparison;
  const signed = part === 'difference';
  const cases = [...sweep.cases.entries()].filter(([, { scheduler }]) => !signed || scheduler > 0);
  const shown = cases.slice(0, MOST_ROWS / classes.length);
  const headlines = all.filter(({ metric }) =>
    classes.some((name) => shown.some(([index]) => comparison.compare(index, name, metric)[part])),
  );
  // Room after each figure for its marks, so that the figures line up.
  const mark = (text: string, marks = ''): string => `${text} ${marks.padEnd(signed ? 2 : 1)}`;
  const cell = (comparand: Comparand, of: Headline): string => {
    const found = comparand[part];
    if (!found) return mark('-');
    if (comparand.uncontended) return mark(UNCONTENDED);
    const fewer = found.replications < replications ? ` (n=${found.replications})` : '';
    const marks = (signed && excludesZero(found) ? '*' : '') + (comparand.cutShort[part] ? CUT_SHORT_MARK : '');
    return mark(showEstimate(found, of, signed) + fewer, marks);
  };
  const byClass = classes[0] !== OVERALL;
  const rows = classes.flatMap((name) =>
    shown.map(([index, { scheduler, point }]) => [
      ...(byClass ? [name] : []),
      ...sweep.axes.map(({ values }, axis) => showValue(values[point[axis]])),
      schedulers[scheduler],
      ...headlines.map((of) => cell(comparison.compare(index, name, of.metric), of)),
    ]),
  );
  const names = [...(byClass ? ['class'] : []), ...sweep.axes.map(({ path }) => path), 'scheduler'];
  const head = [
    [...names, ...headlines.map(({ heading }) => mark(heading))],
    [...names.map(() => ''), ...headlines.map(({ unit }) => mark(unit))],
  ];
  const caption = signed && byClass ? `Difference from ${schedulers[0]}, on the same traffic` : undefined;
  return headlines.length > 0 ? [{ caption, head, rows, textColumns: names.length }] : [];
}

export function overview(comparison: Comparison): Summary {
  const { sweep, schedulers, classes, replications, missingRuns } = comparison;
  const points = sweep.cases.length / schedulers.length;
  const title = [
    `${sweep.scenarioFile}: ${plural(schedulers.length, 'scheduler')}`,
    ...(sweep.axes.length > 0 ? [plural(points, 'point')] : []),
    plural(replications, 'replication'),
  ].join(', ');
  const tables = (['value', 'difference'] as const).flatMap((part) => [
    ...table(comparison, classes, CLASS_HEADLINES, part),
    ...table(comparison, [OVERALL], LINK_HEADLINES, part),
  ]);
  const shows = (mark: RegExp): boolean =>
    tables.some(({ rows }) => rows.some((row) => row.some((cell) => mark.test(cell))));
  const lines = [
    replications > 1
      ? 'Means, with 95% intervals over the replications. Those of percentiles and MOS include the error of the bins.'
      : 'One replication gives no interval.',
    shows(/\d \[[-+\d]/) && '[low, high] is an interval that stops at the end of what its figure can be.',
    replications > 1 &&
      schedulers.length > 1 &&
      '* marks a difference whose interval excludes zero. One in twenty does by chance.',
    shows(/[ *]! ?$/) && CUT_SHORT_NOTE,
    shows(new RegExp(`^${UNCONTENDED} `)) &&
      `${UNCONTENDED}: no flows competed in any run, so there is no fairness to measure.`,
    shows(/\(n=/) &&
      '(n=...) counts the runs that have the figure. One that delivered nothing has no delay, and an uncontended one no fairness.',
    missingRuns > 0 &&
      `${formatCount(missingRuns)} of ${formatCount(sweep.cases.length * replications)} runs have no result.`,
    sweep.cases.length * classes.length > MOST_ROWS &&
      'These are the first points only. summary.csv, under --out, has all.',
  ];
  return { title, tables, lines: lines.filter((line) => line !== false) };
}
