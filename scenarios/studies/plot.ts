import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Chart } from './tools.ts';

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000', '#999999'];
const FLOOR = 1e-16;

/** A file that stands alone, with its legend inside it. */
export function toSvg({ x, y, log, points }: Chart): string {
  const logY = log === 'y' || log === 'both';
  const data = points
    .filter((point) => Number.isFinite(point.y))
    .map((point) => (logY ? { ...point, y: Math.max(FLOOR, point.y) } : point));
  const series = [...new Set(data.map((point) => point.series))];
  const svg = Plot.plot({
    document: parseHTML('<html><body></body></html>').document,
    width: 820,
    height: 420,
    marginLeft: 80,
    marginRight: 240,
    marginTop: 30,
    marginBottom: 45,
    style: { background: 'white', fontSize: '12px' },
    x: {
      label: x,
      labelAnchor: 'center',
      ticks: 6,
      type: log === 'x' || log === 'both' ? 'log' : 'linear',
      grid: true,
    },
    y: {
      label: y,
      type: logY ? 'log' : 'linear',
      zero: !logY,
      grid: true,
      ...(logY && { ticks: 6, tickFormat: '~g' }),
    },
    color: { domain: series, range: COLOURS },
    marks: [
      Plot.line(data, { x: 'x', y: 'y', z: 'series', stroke: 'series' }),
      data.length <= 15 * series.length ? Plot.dot(data, { x: 'x', y: 'y', fill: 'series' }) : undefined,
      ...series.map((name, index) =>
        Plot.text([`— ${name}`], {
          frameAnchor: 'top-right',
          textAnchor: 'start',
          dx: 12,
          dy: 18 * index,
          fill: COLOURS[index % COLOURS.length],
        }),
      ),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return `${svg.outerHTML}\n`;
}
