/** A comparison as the tables and lines that a person reads. */

import { formatCount, plural } from '../../sim/kernel/format.ts';
import { sumOf } from '../../sim/kernel/sums.ts';
import { CUT_SHORT_MARK, CUT_SHORT_NOTE } from '../result/figures/cut-short.ts';
import { POOLED_NOTE } from '../result/figures/pool-flows.ts';
import type { Summary, Table } from '../result/output/summary.ts';
import { showValue } from './axis.ts';
import type { CaseFigure, Comparison } from './comparison.ts';
import { CLASS_HEADLINES, type Column, columnOf, type Headline, LINK_HEADLINES, showEstimate } from './headlines.ts';
import { excludesZero } from './interval.ts';
import { OVERALL } from './view.ts';
import { whatDiffers } from './what-differs.ts';

const MOST_ROWS = 300;
/** A sweep whose tables have more rows than this in all gets a short table instead. */
const LONG_ROWS = 40;
/** The most rows and columns of figures in that short table. */
const SHORT_ROWS = 30;
const SHORT_COLUMNS = 5;
const UNCONTENDED = 'uncontended';
const UNFIT = 'does not fit';

type Part = 'value' | 'difference';
const PARTS: readonly Part[] = ['value', 'difference'];

/** Leaves room after a figure for its marks, so that the figures line up. */
const mark = (part: Part, text: string, marks = ''): string => `${text} ${marks.padEnd(part === 'value' ? 1 : 2)}`;

function cell({ replications }: Comparison, caseFigure: CaseFigure, of: Headline, part: Part): string {
  const found = caseFigure[part];
  if (!found) return mark(part, '-');
  if (caseFigure.uncontended) return mark(part, UNCONTENDED);
  const signed = part === 'difference';
  const fewer = found.replications < replications ? ` (n=${found.replications})` : '';
  const marks = (signed && excludesZero(found) ? '*' : '') + (caseFigure.cutShort[part] ? CUT_SHORT_MARK : '');
  return mark(part, showEstimate(found, of, signed) + fewer, marks);
}

/** The cases that a table shows. Differences leave out the first scheduler, and points that were not run. */
function casesOf({ sweep }: Comparison, indices: readonly number[], part: Part): number[] {
  return indices.filter((index) => part === 'value' || (sweep.cases[index].scheduler > 0 && !sweep.cases[index].unfit));
}

/** A line for each of these cases, and a column for each figure. */
export function caseTable(
  comparison: Comparison,
  indices: readonly number[],
  columns: readonly Column[],
  part: Part,
): Table {
  const { sweep, schedulers } = comparison;
  const rows = indices.map((index) => {
    const { scheduler, point, unfit } = sweep.cases[index];
    return [
      ...sweep.axes.map(({ values }, axis) => showValue(values[point[axis]])),
      schedulers[scheduler],
      ...columns.map((of, at) =>
        unfit && at === 0
          ? mark(part, UNFIT)
          : cell(comparison, comparison.compare(index, of.row, of.metric), of, part),
      ),
    ];
  });
  const names = [...sweep.axes.map(({ path }) => path), 'scheduler'];
  const head = [
    [...names, ...columns.map(({ heading }) => mark(part, heading))],
    [...names.map(() => ''), ...columns.map(({ unit }) => mark(part, unit))],
  ];
  const caption = part === 'difference' ? `Difference from ${schedulers[0]}, on the same traffic` : undefined;
  return { caption, head, rows, textColumns: names.length };
}

/** One table with the cases of each row in turn. It has a column for each headline figure that any of them has. */
function rowTable(comparison: Comparison, rows: readonly string[], all: readonly Headline[], part: Part): Table[] {
  const cases = casesOf(comparison, [...comparison.sweep.cases.keys()], part);
  const shown = cases.slice(0, Math.max(comparison.schedulers.length, MOST_ROWS / rows.length));
  const headlines = all.filter(({ metric }) =>
    rows.some((row) => shown.some((index) => comparison.compare(index, row, metric)[part])),
  );
  if (headlines.length === 0) return [];
  const columnsOf = (row: string): Column[] => headlines.map((of) => ({ ...of, row }));
  const tables = rows.map((row) => caseTable(comparison, shown, columnsOf(row), part));
  const [{ caption, head, textColumns }] = tables;
  if (rows[0] === OVERALL) return [{ ...tables[0], caption: undefined }];
  return [
    {
      caption,
      head: head.map((line, at) => [at === 0 ? comparison.by : '', ...line]),
      rows: tables.flatMap((table, at) => table.rows.map((line) => [comparison.nameOf(rows[at]), ...line])),
      textColumns: textColumns + 1,
    },
  ];
}

interface Body {
  readonly tables: readonly Table[];
  readonly notes: readonly (string | false)[];
}

const FIRST_ONLY = 'These are the first points only. summary.csv, under --out, has all.';

function columnTables(comparison: Comparison, indices: readonly number[], columns: readonly Column[]): Table[] {
  return PARTS.map((part) => caseTable(comparison, casesOf(comparison, indices, part), columns, part)).filter(
    ({ rows }) => rows.length > 0,
  );
}

function fullBody(comparison: Comparison): Body {
  const { sweep, rows, figures } = comparison;
  if (figures.length > 0) {
    const tables = columnTables(comparison, [...sweep.cases.keys()].slice(0, MOST_ROWS), figures.map(columnOf));
    return { tables, notes: [sweep.cases.length > MOST_ROWS && FIRST_ONLY] };
  }
  const tables = PARTS.flatMap((part) => [
    ...rowTable(comparison, rows, CLASS_HEADLINES, part),
    ...rowTable(comparison, [OVERALL], LINK_HEADLINES, part),
  ]);
  return { tables, notes: [sweep.axes.length > 0 && sweep.cases.length * rows.length > MOST_ROWS && FIRST_ONLY] };
}

/** The figures that change most, at points that are spread evenly from the first to the last. */
function shortBody(comparison: Comparison): Body {
  const { sweep, schedulers } = comparison;
  const { shown, differing } = whatDiffers(comparison, SHORT_COLUMNS);
  const points = sweep.cases.length / schedulers.length;
  const count = Math.min(points, Math.max(2, Math.floor(SHORT_ROWS / schedulers.length)));
  const indices = Array.from({ length: count }, (_, at) => Math.round((at * (points - 1)) / (count - 1 || 1))).flatMap(
    (point) => schedulers.map((_, scheduler) => point * schedulers.length + scheduler),
  );
  const which =
    differing === 0
      ? 'No figure of the tables differs between the cases by more than its interval and 1%.'
      : `Of the figures that differ by more than their intervals, these are ${differing > shown.length ? `${shown.length} of ${differing}` : 'all'}` +
        `${count < points ? `, at ${count} of ${plural(points, 'point')}` : ''}.`;
  return {
    tables: differing > 0 ? columnTables(comparison, indices, shown) : [],
    notes: [`${which} --metric picks figures, and --full prints the whole tables.`],
  };
}

/** The lines that explain these tables' intervals and marks. */
export function legend(comparison: Comparison, tables: readonly Table[], withStars: boolean): string[] {
  const { sweep, replications, missingRuns, pooled } = comparison;
  const shows = (text: RegExp): boolean =>
    tables.some(({ rows }) => rows.some((row) => row.some((shown) => text.test(shown))));
  const runs = sumOf(sweep.cases, (entry) => entry.runs.length);
  return [
    replications > 1 &&
      'Means, with 95% intervals over the replications. Those of percentiles and MOS include the error of the bins.',
    replications === 1 && 'One replication gives no interval.',
    shows(/\d \[[-+\d]/) && '[low, high] is an interval that stops at the end of what its figure can be.',
    replications > 1 && withStars && '* marks a difference whose interval excludes zero. One in twenty does by chance.',
    shows(/[ *]! ?$/) && CUT_SHORT_NOTE,
    shows(new RegExp(`^${UNCONTENDED} `)) &&
      `${UNCONTENDED}: no flows competed in any run, so there is no fairness to measure.`,
    shows(new RegExp(`^${UNFIT} `)) && `${UNFIT}: the reservations cannot all be met there, so nothing was run.`,
    shows(/\(n=/) &&
      '(n=...) counts the runs that have the figure. One that delivered nothing has no delay, and an uncontended one no fairness.',
    missingRuns > 0 && `${formatCount(missingRuns)} of ${formatCount(runs)} runs have no result.`,
    pooled && POOLED_NOTE,
  ].filter((line) => line !== false);
}

/** With `mayShorten`, a long sweep that names no figures gets a short table of those that differ. */
export function overview(comparison: Comparison, mayShorten = false): Summary {
  const { sweep, schedulers, rows, figures, replications } = comparison;
  const points = sweep.cases.length / schedulers.length;
  const title = [
    `${sweep.scenarioFile}: ${plural(schedulers.length, 'scheduler')}`,
    ...(sweep.axes.length > 0 ? [plural(points, 'point')] : []),
    plural(replications, 'replication'),
  ].join(', ');
  const isLong = points > 1 && (rows.length + 1) * points * (2 * schedulers.length - 1) > LONG_ROWS;
  const { tables, notes } = mayShorten && isLong && figures.length === 0 ? shortBody(comparison) : fullBody(comparison);
  const lines = [...legend(comparison, tables, schedulers.length > 1), ...notes.filter((note) => note !== false)];
  return { title, tables, lines };
}
