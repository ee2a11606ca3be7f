/** Reads a table of times and values, streaming, and refuses whatever could be read in two ways. */

import { stat } from 'node:fs/promises';
import type { Keys } from '../../sim/contracts/keys.ts';
import { NS_PER_S } from '../../sim/kernel/units.ts';
import { InputError } from '../input-error.ts';
import { type OpenFile, readChunks } from './bytes.ts';
import {
  type DecimalMark,
  findDecimalMark,
  type Instant,
  nanosecondsBetween,
  parseInstant,
  parseNumber,
  readsEitherWay,
} from './cells.ts';
import type { Notes } from './inputs.ts';
import { type ColumnKind, type Fail, findLayout, type Layout, TIME } from './layout.ts';
import { type Row, readRows } from './table.ts';

export const MAX_RECORDS = 100e6;
export const TOO_MANY_RECORDS = 'the file is above the limit of 100 million records';
const SHORTEST_RECORD_BYTES = '0,1\n'.length;
/** As seconds since 1970 this is beyond the year 5000, so the unit must be a smaller one. */
const IMPLAUSIBLE_SECONDS = 1e11;

/** A spreadsheet's last row, whose sums would pass for a record. */
const SUMS = /^(grand |sub)?(totals?|sum|summe|gesamt|somme|average|mean)\b/i;

const ZERO: Instant = { whole: 0, fraction: 0, clock: false };

const COLUMN = { type: 'text', about: 'Its header, or its number from 1.' } as const;

/** The `columns` key of a file whose values go by this name. */
export function columnsKey<const Name extends string>(valueName: Name): ColumnsKey<Name> {
  const keys = { time: COLUMN, [valueName]: COLUMN } as ColumnsKey<Name>['keys'];
  return { type: 'group', about: 'Which columns to read, if the guess is wrong.', keys };
}

type ColumnsKey<Name extends string> = { type: 'group'; about: string; keys: Record<'time' | Name, typeof COLUMN> };

export const seriesKeys = {
  timeUnit: {
    type: 'choice',
    of: ['s', 'ms', 'us', 'ns', 'min', 'h'],
    about: "The unit of the time column. Without it, the header's, or else seconds.",
  },
  decimal: { type: 'choice', of: ['point', 'comma'], about: 'The decimal mark, for a file that does not show it.' },
} as const satisfies Keys;

export interface SeriesOptions {
  /** As the scenario names it. */
  readonly file: string;
  readonly columns: Readonly<Record<string, string | undefined>> | undefined;
  readonly timeUnit: string | undefined;
  readonly decimal: string | undefined;
}

/** Takes a record, its time counted from the first record's. Returns what is wrong with the value, if anything. */
export type TakeRecord = (timeNs: number, value: number) => string | undefined;

/** Sees the layout once it is known, and may return its own way to a row's value cell: undefined leaves the row out. */
export type AdaptTo = (layout: Layout) => ((cells: readonly string[]) => string | undefined) | undefined;

class RecordParser {
  records = 0;
  /** The first time as written; undefined for a date or a time of day. */
  firstNs: number | undefined;
  private origin: Instant | undefined;
  private last = { timeNs: 0, cell: '' };
  private mark: DecimalMark | undefined;
  private readonly unitNs: number | undefined;
  private readonly layout: Layout;
  private readonly valueName: string;
  private readonly valueCellOf: (cells: readonly string[]) => string | undefined;
  private readonly fail: Fail;

  constructor(layout: Layout, valueName: string, options: SeriesOptions, fail: Fail, adapt?: AdaptTo) {
    this.valueCellOf = adapt?.(layout) ?? ((cells) => cells[layout.value.index] ?? '');
    this.layout = layout;
    this.valueName = valueName;
    this.fail = fail;
    this.unitNs = options.timeUnit === undefined ? layout.time.scale : TIME.scale(options.timeUnit);
    this.mark = options.decimal === undefined ? undefined : options.decimal === 'point' ? '.' : ',';
  }

  parse(batch: readonly Row[], delimiter: string, take: TakeRecord): void {
    const { firstLine, width, time, value } = this.layout;
    const rows = batch.filter((row) => !row.comment && row.line >= firstLine);
    const valueCells = rows.map(({ cells }) => this.valueCellOf(cells));
    this.mark ??= findDecimalMark(rows.flatMap(({ cells }, row) => [cells[time.index] ?? '', valueCells[row] ?? '']));
    for (const [row, { line, cells }] of rows.entries()) {
      if (cells.length > width) this.fail(line, `this line has ${cells.length} columns, and the table has ${width}`);
      if (SUMS.test(cells[0])) this.fail(line, `this is a row of "${cells[0]}", and no record; remove it`);
      if (valueCells[row] === undefined) continue;
      const timeCell = this.cell(cells[time.index], time.index, 'time', line, delimiter);
      const valueCell = this.cell(valueCells[row], value.index, this.valueName, line, delimiter);
      const number = parseNumber(valueCell, this.mark ?? '.');
      const timeNs = this.timeNs(timeCell, line);
      const fault = Number.isNaN(number) ? 'is not a number' : take(timeNs, number * (value.scale ?? 1));
      if (fault) this.fail(line, `the ${this.valueName} "${valueCell}" ${fault}`);
      if (++this.records > MAX_RECORDS) this.fail(line, TOO_MANY_RECORDS);
    }
  }

  private cell(given: string | undefined, index: number, name: string, line: number, delimiter: string): string {
    const cell = given || this.fail(line, `the ${name} is missing from column ${index + 1}`);
    // A point is a decimal point unless the semicolons say that the file comes from where it is not.
    if (this.mark === undefined && readsEitherWay(cell) && (cell.includes(',') || delimiter === ';')) {
      this.fail(line, `"${cell}" may have decimals or thousands; say which with decimal: point or decimal: comma`);
    }
    return cell;
  }

  private timeNs(cell: string, line: number): number {
    const instant = parseInstant(cell, this.mark ?? '.');
    if (
      !instant ||
      instant.clock !== (this.origin ?? instant).clock ||
      instant.zone !== (this.origin ?? instant).zone
    ) {
      return this.fail(
        line,
        `the time "${cell}" is not ${this.origin ? 'written as those above it are' : 'a number or an ISO 8601 time'}`,
      );
    }
    if (!this.origin && this.unitNs === undefined && instant.whole > IMPLAUSIBLE_SECONDS) {
      this.fail(line, `the time "${cell}" is too large to be in seconds; give its unit with timeUnit`);
    }
    if (!this.origin && !instant.clock) this.firstNs = nanosecondsBetween(ZERO, instant, this.unitNs ?? NS_PER_S);
    this.origin ??= instant;
    const timeNs = nanosecondsBetween(this.origin, instant, instant.clock ? NS_PER_S : (this.unitNs ?? NS_PER_S));
    if (timeNs < this.last.timeNs)
      this.fail(line, `time runs backwards, from ${this.last.cell} to ${cell}; sort the file by time`);
    this.last.timeNs = timeNs;
    this.last.cell = cell;
    return timeNs;
  }
}

/** Counting lines takes a second where parsing them would take minutes. */
async function refuseOversized(file: string, name: string, fail: Fail): Promise<void> {
  const bytes = (await stat(file).catch(() => undefined))?.size ?? 0;
  if (bytes <= MAX_RECORDS * SHORTEST_RECORD_BYTES) return;
  let lines = 0;
  for await (const chunk of readChunks(file, name)) {
    for (let at = 0; at < chunk.length; at++) if (chunk[at] === 0x0a) lines++;
    // One more for the header.
    if (lines > MAX_RECORDS + 1) fail(undefined, TOO_MANY_RECORDS);
  }
}

/** Returns the time of the first record, unless that is a date or a time of day. */
export async function readSeries(
  file: OpenFile,
  valueKind: ColumnKind,
  options: SeriesOptions,
  take: TakeRecord,
  notes: Notes,
  adapt?: AdaptTo,
): Promise<number | undefined> {
  const fail: Fail = (line, cause) => {
    throw new InputError({ source: options.file, line, cause });
  };
  await refuseOversized(file.path, options.file, fail);
  let parser: RecordParser | undefined;
  for await (const { rows, delimiter } of readRows(file.chunks, options.file)) {
    if (!parser) {
      const layout = findLayout(rows, valueKind, options.columns ?? {}, fail);
      if (layout.guess) notes.warnings.push(`${layout.guess}. Name them under columns to be sure.`);
      parser = new RecordParser(layout, valueKind.key, options, fail, adapt);
    }
    parser.parse(rows, delimiter, take);
  }
  if (!parser?.records) fail(undefined, `found no records; each line needs a time and a ${valueKind.key}`);
  return parser.firstNs;
}
