/** Works out which columns of a table hold the time and the value, and in what units. */

import { unknownName } from '../../names.ts';
import { looksLikeValue } from './cells.ts';
import { type ColumnKind, candidates, NOT_A_TIME, TIME, unitIn, wordsOf } from './columns.ts';
import { isClock, isDateAlone, isTimeOfDay } from './dates.ts';
import { findHead, type Header } from './header.ts';
import { type Row, WHITESPACE } from './table.ts';

interface Column {
  readonly index: number;
  /** Undefined when neither the scenario nor the file names a unit. */
  readonly scale: number | undefined;
}

export interface Layout {
  /** Rows before this line are titles and the header. */
  readonly firstLine: number;
  readonly width: number;
  /** Empty if there is none. */
  readonly header: readonly string[];
  readonly headerLines: readonly (number | undefined)[];
  /** Undefined if a scenario key takes the column's place: `interval` for the time, or `size` for the value. */
  readonly time: Column | undefined;
  readonly value: Column | undefined;
  /** Whether the times are dates or times of day, which have no unit. */
  readonly dated: boolean;
  /** The date's column, if it is apart from the time of day. */
  readonly dateIndex: number | undefined;
  /** In a video trace, the column that says I, P or B. */
  readonly frameTypeIndex: number | undefined;
}

export type Fail = (line: number | undefined, cause: string) => never;

/** A column to look for, with what the scenario says of it. */
interface WantedColumn {
  readonly kind: ColumnKind;
  /** Its header or its number. */
  readonly name: string | undefined;
  readonly scale: number | undefined;
  /** A key that is set, and takes the column's place. */
  readonly replacedBy?: string;
}

export interface LayoutRequest {
  readonly time: WantedColumn;
  readonly value: WantedColumn;
  /** What to advise if the file has one column. Absent if such a file can never be read. */
  readonly oneColumnAdvice?: string;
  readonly fail: Fail;
  warn(warning: string): void;
}

const FRAME_TYPE = /^(I|P|B|PB|IDR)$/i;

function chosenIndex(name: string, header: Row | undefined, sample: Row, fail: Fail): number {
  const index = header?.cells.findIndex((cell) => cell.toLowerCase() === name.toLowerCase()) ?? -1;
  if (index >= 0) return index;
  const width = (header ?? sample).cells.length;
  if (/^[1-9]\d*$/.test(name) && Number(name) <= width) return Number(name) - 1;
  if (header && !/^\d+$/.test(name)) fail(header.line, unknownName('column', name, header.cells));
  return fail(sample.line, `there is no column ${name}; they are numbered from 1 to ${width}`);
}

function scaleOf(
  header: Header | undefined,
  index: number,
  { kind, scale: given }: WantedColumn,
  { fail, warn }: LayoutRequest,
): number | undefined {
  const cell = header?.cells[index] ?? '';
  const conflict = wordsOf(cell).find((word) => kind.conflict?.words.includes(word.toLowerCase()));
  if (conflict) fail(header?.line, `the header "${cell}" says ${conflict}, and ${kind.conflict?.cause}`);
  if (given !== undefined) return given;
  const { scale, unknown } = unitIn(cell, kind);
  if (unknown !== undefined) {
    const cause = `"${unknown}" in the header "${cell}" is not a unit that a ${kind.key} can have`;
    if (header?.resplit) warn(`${cause}, and is passed over.`);
    else fail(header?.line, cause);
  }
  return scale;
}

/** The index of the only column of dates, or of the time of day that follows it. */
function datedColumn({ cells }: Row): number | undefined {
  const at = cells.findIndex(isClock);
  const time = at >= 0 && isDateAlone(cells[at]) && isTimeOfDay(cells[at + 1] ?? '') ? at + 1 : at;
  return at >= 0 && !cells.slice(time + 1).some(isClock) ? time : undefined;
}

function dateBeside({ cells }: Row, time: number): number | undefined {
  const dates = cells.flatMap((cell, index) => (isDateAlone(cell) ? index : []));
  if (!isTimeOfDay(cells[time] ?? '')) return undefined;
  return dates.length === 1 ? dates[0] : dates.find((index) => index === time - 1);
}

function refuseOneColumn(rows: readonly Row[], { oneColumnAdvice, value, fail }: LayoutRequest): void {
  const records = rows.filter((row) => !row.comment && row.cells.some(looksLikeValue)).slice(-3);
  if (records.length > 0 && records.every(({ cells, text }) => cells.length === 1 && !/[,;|]\s*$/.test(text))) {
    fail(undefined, `it has one column; ${oneColumnAdvice ?? `each line needs a time and a ${value.kind.key}`}`);
  }
}

export function findLayout(rows: readonly Row[], delimiter: string, request: LayoutRequest): Layout {
  const { fail, warn } = request;
  const wanted = [request.time, request.value].filter(({ replacedBy }) => !replacedBy);
  const kinds = wanted.map(({ kind }) => kind);
  const valueKey = request.value.kind.key;
  const { header, first, sample } = findHead(rows, delimiter, kinds);
  if (wanted.length === 2 && (sample?.cells.length ?? 1) === 1) refuseOneColumn(rows, request);
  if (!first || !sample)
    return fail(undefined, `found no records; each line needs a ${kinds.map(({ key }) => key).join(' and a ')}`);
  const names = header?.cells ?? [];
  const width = (header ?? sample).cells.length;
  const example = kinds.map(({ key }, at) => `${key}: ${at + 1}`).join(', ');
  const advice = `name them, by header or by number, as in columns: { ${example} }`;

  const locate = ({ kind, name, replacedBy }: WantedColumn, taken?: number): number | undefined => {
    const preferred = kind.prefer?.(names);
    const found = preferred === undefined ? candidates(names, kind, taken) : [preferred];
    if (replacedBy) {
      if (name !== undefined) fail(undefined, `${replacedBy} takes the place of columns.${kind.key}; give one of them`);
      if (found.length > 0)
        warn(`the column "${names[found[0]]}" is not read, since the scenario gives ${replacedBy}.`);
      return undefined;
    }
    if (name !== undefined) return chosenIndex(name, header, sample, fail);
    if (found.length > 1) fail(header?.line, `more than one column could be the ${kind.key}; ${advice}`);
    return found[0] ?? (width === 1 ? 0 : undefined);
  };
  let time = locate(request.time);
  let value = locate(request.value, time);
  // Index, frame type, milliseconds, bytes: the usual form of a video frame trace.
  const video = (!header || header.resplit) && sample.cells.length === 4 && FRAME_TYPE.test(sample.cells[1]);
  if (video) {
    time ??= 2;
    value ??= 3;
  } else if (width === 2 && wanted.length === 2) {
    if (header && time === undefined && NOT_A_TIME.test(names[value === 0 ? 1 : 0])) {
      fail(header.line, 'the times must count from the start, and this header says that they are gaps');
    }
    // A title of two words, such as "Loss time", can pass for a header and swap the columns.
    const swapped = header?.resplit && time === 1 && !request.time.name && !unitIn(names[1], TIME).scale;
    const guessed = header && (swapped || (time === undefined && value === undefined));
    time ??= value === 0 ? 1 : 0;
    value ??= 1 - time;
    if (guessed)
      warn(
        `took column "${names[time]}" for the time and "${names[value]}" for the ${valueKey}. Name them under columns to be sure.`,
      );
  }
  time ??= datedColumn(sample);
  // If the date's column was chosen and the time of day is in the next one, that one is the time column.
  if (time !== undefined && time + 1 === datedColumn(sample) && time + 1 !== value) time++;
  const dateIndex = time === undefined ? undefined : dateBeside(sample, time);
  if (width === 3 && dateIndex === 0 && time === 1) value ??= 2;
  if (request.time.replacedBy) time = undefined;
  if (request.value.replacedBy) value = undefined;
  if (new Set([time, value].filter((index) => index !== undefined)).size < wanted.length) {
    const what = `${wanted.length === 2 ? 'are' : 'is'} the ${kinds.map(({ key }) => key).join(' and the ')}`;
    fail((header ?? first).line, `cannot tell which of ${width} columns ${what}; ${advice}`);
  }
  if (delimiter === WHITESPACE && wanted.some(({ name }) => name === undefined) && header) {
    if (!rows.some((row) => row.line >= first.line && row.cells.length >= width))
      warn(`the header has ${width} names, and no row has as many values, so they may not line up; ${advice}.`);
  }

  const dated = isClock(sample.cells[time ?? -1] ?? '');
  const timeScale = (index: number): number | undefined =>
    dated
      ? undefined
      : (scaleOf(header, index, request.time, request) ?? (video && index === 2 ? TIME.scale('ms') : undefined));
  const frameTypeIndex = sample.cells.findIndex((cell) => FRAME_TYPE.test(cell));
  return {
    firstLine: first.line,
    width,
    header: names,
    headerLines: [header?.line, header?.unitsLine],
    time: time === undefined ? undefined : { index: time, scale: timeScale(time) },
    value: value === undefined ? undefined : { index: value, scale: scaleOf(header, value, request.value, request) },
    dated,
    dateIndex,
    frameTypeIndex: frameTypeIndex < 0 ? undefined : frameTypeIndex,
  };
}
