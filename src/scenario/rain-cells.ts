import type { RainModel } from '../../sim/channel/rain.ts';
import type { Keys, Reject, ValuesOf } from '../../sim/contracts/keys.ts';

export const rainCellKeys = {
  name: { type: 'text', required: true, about: "What a channel's attenuation.rain calls it." },
  rainPercent: {
    type: 'number',
    max: 99,
    required: true,
    about: 'The percentage of the time that it rains on the path.',
  },
  exceeded: {
    type: 'list',
    required: true,
    about: 'At least two points of the yearly distribution of attenuation, as ITU-R P.618 predicts it.',
    keys: {
      percent: { type: 'number', min: 1e-6, max: 99, required: true, about: 'A percentage of the time.' },
      attenuation: { type: 'decibels', required: true, about: 'What is exceeded for that long.' },
    },
  },
  start: {
    type: 'decibels',
    min: 0,
    about: 'The attenuation at time zero. Without it, a random moment, most likely dry.',
  },
} as const satisfies Keys;

/** Fits the lognormal of ITU-R P.1853: the least-squares line of ln(attenuation) against the normal quantile. */
export async function fitRainCell(cell: ValuesOf<typeof rainCellKeys>, reject: Reject): Promise<RainModel | undefined> {
  const { rainPercent, exceeded, start } = cell;
  const { default: jStat } = await import('jstat');
  const quantile = (percent: number): number => -jStat.normal.inv(percent / 100, 0, 1);
  const points = exceeded.toSorted((a, b) => b.percent - a.percent);
  const rises = points.every(
    (point, at) =>
      at === 0 || (point.percent < points[at - 1].percent && point.attenuation > points[at - 1].attenuation),
  );
  if (points.length < 2) reject('exceeded', 'a line needs at least two points');
  else if (!rises) reject('exceeded', 'a smaller percentage must have a larger attenuation');
  else if (points[0].percent > rainPercent)
    reject('exceeded', `nothing is exceeded ${points[0].percent}% of the time if it rains ${rainPercent}% of it`);
  else {
    const xs = points.map(({ percent }) => quantile(percent));
    const ys = points.map(({ attenuation }) => Math.log(attenuation));
    const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
    const [meanX, meanY] = [mean(xs), mean(ys)];
    const sigma = mean(xs.map((x, at) => (x - meanX) * (ys[at] - meanY))) / mean(xs.map((x) => (x - meanX) ** 2));
    const m = meanY - sigma * meanX;
    return { m, sigma, offsetDb: Math.exp(m + sigma * quantile(rainPercent)), startDb: start };
  }
  return undefined;
}
