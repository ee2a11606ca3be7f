/** Line charts with error bars, on linear or logarithmic axes. */

import * as Plot from '@observablehq/plot';
import { extentOf } from '../extent.ts';
import { COLOUR_COUNT, colourOf } from './colours.ts';
import { draw, LETTER_PX, numberLabel, shorten } from './draw.ts';

const DASHES = ['', '6 3', '2 2', '8 2 2 2'];
const SYMBOLS: readonly Plot.SymbolName[] = ['circle', 'square', 'triangle', 'diamond', 'cross', 'star', 'wye'];
/** With more points than this in a line, its error bars become a band. */
const MOST_MARKED = 40;

/** A ratio of largest to smallest value that a linear axis would flatten. */
export const WIDE_RATIO = 50;

interface Point {
  readonly x: number;
  /** NaN leaves a gap. */
  readonly y: number;
  /** The ends of its error bar. */
  readonly low?: number;
  readonly high?: number;
  readonly ringed?: boolean;
}

export interface Series {
  readonly name: string;
  /** Chooses its colour and symbol. */
  readonly index: number;
  readonly dashed?: boolean;
  readonly points: readonly Point[];
}

export interface LineChart {
  /** The labels of the axes, with their units. */
  readonly x: string;
  readonly y: string;
  readonly series: readonly Series[];
  readonly logX?: boolean;
  readonly logY?: boolean;
  /** Whether to draw a dot on each point. */
  readonly marked?: boolean;
  /** The names of x = 0, 1 and so on, where x is no quantity. The points are then not joined. */
  readonly categories?: readonly string[];
  /** Shades x from 0 to here. */
  readonly warmup?: number;
  readonly width?: number;
  /** What a ring means, for the legend. */
  readonly ring?: string;
  /** Values of y to draw a rule at. */
  readonly limits?: readonly number[];
}

/** Marked lines often lie on each other, so each has a pattern of its own. */
function dashOf({ index, dashed }: Series, { marked }: LineChart): string {
  return DASHES[(Math.floor(index / COLOUR_COUNT) + (marked ? index : dashed ? 1 : 0)) % DASHES.length];
}

function marksOf(series: Series, chart: LineChart): Plot.Markish[] {
  const { marked, categories, series: all } = chart;
  const { index, points } = series;
  const colour = colourOf(index);
  const dx = categories ? Math.min(10, 50 / all.length) * (all.indexOf(series) - (all.length - 1) / 2) : 0;
  // An interval that reaches zero runs to the foot of a logarithmic axis.
  const barred = points.flatMap(({ low = 0, high = 0, x }) =>
    low === high ? [] : { x, low: chart.logY ? Math.max(low, Number.EPSILON) : low, high },
  );
  const ends = { x: 'x', y1: 'low', y2: 'high' };
  const few = points.length <= MOST_MARKED || categories;
  return [
    few
      ? Plot.ruleX(barred, { ...ends, dx, stroke: colour, marker: 'tick' })
      : Plot.areaY(barred, { ...ends, fill: colour, fillOpacity: 0.2 }),
    Plot.dot(
      points.filter(({ ringed }) => ringed),
      { x: 'x', y: 'y', dx, r: few ? 7 : 2, stroke: colour, strokeWidth: 1 },
    ),
    categories
      ? null
      : Plot.line(points, { x: 'x', y: 'y', stroke: colour, strokeDasharray: dashOf(series, chart) || undefined }),
    marked && few
      ? Plot.dot(points, { x: 'x', y: 'y', dx, r: 2.5, fill: colour, symbol: SYMBOLS[index % SYMBOLS.length] })
      : null,
  ];
}

/**
 * A logarithmic scale between round numbers. It has ticks at 1, 2 and 5 if there is room, so that a range under a
 * decade has labels too.
 */
function logScale(values: readonly number[]): Plot.ScaleOptions {
  const positive = values.filter((value) => value > 0);
  const { least, most } = extentOf(positive.length > 0 ? positive : [1]);
  const [first, last] = [Math.floor(Math.log10(least)) - 1, Math.ceil(Math.log10(most)) + 1];
  const round = Array.from({ length: last - first + 1 }, (_, at) =>
    [1, 2, 5].map((digit) => Number(`${digit}e${first + at}`)),
  ).flat();
  const from = round.findLastIndex((value) => value <= least);
  const to = Math.max(
    from + 1,
    round.findIndex((value) => value >= most),
  );
  const stride = to - from < 8 ? 1 : 3 * Math.ceil((to - from) / 18);
  const ticks = round.filter((_, at) => at >= from && at <= to && at % stride === 0);
  return { type: 'log', clamp: true, domain: [round[from], round[to]], ticks };
}

/** The width of the largest tick, which may be the round number above these values. */
function tickPx(values: readonly number[]): number {
  const most = Math.max(0, extentOf(values.filter(Number.isFinite)).most);
  return LETTER_PX * numberLabel(Math.ceil(2 * most)).length;
}

export function lineChart(chart: LineChart): string {
  const { x, y, series, logX, logY, categories, warmup, width } = chart;
  const scale = (log: boolean | undefined, values: readonly number[]): Plot.ScaleOptions => ({
    ...(log ? logScale(values) : { type: 'linear', ticks: 5 }),
    tickFormat: numberLabel,
    grid: true,
  });
  const named = categories && {
    domain: [-0.5, categories.length - 0.5],
    ticks: [...categories.keys()],
    tickFormat: (index: number) => shorten(categories[index], Math.max(4, Math.floor(46 / categories.length))),
    grid: false,
  };
  const limits = chart.limits?.filter((limit) => !logY || limit > 0) ?? [];
  const allZero = !limits.some(Boolean) && series.every(({ points }) => points.every((point) => !point.y));
  const all = series.flatMap(({ points }) => points);
  const xs = [...new Set(all.map((point) => point.x))];
  // A count has no ticks between its whole numbers.
  const whole = !logX &&
    xs.every(Number.isInteger) &&
    xs.length < 5 &&
    Math.max(...xs) - Math.min(...xs) < 5 && { ticks: xs };
  const ys = [...limits, ...all.flatMap((point) => [point.y, point.low ?? point.y, point.high ?? point.y])];
  return draw(
    {
      width,
      marginLeft: Math.max(62, 12 + tickPx(ys)),
      marginRight: Math.max(24, tickPx(xs) / 2),
      x: { ...scale(logX, xs), ...whole, ...named, label: x },
      y: { ...scale(logY, ys), label: y, nice: !logY, zero: !logY, ...(allZero && { domain: [0, 1] }) },
      marks: [
        warmup ? Plot.rectX([warmup], { x1: 0, x2: warmup, fill: '#000', fillOpacity: 0.06 }) : null,
        Plot.ruleY(limits, { strokeDasharray: '4 3' }),
        ...series.flatMap((one) => marksOf(one, chart)),
      ],
    },
    [
      ...series.map((one) => ({ name: one.name, colour: colourOf(one.index), dash: dashOf(one, chart) })),
      ...(limits.length > 0 ? [{ name: 'limit', colour: 'black', dash: '4 3' }] : []),
      ...(chart.ring && series.some(({ points }) => points.some(({ ringed }) => ringed))
        ? [{ name: `○ ${chart.ring}`, colour: 'none' }]
        : []),
    ],
  );
}
