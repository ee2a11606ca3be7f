/** Rain attenuation synthesised as in Recommendation ITU-R P.1853-1: a first-order Markov process, mapped to decibels. */

import { Ring } from '../containers/ring.ts';
import type { Series } from '../contracts/channel.ts';
import { normal, type Random } from '../kernel/random.ts';
import { NS_PER_S } from '../kernel/units.ts';

const STEP_NS = NS_PER_S;
const MOST_SAMPLES_AHEAD = 64;
const DECAY_PER_SECOND = 2e-4;

interface Lognormal {
  /** The mean and the standard deviation of ln(attenuation + offset). */
  readonly m: number;
  readonly sigma: number;
  /**
   * Subtracted from the lognormal value, so that the attenuation is above zero only for the share of time that it
   * rains.
   */
  readonly offsetDb: number;
}

/**
 * Attenuation against the normal quantile, as points joined by straight lines. The first point is at 0 dB, the
 * attenuation never decreases, and the last line rises.
 */
interface Tabulated {
  readonly quantiles: readonly number[];
  readonly valuesDb: readonly number[];
}

/** How a unit normal process becomes an attenuation. */
export type RainModel = (Lognormal | Tabulated) & {
  /** The attenuation at time zero. Without it, the run starts at a random moment of the year. */
  readonly startDb: number | undefined;
};

/**
 * Interpolates `ys` against `xs`. The first value holds before the first point, and the last line goes on after the
 * last.
 */
function readOff(xs: readonly number[], ys: readonly number[], x: number): number {
  if (x <= xs[0]) return ys[0];
  let to = 1;
  while (to < xs.length - 1 && xs[to] < x) to++;
  return ys[to - 1] + ((ys[to] - ys[to - 1]) * (x - xs[to - 1])) / (xs[to] - xs[to - 1]);
}

/** The attenuation when the normal process is at `quantile`. */
export function rainDbAt(model: RainModel, quantile: number): number {
  if ('valuesDb' in model) return readOff(model.quantiles, model.valuesDb, quantile);
  return Math.max(0, Math.exp(model.m + model.sigma * quantile) - model.offsetDb);
}

function quantileAt(model: RainModel, attenuationDb: number): number {
  if ('valuesDb' in model) return readOff(model.valuesDb, model.quantiles, attenuationDb);
  return (Math.log(attenuationDb + model.offsetDb) - model.m) / model.sigma;
}

/** One sample a second, joined by straight lines. Terminals under one rain cell pass the same random stream. */
export function rainSeries(model: RainModel, random: Random): Series {
  const rho = Math.exp((-DECAY_PER_SECOND * STEP_NS) / NS_PER_S);
  const noise = Math.sqrt(1 - rho * rho);
  const drawn = normal(random);
  let x = model.startDb === undefined ? drawn : quantileAt(model, model.startDb);
  let fromDb = 0;
  let toDb = rainDbAt(model, x);
  let toNs = 0;
  /** The samples after `toNs` that have been drawn already. */
  const ahead = new Ring();
  const draw = (): void => {
    x = rho * x + noise * normal(random);
    ahead.push(toNs + (ahead.length + 1) * STEP_NS, rainDbAt(model, x));
  };
  const series: Series = (timeNs) => {
    for (; toNs <= timeNs; ahead.shift()) {
      if (ahead.length === 0) draw();
      fromDb = toDb;
      toDb = ahead.amountAt(0);
      toNs = ahead.timeAt(0);
    }
    return toDb + ((fromDb - toDb) * (toNs - timeNs)) / STEP_NS;
  };
  series.suitsUntilNs = (timeNs, suits) => {
    if (!suits(toDb)) return timeNs;
    // It looks no further ahead than the run has come, so a short run draws little that it does not need.
    const mostSamples = Math.min(MOST_SAMPLES_AHEAD, timeNs / STEP_NS);
    let samples = 0;
    for (; samples < mostSamples; samples++) {
      if (samples === ahead.length) draw();
      if (!suits(ahead.amountAt(samples))) break;
    }
    return toNs + samples * STEP_NS;
  };
  return series;
}
