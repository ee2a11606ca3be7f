/** The figures that tables and plots show, with their headings and units. */

import { excludesZero, type Interval } from './interval.ts';
import type { NamedFigure } from './view.ts';

export interface Headline {
  readonly metric: string;
  /** Its name in a table. */
  readonly heading: string;
  /** Its name in a plot. */
  readonly title: string;
  /** Its name in the name of a plot's file. */
  readonly stem: string;
  readonly unit: string;
  /** Converts the result's unit to `unit`. */
  readonly factor: number;
  /** Allows more decimals than usual, for a figure that may be small and still matter. */
  readonly mostDecimals?: number;
}

/** One figure of one row. */
export interface Column extends Headline {
  readonly row: string;
}

const headline = (metric: string, heading: string, title: string, unit: string, factor = 1): Headline => ({
  metric,
  heading,
  title,
  stem: title.toLowerCase().replace(/\W+/g, '-'),
  unit,
  factor,
});

export const CLASS_HEADLINES: readonly Headline[] = [
  headline('throughputBps', 'throughput', 'Throughput', 'kbit/s', 1e-3),
  headline('queueDelayMs.mean', 'queue mean', 'Mean queue delay', 'ms'),
  headline('queueDelayMs.p95', 'queue p95', 'Queue delay p95', 'ms'),
  headline('lossShare', 'loss', 'Loss', '%', 100),
  headline('deadlineMissShare', 'missed', 'Missed deadlines', '%', 100),
  headline('tcp.goodputBps', 'goodput', 'TCP goodput', 'kbit/s', 1e-3),
  headline('completionMs.mean', 'completion', 'Mean completion time', 'ms'),
  headline('voice.mos', 'voice', 'Voice quality', 'MOS'),
  headline('calls.blockingShare', 'blocked', 'Blocked calls', '%', 100),
];

export const LINK_HEADLINES: readonly Headline[] = [
  headline('link.utilisation', 'link use', 'Link use', '%', 100),
  headline('link.fairness', 'fairness', 'Fairness', "Jain's index"),
];

/** A field's name ends in its unit. */
export function unitOf(metric: string): Pick<Headline, 'unit' | 'factor'> {
  if (/Ms(\.|$)/.test(metric)) return { unit: 'ms', factor: 1 };
  if (/Bps(\.|$)/.test(metric)) return { unit: 'kbit/s', factor: 1e-3 };
  return /(share|utilisation)$|Shares\./i.test(metric) ? { unit: '%', factor: 100 } : { unit: '', factor: 1 };
}

export function columnOf({ name, row, metric }: NamedFigure): Column {
  const { unit, factor } = unitOf(metric);
  return { ...headline(metric, name, name, unit, factor), row, mostDecimals: 4 };
}

/** The mean and its interval, with enough decimals to show the interval's first significant digit. */
export function showEstimate(
  found: Interval,
  { factor, metric, mostDecimals = 0 }: Pick<Headline, 'factor' | 'metric' | 'mostDecimals'>,
  signed: boolean,
): string {
  const { mean, ci95, low, high, cut } = found;
  const least = { 'link.fairness': 3, 'voice.mos': 2 }[metric] ?? 1;
  const most = Math.max(mostDecimals, least + (signed && excludesZero(found) ? 5 : 1));
  const finest = Math.abs(factor * (ci95 || mean)) || 1;
  const decimals = Math.min(most, Math.max(least, -Math.floor(Math.log10(finest))));
  const show = (value: number): string => {
    const size = Math.abs(factor * value).toFixed(decimals);
    return (Number(size) === 0 ? '' : value < 0 ? '-' : signed ? '+' : '') + size;
  };
  if (ci95 === null) return show(mean);
  return `${show(mean)} ${cut ? `[${show(low)}, ${show(high)}]` : `± ${(factor * ci95).toFixed(decimals)}`}`;
}
