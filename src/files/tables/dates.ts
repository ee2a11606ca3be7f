/** Dates and times of day, as spreadsheets, loggers and capture tools write them. */

import { DATE_ORDERS, type DateOrder } from '../keys.ts';

/** A time as whole units and a fraction. One double could not hold an epoch time to the nanosecond. */
export interface Instant {
  readonly whole: number | bigint;
  readonly fraction: number;
  /** True for a date or a time of day, which is in seconds whatever the header says. */
  readonly clock: boolean;
  /** A zone's name does not tell its offset, so it is only kept, to see that it stays the same. */
  readonly zone?: string;
  /** Written without seconds. */
  readonly coarse?: boolean;
}

const SECONDS_PER_DAY = 86_400;
const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const MONTH = `(?:${MONTHS.join('|')})[a-z]*`;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;

/** 03/04/2024 or 03.04.24, which do not show their order. */
const ANY_ORDER = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)/;
/** Dates that do show their order: 2024-04-03, 3 April 2024 or 03-Apr-24, Apr 3, 2024, and 20240403 before a time. */
const OWN_ORDER: readonly (readonly [RegExp, DateOrder])[] = [
  [new RegExp(`^(\\d{4})[-/._](\\d\\d?|${MONTH})[-/._](\\d\\d?)(?!\\d)`, 'i'), 'year-first'],
  [
    new RegExp(`^(\\d\\d?)(?:st|nd|rd|th)?[-/. ]*(${MONTH})[-/., ]*(\\d{4}|\\d\\d)(?!\\d|:\\d\\d:\\d\\d$)`, 'i'),
    'day-first',
  ],
  [new RegExp(`^(${MONTH})[-/. ]+(\\d\\d?)(?:st|nd|rd|th)?[-/, ]+(\\d{4})(?!\\d)`, 'i'), 'month-first'],
  [/^((?:19|20)\d\d)(\d\d)(\d\d)(?=[-T_ ]\d\d)/, 'year-first'],
];
/** The Unix date command puts the year last: Apr  3 09:15:00 UTC 2024. */
const YEAR_LAST = new RegExp(`^(${MONTH} +\\d\\d?) (\\d\\d?:.*) (\\d{4})$`, 'i');

const TIME = /^(\d{1,3})([:._-]?)(\d\d)(?:\2(\d\d)(?:[.,](\d+))?)?(?:\s*([ap])\.?m\b\.?)?\s*(.*)$/i;
const COMPACT_TIME = /^(\d\d)(\d\d)/;
/** With no date before it, 12:30 could be hours or minutes, so it needs its seconds or an AM or PM. */
const TIME_ALONE = /^\d{1,3}:\d\d(?::\d\d|\s*[ap]\.?m\b)/i;
const OFFSET = /^(?:Z|UTC|GMT)?(?:([-+])(\d\d?)(?::?(\d\d))?)?$/i;
const ZONE_NAME = /^\p{L}\D+$/u;

/** Seconds since 1970, or undefined if there is no such day. */
function midnightOf([, first, second, third]: readonly string[], order: DateOrder): number | undefined {
  const [yearText, monthText, day] =
    order === 'year-first'
      ? [first, second, third]
      : order === 'day-first'
        ? [third, second, first]
        : [third, first, second];
  if (yearText.length < 2) return undefined;
  const year = Number(yearText) + (yearText.length > 2 ? 0 : Number(yearText) < 69 ? 2000 : 1900);
  const month = /\d/.test(monthText) ? Number(monthText) - 1 : MONTHS.indexOf(monthText.slice(0, 3).toLowerCase());
  const date = new Date(Date.UTC(year, month, Number(day)));
  return date.getUTCMonth() === month && date.getUTCDate() === Number(day) ? date.getTime() / 1000 : undefined;
}

function parseTime(text: string, midnightS: number): Instant | undefined {
  const match = TIME.exec(text.replace(/^\d{6}/, (digits) => digits.replace(COMPACT_TIME, '$1:$2:')));
  if (!match) return undefined;
  const [, hourText, , minutes, seconds, fraction = '', half, zone] = match;
  const offset = OFFSET.exec(zone);
  if (Number(minutes) > 59 || Number(seconds) > 60 || (half && Number(hourText) > 12)) return undefined;
  if (!offset && !ZONE_NAME.test(zone)) return undefined;
  const hours = half ? (Number(hourText) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hourText);
  const [, sign, zoneHours = 0, zoneMinutes = 0] = offset ?? [];
  const aheadS = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return {
    whole: midnightS + 3600 * hours + 60 * Number(minutes) + Number(seconds ?? 0) - aheadS,
    fraction: Number(`0.${fraction}`),
    clock: true,
    zone: offset ? undefined : zone,
    coarse: seconds === undefined,
  };
}

function parseDated(text: string, pattern: RegExp, order: DateOrder): Instant | undefined {
  const match = pattern.exec(text);
  const midnightS = match ? midnightOf(match, order) : undefined;
  if (!match || midnightS === undefined) return undefined;
  const rest = text.slice(match[0].length);
  if (rest === '') return { whole: midnightS, fraction: 0, clock: true, coarse: true };
  return parseTime(rest.replace(/^(?: at |[-T_:,\s]+)/i, ''), midnightS);
}

/** A date, a time of day, or both. `order` is for a date that does not show its own. */
export function parseClock(cell: string, order: DateOrder): Instant | undefined {
  if (TIME_ALONE.test(cell)) return parseTime(cell, 0);
  const text = cell.replace(WEEKDAY, '').replace(YEAR_LAST, '$1 $3 $2');
  const [pattern, ownOrder] = OWN_ORDER.find(([form]) => form.test(text)) ?? [ANY_ORDER, order];
  return parseDated(text, pattern, ownOrder);
}

export function isClock(cell: string): boolean {
  return DATE_ORDERS.some((order) => parseClock(cell, order));
}

export function isTimeOfDay(cell: string): boolean {
  return /^\d\d?:\d\d/.test(cell) && parseTime(cell, 0) !== undefined;
}

export function isDateAlone(cell: string): boolean {
  return isClock(cell) && isClock(`${cell} 00:00:00`);
}

/** Narrows down the order of day, month and year from the dates of a file, as they come. */
export class DateOrderFinder {
  /** The first two different dates, while more than one order fits them. */
  private readonly examples: string[] = [];
  private orders: readonly DateOrder[];
  private last: RegExpExecArray | undefined;

  constructor(given: DateOrder | undefined) {
    this.orders = given ? [given] : DATE_ORDERS;
  }

  get order(): DateOrder {
    return this.orders[0];
  }

  /** What to tell the user, if the order is still open and matters. Within one day it does not. */
  get doubt(): string | undefined {
    if (this.orders.length === 1 || this.examples.length < 2) return undefined;
    const choices = this.orders.map((order) => `dateOrder: ${order}`).join(' or ');
    return `day and month could be swapped in the dates ${this.examples.join(' and ')}; say which comes first with ${choices}`;
  }

  see(cell: string): void {
    const date = this.orders.length > 1 && ANY_ORDER.exec(cell.replace(WEEKDAY, ''));
    if (!date || date[0] === this.last?.[0]) return;
    const last = this.last ?? date;
    const stepDays = (order: DateOrder): number =>
      Math.abs((midnightOf(date, order) ?? Number.NaN) - (midnightOf(last, order) ?? Number.NaN)) / SECONDS_PER_DAY;
    this.keep((order) => midnightOf(date, order) !== undefined);
    // With two-digit years, prefers an order in which successive dates are close: from 13/03/24 to 14/03/24 is a day,
    // and not a year.
    if (date[3].length === 2) this.keep((order) => stepDays(order) < 365);
    if (this.examples.length < 2 && this.orders.some((order) => date === last || stepDays(order) > 0))
      this.examples.push(date[0]);
    this.last = date;
  }

  /** A date that fits no order is left for the parser, which knows its line. */
  private keep(fits: (order: DateOrder) => boolean): void {
    if (this.orders.some(fits)) this.orders = this.orders.filter(fits);
  }
}
