/** What the studies share. */

import seedrandom from 'seedrandom';
import { normal } from '../../sim/kernel/random.ts';

/** A paper's claim beside our figure: one row of the table in docs/studies.md. */
export interface Finding {
  readonly claim: string;
  readonly paper: string;
  readonly ours: string;
  readonly holds: boolean;
}

/** A line for each `series`. */
export interface Chart {
  readonly x: string;
  readonly y: string;
  readonly log?: 'x' | 'y' | 'both';
  readonly points: readonly { readonly series: string; readonly x: number; readonly y: number }[];
}

export interface Outcome {
  readonly source: string;
  readonly findings: readonly Finding[];
  /** The figures behind the findings. Each row maps a column's heading to its text. */
  readonly tables?: readonly (readonly Record<string, string>[])[];
  readonly charts: readonly Chart[];
}

/** The small version is for the tests. */
export type Study = (small: boolean) => Outcome | Promise<Outcome>;

export const finding = (claim: string, paper: string, ours: string, holds: boolean): Finding => ({
  claim,
  paper,
  ours,
  holds,
});

export const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const mean = (values: readonly number[]): number => sum(values) / values.length;
export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];
export const dot = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((total, value, index) => total + value * b[index], 0);

export const jainIndex = (values: readonly number[]): number =>
  sum(values) ** 2 / (values.length * dot(values, values));

/** The distance from `exact`, over the length of `exact`. */
export function relativeError(x: readonly number[], exact: readonly number[]): number {
  return Math.sqrt(sum(x.map((value, index) => (value - exact[index]) ** 2)) / dot(exact, exact));
}

/** The iteration, counted from 1, after which the errors stay within `enough`; Infinity if the last is not. */
export function settlesAt(errors: readonly number[], enough: number): number {
  const last = errors.findLastIndex((error) => !(error <= enough));
  return last === errors.length - 1 && last >= 0 ? Infinity : last + 2;
}

export const curve = (series: string, values: readonly number[]): Chart['points'] =>
  values.map((y, index) => ({ series, x: index + 1, y }));

export function show(value: number, digits = 3): string {
  if (value === Infinity) return 'never';
  return value !== 0 && Math.abs(value) < 1e-2
    ? value.toExponential(1)
    : String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
}

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export interface Draws {
  between(low: number, high: number): number;
  whole(low: number, high: number): number;
  normal(): number;
}

export function createDraws(seed: string): Draws {
  const random = seedrandom.tychei(seed).double;
  return {
    between: (low, high) => low + (high - low) * random(),
    whole: (low, high) => low + Math.floor((high - low + 1) * random()),
    normal: () => normal(random),
  };
}

/** The point of an interval at which a rising function crosses zero, or the end that is nearest to it. */
export function crossing(rising: (t: number) => number, from: number, to: number): number {
  if (rising(from) >= 0) return from;
  if (rising(to) <= 0) return to;
  let [low, high] = [from, to];
  for (let step = 0; step < 45; step++) {
    if (rising((low + high) / 2) > 0) high = (low + high) / 2;
    else low = (low + high) / 2;
  }
  return (low + high) / 2;
}
