/** Numbers and timestamps as spreadsheets and capture tools write them. */

import type { DateOrder } from '../keys.ts';
import { type Instant, isClock, parseClock } from './dates.ts';

export type DecimalMark = '.' | ',';

const NUMBER_LIKE = /^[-+−]?[.,]?\d[\d.,'’\u00a0\u202f]*(?:e[-+]?\d+)?$/i;
const PLAIN = /^([-+]?)(\d*)(?:\.(\d*))?$/;
/** 1,500 is a thousand and a half in one country, and one and a half in the next. */
const EITHER_WAY = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;

/** What loggers and spreadsheets write where they have no measurement. */
const GAP = /^(|[-–—?]+|[-+]?nan|#?n\/?a|<na>|null|none|nil|missing)$/i;

export function looksLikeNumber(cell: string): boolean {
  return NUMBER_LIKE.test(cell);
}

export function looksLikeValue(cell: string): boolean {
  return looksLikeNumber(cell) || isClock(cell);
}

export function isGap(cell: string): boolean {
  return GAP.test(cell);
}

export function readsEitherWay(cell: string): boolean {
  return EITHER_WAY.test(cell);
}

/** The decimal mark that these cells prove, if any does. */
export function findDecimalMark(cells: readonly string[]): DecimalMark | undefined {
  for (const cell of cells) {
    if (!NUMBER_LIKE.test(cell) || readsEitherWay(cell)) continue;
    const marks: readonly string[] = cell.match(/[.,]/g) ?? [];
    const last = marks.at(-1);
    if (last !== undefined && marks.indexOf(last) === marks.length - 1) return last as DecimalMark;
  }
  return undefined;
}

/** The cell as JavaScript writes numbers, or undefined if it is no number with this decimal mark. */
function normalise(cell: string, mark: DecimalMark): string | undefined {
  if (mark === '.' && PLAIN.test(cell)) return /\d/.test(cell) ? cell : undefined;
  const [whole, ...fractions] = cell.replace('−', '-').split(mark);
  const ungrouped = /^[-+]?[1-9]\d{0,2}([.,'’ \u00a0\u202f]\d{3})+$/.test(whole) ? whole.replace(/[^-\d]/g, '') : whole;
  const text = [ungrouped, ...fractions].join('.');
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && !ungrouped.includes('.') ? text : undefined;
}

/** NaN if it is not a finite number. */
export function parseNumber(cell: string, mark: DecimalMark): number {
  const value = Number(normalise(cell, mark));
  return Number.isFinite(value) ? value : Number.NaN;
}

export function parseInstant(cell: string, mark: DecimalMark, order: DateOrder): Instant | undefined {
  const text = normalise(cell, mark);
  if (text === undefined) return parseClock(cell, order);
  const [, sign, digits, fraction = ''] = PLAIN.exec(text) ?? [];
  if (digits === undefined) {
    const value = Number(text);
    return Number.isFinite(value) ? { whole: Math.trunc(value), fraction: value % 1, clock: false } : undefined;
  }
  const whole = digits.length > 15 ? BigInt(sign + digits) : Number(`${sign}0${digits}`);
  return { whole, fraction: Number(`${sign}0.${fraction}`), clock: false };
}

export function nanosecondsBetween(from: Instant, to: Instant, unitNs: number): number {
  const wholes =
    typeof from.whole === 'number' && typeof to.whole === 'number'
      ? to.whole - from.whole
      : Number(BigInt(to.whole) - BigInt(from.whole));
  return wholes * unitNs + Math.round(to.fraction * unitNs) - Math.round(from.fraction * unitNs);
}
