/** What is known of a figure besides its value: the range that it must lie in, and how far the sketch may have moved it. */

import { ACCURACY } from '../../sim/statistics/sketch.ts';
import type { Figures } from './digest.ts';

export type Range = readonly [least: number, most: number];

export const UNBOUNDED: Range = [-Infinity, Infinity];

/**
 * Upper bounds on the E-model's slopes: of R against delay in ms, of R against the relative change of delay, and of MOS
 * against R.
 */
const R_PER_MS = 0.14;
const R_PER_RELATIVE_DELAY = 37;
const MOS_PER_R = 0.053;

export function rangeOf(metric: string): Range {
  // A scheduler's own counters may be anything.
  if (metric.startsWith('scheduler.')) return /\.(iterations|messages)$/.test(metric) ? [0, Infinity] : UNBOUNDED;
  if (/(share|utilisation|fairness)$|Shares\./i.test(metric)) return [0, 1];
  if (/^voice\.(mos|worstMos)$/.test(metric)) return [1, 4.5];
  return [0, metric === 'voice.rFactor' ? 100 : Infinity];
}

/**
 * The exact percentile lies in the sketch's bin whose middle is `value`, and between `least` and `most`, which are
 * exact.
 */
function percentileError(value: number, least: number, most: number): number {
  return Math.max(value - Math.max(least, value / (1 + ACCURACY)), Math.min(most, value / (1 - ACCURACY)) - value);
}

/** A call's playout delay is one of its percentiles, so its score has their error too. */
function scoreError(figures: Figures, field: string): number {
  const mouthToEarMs = figures['voice.mouthToEarMs'] ?? 0;
  const spanMs = (figures['delayMs.max'] ?? 0) - (figures['delayMs.min'] ?? 0);
  // The worst call may have the longest delay.
  const errorMs = Math.min(spanMs, ACCURACY * (mouthToEarMs + (field === 'worstMos' ? spanMs : 0)));
  if (field === 'mouthToEarMs') return errorMs;
  const ratingError = Math.min(R_PER_MS * errorMs, R_PER_RELATIVE_DELAY * ACCURACY);
  return field === 'rFactor' ? ratingError : MOS_PER_R * ratingError;
}

/** The most by which one run's figure differs from the one that sorting every delay would give. Most figures are exact. */
export function sketchError(figures: Figures, metric: string): number {
  const [, delay] = /^(\w+Ms)\.p\d+$/.exec(metric) ?? [];
  if (delay)
    return percentileError(figures[metric] ?? 0, figures[`${delay}.min`] ?? 0, figures[`${delay}.max`] ?? Infinity);
  const [, field] = /^voice\.(mouthToEarMs|rFactor|mos|worstMos)$/.exec(metric) ?? [];
  return field ? scoreError(figures, field) : 0;
}
