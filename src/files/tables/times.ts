/** Turns a table's column of times into nanoseconds from the first, and notices what would make them wrong. */

import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { DateOrder } from '../keys.ts';
import { type DecimalMark, nanosecondsBetween, parseInstant } from './cells.ts';
import { DateOrderFinder, type Instant } from './dates.ts';
import type { Fail } from './layout.ts';

/** As seconds since 1970 this is beyond the year 5000, so the unit must be a smaller one. */
const IMPLAUSIBLE_SECONDS = 1e11;
/** A spreadsheet counts days from 1900. These are 1990 and 2050. */
const [FIRST_DAY_NUMBER, LAST_DAY_NUMBER] = [32_874, 54_789];
const ZERO: Instant = { whole: 0, fraction: 0, clock: false };

/** The order that a header such as "date (dd/mm/yyyy)" spells out. */
export function dateOrderIn(header: string): DateOrder | undefined {
  if (/\byy(yy)?\Wmm\Wdd/i.test(header)) return 'year-first';
  if (/\b(dd?|tt|jj)\Wmm?\W[yja]{2}/i.test(header)) return 'day-first';
  return /\bmm?\Wdd?\Wyy/i.test(header) ? 'month-first' : undefined;
}

export class TimeReader {
  /** The first time as written; undefined for a date or a time of day. */
  firstNs: number | undefined;
  readonly dates: DateOrderFinder;
  private origin: { instant: Instant; cell: string; order: DateOrder } | undefined;
  private latestNs = 0;
  private latestCell = '';
  /**
   * The number of successive records that have the same minute and no seconds. Two are normal: they make a step in a
   * channel series.
   */
  private sameMinute = 0;
  private lostSeconds = false;
  private readonly unitNs: number | undefined;
  private readonly fail: Fail;

  constructor(unitNs: number | undefined, order: DateOrder | undefined, fail: Fail) {
    this.unitNs = unitNs;
    this.dates = new DateOrderFinder(order);
    this.fail = fail;
  }

  /** `toleranceNs` is how far this time may be behind the latest. */
  read(cell: string, mark: DecimalMark, line: number, toleranceNs: number): number {
    const { order } = this.dates;
    const instant = parseInstant(cell, mark, order);
    // The first date was read before a later one showed the order.
    if (this.origin && this.origin.order !== order)
      this.origin = { ...this.origin, instant: parseInstant(this.origin.cell, mark, order) ?? ZERO, order };
    const origin = this.origin?.instant ?? instant;
    if (!instant || !origin || instant.clock !== origin.clock || instant.zone !== origin.zone) {
      const expected = this.origin ? 'written as those above it are' : 'a number, a date or a time of day';
      return this.fail(line, `the time "${cell}" is not ${expected}`);
    }
    if (!this.origin) this.begin(instant, cell, line);
    const timeNs = nanosecondsBetween(origin, instant, instant.clock ? NS_PER_S : (this.unitNs ?? NS_PER_S));
    const behindNs = this.latestNs - timeNs;
    // In a file that counts in whole seconds, one second back is a row out of place.
    if (behindNs > toleranceNs || (behindNs === NS_PER_S && toleranceNs === NS_PER_S && /^\d+$/.test(cell)))
      this.fail(line, `time runs backwards, from ${this.latestCell} to ${cell}; sort the file by time`);
    this.sameMinute = instant.coarse && behindNs === 0 ? this.sameMinute + 1 : 1;
    this.lostSeconds ||= this.sameMinute > 3;
    if (behindNs <= 0) {
      this.latestNs = timeNs;
      this.latestCell = cell;
    }
    return timeNs;
  }

  private begin(instant: Instant, cell: string, line: number): void {
    if (!instant.clock && this.unitNs === undefined && instant.whole > IMPLAUSIBLE_SECONDS)
      this.fail(line, `the time "${cell}" is too large to be in seconds; give its unit with timeUnit`);
    if (!instant.clock) this.firstNs = nanosecondsBetween(ZERO, instant, this.unitNs ?? NS_PER_S);
    this.origin = { instant, cell, order: this.dates.order };
  }

  /** Once every time has been read. */
  warnings(): string[] {
    if (this.lostSeconds)
      return ['its times have no seconds, so several records fall at one instant. Save it with the seconds shown.'];
    const [firstS, lastS] = [0, this.latestNs].map((sinceNs) => ((this.firstNs ?? 0) + sinceNs) / NS_PER_S);
    if (this.unitNs !== undefined || firstS < FIRST_DAY_NUMBER || lastS > LAST_DAY_NUMBER) return [];
    return [
      `its times, from ${this.origin?.cell}, look like the day numbers of a spreadsheet, and are taken as seconds. Say timeUnit: d, or timeUnit: s to keep them.`,
    ];
  }
}
