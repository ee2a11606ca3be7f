import { groupBy } from '../../sim/containers/group-by.ts';
import { lineChart } from '../../src/report/line-chart.ts';
import type { Chart } from './tools.ts';

/** A logarithmic axis cannot show an error of 0, so smaller values are drawn at this one. */
const FLOOR = 1e-16;

export function toSvg({ x, y, log, points }: Chart): string {
  const logY = log === 'y' || log === 'both';
  const shown = points
    .filter((point) => Number.isFinite(point.y))
    .map((point) => (logY ? { ...point, y: Math.max(FLOOR, point.y) } : point));
  const series = Array.from(
    groupBy(shown, (point) => point.series),
    ([name, own], index) => ({ name, index, points: own }),
  );
  return lineChart({ x, y, series, logX: log === 'x' || log === 'both', logY, marked: true, width: 720 });
}
