/** A comparison as the tables and lines that a person reads. */

import { formatCount, plural } from '../../sim/kernel/format.ts';
import type { Summary, Table } from '../result/summary.ts';
import { showValue } from './axis.ts';
import { type Comparand, type Comparison, OVERALL, TELLING_SHARE } from './comparison.ts';
import { type Estimate, excludesZero } from './interval.ts';
import { describePoint } from './plan.ts';

const MOST_ROWS = 300;
const MOST_WARNINGS = 20;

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
  headline('voice.mos', 'voice', 'Voice quality', 'MOS'),
];

export const LINK_HEADLINES: readonly Headline[] = [
  headline('link.utilisation', 'link use', 'Link use', '%', 100),
  headline('link.fairness', 'fairness', 'Fairness', "Jain's index"),
];

/** With as many decimals as its interval's first digit takes. */
function showEstimate(found: Estimate, { factor, metric }: Headline, signed: boolean): string {
  const { mean, ci95 } = found;
  const least = { 'link.fairness': 3, 'voice.mos': 2 }[metric] ?? 1;
  const most = least + (signed && excludesZero(found) ? 5 : 1);
  const finest = Math.abs(factor * (ci95 || mean)) || 1;
  const decimals = Math.min(most, Math.max(least, -Math.floor(Math.log10(finest))));
  const size = Math.abs(factor * mean).toFixed(decimals);
  const sign = Number(size) === 0 ? '' : mean < 0 ? '-' : signed ? '+' : '';
  return sign + size + (ci95 === null ? '' : ` ± ${(factor * ci95).toFixed(decimals)}`);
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
  const cell = (comparand: Comparand, of: Headline): string => {
    const found = comparand[part];
    if (!found) return '-  ';
    const fewer = found.replications < replications ? ` (n=${found.replications})` : '';
    const mark = signed ? excludesZero(found) && '*' : comparand.flattered && '!';
    return `${showEstimate(found, of, signed)}${fewer} ${mark || ' '}`;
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
  const pad = (text: string): string => `${text}  `;
  const head = [
    [...names, ...headlines.map(({ heading }) => pad(heading))],
    [...names.map(() => ''), ...headlines.map(({ unit }) => pad(unit))],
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
      ? 'Means, with 95% intervals over the replications. Each percentile is itself only within 1%.'
      : 'One replication gives no interval.',
    replications > 1 &&
      schedulers.length > 1 &&
      '* marks a difference whose interval excludes zero. One in twenty does by chance.',
    shows(/ !$/) &&
      `! marks a delay that leaves out over ${100 * TELLING_SHARE}% of the class's packets, dropped or still waiting.`,
    shows(/\(n=/) &&
      '(n=...) counts the runs that have the figure. Leaving out those that delivered nothing flatters a delay.',
    missingRuns > 0 &&
      `${formatCount(missingRuns)} of ${formatCount(sweep.cases.length * replications)} runs have no result.`,
    sweep.cases.length * classes.length > MOST_ROWS &&
      'These are the first points only. summary.csv, under --out, has all.',
  ];
  return { title, tables, lines: lines.filter((line) => line !== false) };
}

/** For each case that has any, those of its first run that has any. */
export function sweepWarnings(comparison: Comparison): string[] {
  const { sweep, schedulers, replications } = comparison;
  const byCase = sweep.cases.flatMap((entry) => {
    const warned = comparison.runsOf(entry).filter((run) => run?.warningCount);
    const place = [schedulers[entry.scheduler], describePoint(sweep.axes, entry.point)].filter(Boolean).join(', ');
    const head = `${place} (warnings in ${warned.length} of ${plural(replications, 'run')})`;
    return warned.length > 0 ? [warned[0]?.warnings.map((warning) => `${head}: ${warning}`) ?? []] : [];
  });
  const all = byCase.flat();
  const shown = all.length > MOST_WARNINGS ? byCase.slice(0, MOST_WARNINGS).map(([first]) => first) : all;
  const more =
    shown.length < all.length ? ["There are more warnings. runs.csv counts each run's, and its result has them."] : [];
  return [...shown, ...more];
}
