/** Means over replications, and their 95% confidence intervals. */

import jStat from 'jstat';
import { sumOf } from '../../sim/kernel/sums.ts';
import { type Range, UNBOUNDED } from './figure-limits.ts';

/** A mean over replications. */
interface Estimate {
  readonly replications: number;
  readonly mean: number;
  /** Half the width of its 95% interval. One replication gives none. */
  readonly ci95: number | null;
}

/** One run's figure, and the most by which it may be off. */
export interface Sample {
  readonly value: number;
  readonly error: number;
}

/**
 * An estimate with the ends of its interval, clipped to the figure's range. With one replication, both ends are the
 * mean.
 */
export interface Interval extends Estimate {
  readonly low: number;
  readonly high: number;
  /** Whether the interval was clipped, and so is not `mean` ± `ci95`. */
  readonly cut: boolean;
}

/** Floating point can put a share a little above 1, or make two equal figures differ. */
export const ROUNDING_ERROR = 1e-12;

const quantiles: number[] = [];

/** Student's t interval. Undefined with no values. */
export function estimate(values: readonly number[]): Estimate | undefined {
  const { length: replications, 0: first } = values;
  if (replications === 0) return undefined;
  // Summed as differences from the first value, so that equal values give exactly that mean, and a variance of zero.
  const mean = first + sumOf(values, (value) => value - first) / replications;
  if (replications === 1) return { replications, mean, ci95: null };
  const variance = sumOf(values, (value) => (value - mean) ** 2) / (replications - 1);
  quantiles[replications] ??= jStat.studentt.inv(0.975, replications - 1);
  return { replications, mean, ci95: quantiles[replications] * Math.sqrt(variance / replications) };
}

/** The mean error of the samples is added to the interval in full, since every run may be off in the same direction. */
export function intervalOf(samples: readonly Sample[], range: Range): Interval | undefined {
  const found = estimate(samples.map(({ value }) => value));
  if (!found) return undefined;
  const { mean, replications } = found;
  const ci95 = found.ci95 === null ? null : found.ci95 + sumOf(samples, ({ error }) => error) / replications;
  // The range is guessed from the figure's name. It is not applied if a value lies outside it, as a protocol plugin's
  // may.
  const [least, most] = samples.every(
    ({ value }) => value >= range[0] - ROUNDING_ERROR && value <= range[1] + ROUNDING_ERROR,
  )
    ? range
    : UNBOUNDED;
  const [low, high] = [mean - (ci95 ?? 0), mean + (ci95 ?? 0)];
  return { ...found, ci95, low: Math.max(least, low), high: Math.min(most, high), cut: low < least || high > most };
}

export function excludesZero({ mean, ci95 }: Estimate): boolean {
  return ci95 !== null && Math.abs(mean) > ci95;
}
