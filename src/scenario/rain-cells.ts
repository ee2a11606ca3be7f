/** Reads `rainCells`, and fits each cell's rain model to its points or its site. */

import { type RainModel, rainDbAt } from '../../sim/channel/rain.ts';
import { LEAST_PERCENT, MOST_PERCENT, predictRainDb, type Site } from '../../sim/channel/site.ts';
import type { Keys, Reject, ValuesOf } from '../../sim/contracts/keys.ts';
import { mean } from '../../sim/kernel/sums.ts';

const siteKeys = {
  latitude: { type: 'angle', min: -90, max: 90, required: true, about: 'Of the terminals; negative in the south.' },
  elevation: { type: 'angle', max: 90, required: true, about: 'Of the satellite above the horizon.' },
  frequency: { type: 'frequency', min: 1e9, max: 55e9, required: true, about: 'Of the uplink.' },
  rainRate: {
    type: 'rainRate',
    min: 0.1,
    max: 300,
    required: true,
    about: 'Exceeded for 0.01% of the year (ITU-R P.837).',
  },
  rainHeight: { type: 'distance', max: 10e3, required: true, about: 'Above sea level (ITU-R P.839).' },
  altitude: { type: 'distance', min: -500, default: '0 m', about: 'Of the terminals, above sea level.' },
  tilt: {
    type: 'angle',
    min: -90,
    max: 90,
    default: '0 deg',
    about: 'Of the polarisation: 0 deg is horizontal, 90 deg vertical, and 45 deg stands for circular.',
  },
} as const satisfies Keys;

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
    about: 'At least two points of the yearly distribution of attenuation. Give this or a site.',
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
  site: {
    type: 'group',
    about: 'The place and the path, from which ITU-R P.618 predicts the attenuation.',
    keys: siteKeys,
  },
} as const satisfies Keys;

type RainCell = ValuesOf<typeof rainCellKeys>;
/** The value that a unit normal variable exceeds for this percentage of the time. */
type Quantile = (percent: number) => number;

/** With this many points, linear interpolation stays within 0.1% of the prediction. */
const POINTS_PER_DECADE = 40;
/** A site follows the prediction for at most this share of the time that it rains, and falls to 0 dB over the rest. */
const PREDICTED_SHARE_OF_RAIN = 0.8;

async function loadQuantile(): Promise<Quantile> {
  const { default: jStat } = await import('jstat');
  return (percent) => -jStat.normal.inv(percent / 100, 0, 1);
}

/** A lognormal misses the curve of P.618 by tens of percent, so the curve itself is tabulated. */
function tabulateSite(site: Site, { rainPercent, start }: RainCell, quantile: Quantile): RainModel {
  const mostPercent = Math.min(MOST_PERCENT, PREDICTED_SHARE_OF_RAIN * rainPercent);
  const steps = Math.ceil(POINTS_PER_DECADE * Math.log10(mostPercent / LEAST_PERCENT) - 0.5);
  const rarer = Array.from({ length: steps }, (_, step) => LEAST_PERCENT * 10 ** (step / POINTS_PER_DECADE));
  const quantiles = [quantile(rainPercent)];
  const valuesDb = [0];
  let deepestDb = 0;
  for (const percent of [mostPercent, ...rarer.reverse()]) {
    // On low tropical paths the formula turns down again at the smallest percentages, which no distribution can.
    deepestDb = Math.max(deepestDb, predictRainDb(site, percent));
    quantiles.push(quantile(percent));
    valuesDb.push(deepestDb);
  }
  // Beyond the prediction's range, the curve goes on at its mean slope.
  const span = quantile(LEAST_PERCENT) - quantiles[0];
  return { quantiles: [...quantiles, quantiles[0] + 2 * span], valuesDb: [...valuesDb, 2 * deepestDb], startDb: start };
}

function fromSite(
  given: ValuesOf<typeof siteKeys>,
  cell: RainCell,
  quantile: Quantile,
  reject: Reject,
): RainModel | undefined {
  const site = {
    latitudeDeg: given.latitude,
    elevationDeg: given.elevation,
    frequencyGHz: given.frequency / 1e9,
    rainRateMmPerH: given.rainRate,
    rainHeightKm: given.rainHeight / 1000,
    altitudeKm: given.altitude / 1000,
    tiltDeg: given.tilt,
  };
  if (given.rainHeight <= given.altitude)
    reject(['site', 'rainHeight'], "this must be above the site's altitude, or no rain falls on the path");
  else if (cell.rainPercent <= 0.01)
    reject(
      'rainPercent',
      "this must be above 0.01, the percentage of the time for which the site's rainRate is exceeded",
    );
  else return tabulateSite(site, cell, quantile);
  return undefined;
}

/** Fits the lognormal of ITU-R P.1853: the least-squares line of ln(attenuation) against the normal quantile. */
function fromPoints(
  { rainPercent, exceeded = [], start }: RainCell,
  quantile: Quantile,
  reject: Reject,
): RainModel | undefined {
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
    const [meanX, meanY] = [mean(xs), mean(ys)];
    const sigma = mean(xs.map((x, at) => (x - meanX) * (ys[at] - meanY))) / mean(xs.map((x) => (x - meanX) ** 2));
    const m = meanY - sigma * meanX;
    return { m, sigma, offsetDb: Math.exp(m + sigma * quantile(rainPercent)), startDb: start };
  }
  return undefined;
}

export async function fitRainCell(cell: RainCell, reject: Reject): Promise<RainModel | undefined> {
  const { site, exceeded } = cell;
  const quantile = await loadQuantile();
  if (site && exceeded) reject('site', 'give either a site or exceeded, not both');
  else if (site) return fromSite(site, cell, quantile, reject);
  else if (exceeded) return fromPoints(cell, quantile, reject);
  else reject([], 'a rain cell needs one of the keys "site" and "exceeded"');
  return undefined;
}

/** The attenuations that a cell's simulated rain exceeds for these percentages of the time. */
export async function exceededDb(model: RainModel, percents: readonly number[]): Promise<number[]> {
  const quantile = await loadQuantile();
  return percents.map((percent) => rainDbAt(model, quantile(percent)));
}
