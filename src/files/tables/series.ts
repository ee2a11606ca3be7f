/** Reads a table of times and values, streaming, and refuses whatever could be read in two ways. */

import { InputError } from '../../input-error.ts';
import { fileBytes } from '../../platform.ts';
import { type OpenFile, readChunks } from '../bytes.ts';
import type { Notes } from '../inputs.ts';
import type { SeriesOptions } from '../keys.ts';
import { MAX_RECORDS, TOO_MANY_RECORDS } from '../record-limit.ts';
import { type DecimalMark, findDecimalMark, isGap, parseNumber, readsEitherWay } from './cells.ts';
import { type ColumnKind, TIME } from './columns.ts';
import { type Fail, findLayout, type Layout, type LayoutRequest } from './layout.ts';
import { type Row, readRows } from './table.ts';
import { dateOrderIn, TimeReader } from './times.ts';
import { unitWatcher } from './unit-lines.ts';

const SHORTEST_RECORD_BYTES = '0,1\n'.length;
/** The most rows that are held in memory while it is not yet known whether the day or the month comes first. */
const MOST_WAITING_ROWS = 2e6;

/** A spreadsheet's last row, whose sums would pass for a record. */
const SUMS = /^(grand |sub)?(totals?|sum|summe|gesamt|somme|average|mean)\b/i;

/** What a trace or a channel series does with the rows of one table. */
export interface RecordHandler {
  /** Takes a record, its time counted from the first record's. Returns what is wrong with the value, if anything. */
  take(timeNs: number, value: number, row: Row): string | undefined;
  /** Picks a row's value cell, in place of the layout's column. Returning undefined skips the row. */
  valueCell?(cells: readonly string[]): string | undefined;
  /** How far this row's time may be behind the latest so far. If absent, times must not go back at all. */
  toleranceNs?(cells: readonly string[]): number;
}

export interface SeriesRequest {
  readonly kind: ColumnKind;
  /** The values' unit, if the scenario gives it. */
  readonly scale?: number;
  /** For a file with no times: the step from row to row, and the key that gave it. */
  readonly fixedStep?: { readonly ns: number; readonly key: string };
  /** For a file with no values: that of every row, and the key that gave it. */
  readonly fixedValue?: { readonly value: number; readonly key: string };
  readonly oneColumnAdvice?: string;
  /** Whether a row may lack its value, as in a measured series. */
  readonly allowGaps?: boolean;
  /** Counts a row that is left out. */
  skip(reason: string): void;
  begin(layout: Layout, fail: Fail): RecordHandler;
}

class RecordParser {
  records = 0;
  readonly times: TimeReader;
  private mark: DecimalMark | undefined;
  private waiting: { row: Row; timeCell: string; valueCell: string | undefined }[] = [];
  /** Rows with no time since the last record. At the end of the file they are notes or sums, and elsewhere a fault. */
  private untimed: { first: Row; count: number } | undefined;
  private readonly handler: RecordHandler;
  private readonly layout: Layout;
  private readonly delimiter: string;
  private readonly request: SeriesRequest;
  private readonly fail: Fail;

  constructor(layout: Layout, delimiter: string, request: SeriesRequest, options: SeriesOptions, fail: Fail) {
    this.handler = request.begin(layout, fail);
    this.layout = layout;
    this.delimiter = delimiter;
    this.request = request;
    this.fail = fail;
    const order = options.dateOrder ?? dateOrderIn(layout.header[layout.dateIndex ?? layout.time?.index ?? -1] ?? '');
    this.times = new TimeReader(layout.time?.scale, order, fail);
    this.mark = options.decimal === undefined ? undefined : options.decimal === 'point' ? '.' : ',';
  }

  parse(batch: readonly Row[]): void {
    for (const row of batch) {
      if (row.comment || row.line < this.layout.firstLine) continue;
      const timeCell = this.timeCell(row.cells);
      this.times.dates.see(timeCell);
      this.waiting.push({ row, timeCell, valueCell: this.valueCell(row.cells) });
    }
    if (this.times.dates.doubt && this.waiting.length < MOST_WAITING_ROWS) return;
    this.refuseDoubtfulDates();
    this.mark ??= findDecimalMark(this.waiting.flatMap(({ timeCell, valueCell }) => [timeCell, valueCell ?? '']));
    for (const { row, timeCell, valueCell } of this.waiting) this.parseRow(row, timeCell, valueCell);
    this.waiting = [];
  }

  finish(): void {
    this.refuseDoubtfulDates();
    if (this.records === 0) this.refuseUntimed();
    for (let left = this.untimed?.count ?? 0; left > 0; left--) this.request.skip('at the end with no time');
  }

  private timeCell(cells: readonly string[]): string {
    const { time, dateIndex } = this.layout;
    const cell = (time && cells[time.index]) ?? '';
    return dateIndex === undefined || isGap(cell) ? cell : `${cells[dateIndex] || '(no date)'} ${cell}`;
  }

  private valueCell(cells: readonly string[]): string | undefined {
    const { value } = this.layout;
    return this.handler.valueCell ? this.handler.valueCell(cells) : ((value && cells[value.index]) ?? '');
  }

  private parseRow(row: Row, timeCell: string, valueCell: string | undefined): void {
    const { line, cells } = row;
    const { width, time, value } = this.layout;
    const { kind, fixedStep, fixedValue, allowGaps, skip } = this.request;
    if (cells.length > width) this.fail(line, `this line has ${cells.length} columns, and the table has ${width}`);
    // A spreadsheet's #N/A stands for a time that it failed to work out.
    const untimed = time && ((isGap(timeCell) && !timeCell.startsWith('#')) || SUMS.test(timeCell));
    if (SUMS.test(cells[0]) && !untimed) this.refuseSums(row);
    if (valueCell === undefined) return;
    const gap = allowGaps && isGap(valueCell);
    if (untimed && !gap) {
      this.untimed ??= { first: row, count: 0 };
      this.untimed.count++;
      return;
    }
    let timeNs = this.records * (fixedStep?.ns ?? 0);
    if (time && !untimed) {
      this.refuseUntimed();
      const toleranceNs = this.handler.toleranceNs?.(cells) ?? 0;
      timeNs = this.times.read(this.unambiguous(timeCell, line), this.mark ?? '.', line, toleranceNs);
    }
    if (gap) {
      skip('with no value');
      return;
    }
    if (value && valueCell === '') this.fail(line, `the ${kind.key} is missing from column ${value.index + 1}`);
    const number = fixedValue?.value ?? parseNumber(this.unambiguous(valueCell, line), this.mark ?? '.');
    const fault = Number.isNaN(number)
      ? 'is not a number'
      : this.handler.take(timeNs, number * (value?.scale ?? 1), row);
    if (fault) this.fail(line, `the ${kind.key} "${value ? valueCell : number}" ${fault}`);
    if (++this.records > MAX_RECORDS) this.fail(line, TOO_MANY_RECORDS);
  }

  private unambiguous(cell: string, line: number): string {
    // A point is taken as a decimal point, except between semicolons, which suggest a locale with decimal commas.
    if (this.mark === undefined && readsEitherWay(cell) && (cell.includes(',') || this.delimiter === ';')) {
      this.fail(line, `"${cell}" may have decimals or thousands; say which with decimal: point or decimal: comma`);
    }
    return cell;
  }

  private refuseSums({ line, cells }: Row): void {
    this.fail(line, `this is a row of "${cells[0]}", and no record; remove it`);
  }

  private refuseUntimed(): void {
    if (!this.untimed) return;
    const { first } = this.untimed;
    if (SUMS.test(first.cells[0])) this.refuseSums(first);
    this.fail(first.line, `the time is missing from column ${(this.layout.time?.index ?? 0) + 1}`);
  }

  private refuseDoubtfulDates(): void {
    const { doubt } = this.times.dates;
    if (doubt) this.fail(this.layout.firstLine, doubt);
  }
}

/** Refuses a file with too many lines. Counting them takes a second, where parsing them would take minutes. */
async function refuseOversized(file: string, name: string, fail: Fail): Promise<void> {
  const bytes = await fileBytes(file);
  if (bytes <= MAX_RECORDS * SHORTEST_RECORD_BYTES) return;
  let lines = 0;
  for await (const chunk of readChunks(file, name)) {
    for (let at = 0; at < chunk.length; at++) if (chunk[at] === 0x0a) lines++;
    // One more for the header.
    if (lines > MAX_RECORDS + 1) fail(undefined, TOO_MANY_RECORDS);
  }
}

/** A first time above this, about 116 days, is taken to count from 1970. */
const EPOCH_NS = 1e16;

/**
 * What to add to the times that `take` was given, which count from the first record. Plain times are moved back to
 * where the file has them. Dates are not, so the run starts at the first record.
 */
export function runTimeShiftNs(firstNs: number | undefined): number {
  return firstNs === undefined || firstNs > EPOCH_NS ? 0 : firstNs;
}

/** Returns the time of the first record, unless that is a date or a time of day. */
export async function readSeries(
  file: OpenFile,
  request: SeriesRequest,
  options: SeriesOptions,
  notes: Notes,
): Promise<number | undefined> {
  const { kind, scale, fixedStep, fixedValue, oneColumnAdvice } = request;
  const fail: Fail = (line, cause) => {
    throw new InputError({ source: options.file, line, cause });
  };
  const unitNs = options.timeUnit === undefined ? undefined : TIME.scale(options.timeUnit);
  const wanted: LayoutRequest = {
    time: { kind: TIME, name: options.columns?.time, scale: unitNs, replacedBy: fixedStep?.key },
    value: { kind, name: options.columns?.[kind.key], scale, replacedBy: fixedValue?.key },
    oneColumnAdvice,
    fail,
    warn: (warning) => notes.warnings.push(warning),
  };
  await refuseOversized(file.path, options.file, fail);
  let parser: RecordParser | undefined;
  let watchUnits: ((rows: readonly Row[]) => void) | undefined;
  for await (const { rows, delimiter } of readRows(file.chunks, options.file)) {
    if (!parser) {
      const layout = findLayout(rows, delimiter, wanted);
      parser = new RecordParser(layout, delimiter, request, options, fail);
      watchUnits = unitWatcher(layout, wanted);
    }
    watchUnits?.(rows);
    parser.parse(rows);
  }
  parser?.finish();
  if (!parser?.records) fail(undefined, `found no records; each line needs a time and a ${kind.key}`);
  notes.warnings.push(...parser.times.warnings());
  return parser.times.firstNs;
}
