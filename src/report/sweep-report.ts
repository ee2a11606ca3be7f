/** The report of a comparison or a sweep. */

import * as Plot from '@observablehq/plot';
import { groupBy } from '../../sim/containers/group-by.ts';
import { type Axis, measureAxis, showValue } from '../batch/axis.ts';
import type { Comparison } from '../batch/comparison.ts';
import { CLASS_HEADLINES, type Column, columnOf, LINK_HEADLINES } from '../batch/headlines.ts';
import { overview } from '../batch/overview.ts';
import type { Sweep } from '../batch/sweep.ts';
import { OVERALL } from '../batch/view.ts';
import { sweepWarnings, unfitWarnings } from '../batch/warnings.ts';
import { extentOf } from '../extent.ts';
import { MOST_LEFT_OUT } from '../result/figures/cut-short.ts';
import type { Report } from '../result/output/report.ts';
import { COLOUR_COUNT, colourOf } from './colours.ts';
import { draw, LETTER_PX, numberLabel, shorten } from './draw.ts';
import { type LineChart, lineChart, WIDE_RATIO } from './line-chart.ts';
import { type Figure, page, type Section } from './page.ts';
import type { ReportSetup } from './setup.ts';
import { capitalise, wordsOfField, wordsOfPath, wordsOfPoint } from './words.ts';

/** A mean and its error bar, by the index of the case. NaN where there is none. */
type Reader = (index: number) => { y: number; low?: number; high?: number; ringed: boolean };

interface PlotOptions {
  /** 1 to draw a line for each value of the second varied key, in place of a line for each scheduler. */
  readonly lineAxes?: number;
  readonly limits?: readonly number[];
  /** Whether a time goes on a logarithmic axis. */
  readonly logTimes?: boolean;
}

const MOST_LISTED = 12;
const CUT_SHORT = `leaves out over ${100 * MOST_LEFT_OUT}% of its cases`;

/** With no varied key: a bar for each scheduler. */
function drawBars({ schedulers }: Comparison, read: Reader, label: string): string {
  const bars = schedulers
    .map((_, index) => ({ index, ...read(index), fill: colourOf(index) }))
    .filter(({ y }) => !Number.isNaN(y));
  const names = schedulers.map((name, index) => (read(index).ringed ? '○ ' : '') + shorten(name, 22));
  return draw(
    {
      height: 52 + 26 * names.length,
      marginTop: 8,
      marginLeft: 36 + LETTER_PX * Math.max(...names.map((name) => name.length)),
      x: {
        label,
        grid: true,
        nice: true,
        ticks: 4,
        tickFormat: numberLabel,
      },
      y: { label: null, domain: [...names.keys()], tickFormat: (index: number) => names[index], tickSize: 0 },
      color: { type: 'identity' },
      marks: [
        Plot.barX(bars, { x: 'y', y: 'index', fill: 'fill' }),
        Plot.ruleY(
          bars.filter(({ low, high }) => low !== high),
          { x1: 'low', x2: 'high', y: 'index', stroke: 'black', marker: 'tick' },
        ),
      ],
    },
    bars.some(({ ringed }) => ringed) ? [{ name: `○ ${CUT_SHORT}`, colour: 'none' }] : [],
  );
}

function alongAxis(axis: Axis): Pick<LineChart, 'x' | 'logX' | 'categories'> & { places: readonly number[] } {
  const { numbers, unit } = measureAxis(axis) ?? {};
  if (!numbers || numbers.length === 1)
    return { x: wordsOfPath(axis.path), categories: axis.values.map(showValue), places: [...axis.values.keys()] };
  const sorted = numbers.toSorted((a, b) => a - b);
  const [least, median, most] = [0, sorted.length >> 1, sorted.length - 1].map((at) => sorted[at]);
  const logX = least > 0 && most > 10 * least && median < most / 4;
  const label = unit ? ` (${unit})` : axis.path === 'load' ? " (times the scenario's traffic)" : '';
  return { x: wordsOfPath(axis.path) + label, logX, places: numbers };
}

/** Against the first varied key, with a line for each scheduler and for each value of the `lineAxes` keys after it. */
function drawLines(
  { sweep, schedulers }: Comparison,
  cases: readonly number[],
  { lineAxes = 0, limits, logTimes }: PlotOptions,
  read: Reader,
  y: string,
): string {
  const { places, ...along } = alongAxis(sweep.axes[0]);
  const nameOf = (index: number): string => {
    const { scheduler, point } = sweep.cases[index];
    return lineAxes > 0 ? wordsOfPoint(sweep.axes.slice(1, 2), point.slice(1)) : schedulers[scheduler];
  };
  const series = Array.from(groupBy(cases, nameOf), ([name, members], index) => ({
    name,
    index: lineAxes > 0 ? index : sweep.cases[members[0]].scheduler,
    points: members
      .map((member) => ({ x: places[sweep.cases[member].point[0]], ...read(member) }))
      .sort((a, b) => a.x - b.x),
  }));
  return lineChart({
    ...along,
    y,
    series,
    limits,
    marked: true,
    ring: CUT_SHORT,
    logY: logTimes && y.endsWith('(ms)'),
  });
}

function readerOf(comparison: Comparison, { row, metric, factor }: Column): Reader {
  return (index) => {
    const found = comparison.compare(index, row, metric);
    const value = found.uncontended ? undefined : found.value;
    return {
      y: factor * (value?.mean ?? Number.NaN),
      low: value && factor * value.low,
      high: value && factor * value.high,
      ringed: found.cutShort.value && value !== undefined,
    };
  };
}

/** A report's plots share a kind of scale: the times of all are logarithmic if any spans a wide range and none is zero. */
export function needsLogTimes(comparison: Comparison, cases: readonly number[], columns: readonly Column[]): boolean {
  const ranges = columns.flatMap((column) => {
    const means =
      column.unit === 'ms'
        ? cases
            .map(readerOf(comparison, column))
            .map(({ y }) => y)
            .filter(Number.isFinite)
        : [];
    const { least, most } = extentOf(means);
    return most > 0 ? { least, most } : [];
  });
  return ranges.every(({ least }) => least > 0) && ranges.some(({ least, most }) => most > WIDE_RATIO * least);
}

export function setupOf({ setup, axes }: Sweep): ReportSetup {
  const varied = axes.map(({ path, values }) => {
    const shown = values.length > MOST_LISTED ? [...values.slice(0, 2), '…', values.at(-1)] : values;
    return `${wordsOfPath(path)} (${path}): ${shown.map(showValue).join(', ')}`;
  });
  return { ...setup, varied };
}

/** The plot of one figure over these cases. None if they lack it. */
export function plotOf(
  comparison: Comparison,
  cases: readonly number[],
  column: Column,
  options: PlotOptions,
): Figure[] {
  const { row, metric, title, stem, unit } = column;
  const read = readerOf(comparison, column);
  // A figure that the user named has its row in its title, and is plotted even if it is zero throughout.
  const isNamed = comparison.figures.length > 0;
  if (cases.every((index) => (isNamed ? Number.isNaN(read(index).y) : !read(index).y))) return [];
  const name = isNamed ? '' : comparison.nameOf(row);
  const words =
    [...CLASS_HEADLINES, ...LINK_HEADLINES].find((of) => of.metric === metric)?.title ?? wordsOfField(metric);
  const rowName = comparison.nameOf(row);
  const label = capitalise(words) + (rowName && `, ${rowName}`) + (unit && ` (${unit})`);
  const draw = (): string =>
    comparison.sweep.axes.length === 0
      ? drawBars(comparison, read, label)
      : drawLines(comparison, cases, options, read, label);
  return [{ stem: name ? `${name}-${stem}` : stem, title: name ? `${title}: ${name}` : title, draw }];
}

export function sweepReport(comparison: Comparison): Report {
  const { sweep, schedulers, rows, figures, replications } = comparison;
  const { axes, cases } = sweep;
  // With one scheduler, each value of a second varied key gets a line. Further keys get a section for each combination
  // of their values.
  const lineAxes = schedulers.length === 1 && axes[1]?.values.length <= COLOUR_COUNT ? 1 : 0;
  const byRest = groupBy(cases.keys(), (index) =>
    wordsOfPoint(axes.slice(1 + lineAxes), cases[index].point.slice(1 + lineAxes)),
  );
  const topics =
    figures.length > 0
      ? [{ name: 'The chosen figures', columns: figures.map(columnOf) }]
      : [...rows, OVERALL].map((row) => ({
          name: comparison.nameOf(row) || 'The link',
          columns: (row === OVERALL ? LINK_HEADLINES : CLASS_HEADLINES).map((headline) => ({ ...headline, row })),
        }));
  const bars = replications > 1 ? ', with 95% intervals' : '';
  const allColumns = topics.flatMap(({ columns }) => columns);
  const options = { lineAxes, logTimes: needsLogTimes(comparison, [...cases.keys()], allColumns) };
  const sections = [...byRest].flatMap(([rest, some]): Section[] =>
    topics.map(({ name, columns }) => ({
      heading: `${name}${rest && ` (${rest})`}${bars}`,
      figures: columns.flatMap((column) => plotOf(comparison, some, column, options)),
    })),
  );
  return page(
    overview(comparison),
    [...unfitWarnings(comparison), ...sweepWarnings(comparison)],
    sections,
    setupOf(sweep),
  );
}
