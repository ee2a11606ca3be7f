/** Tells a table's header from its titles and its records. */

import { dimensions } from '../../units.ts';
import { looksLikeNumber, looksLikeValue } from './cells.ts';
import { type ColumnKind, candidates, TIME, unitIn } from './columns.ts';
import { isClock, isDateAlone, isTimeOfDay } from './dates.ts';
import { DELIMITERS, type Row, splitLine, WHITESPACE } from './table.ts';

export interface Header extends Row {
  /** Set if the line had to be split with another delimiter than the records', so it may be a title after all. */
  readonly resplit?: true;
  /** The line number of a row of units that was merged into the header. */
  readonly unitsLine?: number;
}

interface Head {
  readonly header?: Header;
  /** The first record. */
  readonly first?: Row;
  /** The first record that surely has all its cells. */
  readonly sample?: Row;
}

const SAMPLE_ROWS = 1000;
const BRACKETED = /^[([](.*)[)\]]$/;
/** Column names of two words, such as "packet size", which a split at every space would take for two columns. */
const SECOND_WORD = /^(no\.?|nr\.?|number|index|type|time|size|length)\b/i;
const FIRST_WORD = /^(frame|packet|pkt|arrival|send|date|seq\.?|sequence)$/i;

function isUnit(cell: string): boolean {
  return /^[-#]$/.test(cell) || BRACKETED.test(cell) || Object.values(dimensions).some(({ unit }) => unit(cell));
}

function mostlyUnits(cells: readonly string[]): boolean {
  return cells.filter(isUnit).length > cells.length / 2;
}

function isUnitsRow({ cells }: Row): boolean {
  return !cells.some(looksLikeValue) && cells.some((cell) => cell !== '#' && isUnit(cell));
}

function joinNames(words: readonly string[]): string[] {
  const names: string[] = [];
  for (const word of words) {
    if (SECOND_WORD.test(word) && FIRST_WORD.test(names.at(-1) ?? '')) names[names.length - 1] += ` ${word}`;
    else names.push(word);
  }
  return names;
}

/**
 * The ways to split a line of column names, the surest first. A `loose` way would split any sentence, and so proves
 * less.
 */
function splitsOf(line: string): { cells: string[]; loose: boolean }[] {
  const text = line.replace(/^\s*(columns?|fields?|format)\s*:/i, '').trim();
  const words = splitLine(text, WHITESPACE) ?? [];
  const marked = DELIMITERS.filter((mark) => mark !== WHITESPACE).map((mark) => splitLine(text, mark) ?? []);
  return [
    ...[text.split(/\s*\t\s*|\s{2,}/), ...marked].map((cells) => ({ cells, loose: false })),
    ...[words, joinNames(words), text.split(/\s+/), [text]].map((cells) => ({ cells, loose: true })),
  ];
}

/** Whether the cells name all the wanted columns. In a table of two columns, one name in its usual place is enough. */
function namesColumns(cells: readonly string[], kinds: readonly ColumnKind[], loose: boolean): boolean {
  const found = kinds.map((kind) => candidates(cells, kind));
  if (found.every((columns) => columns.length > 0)) return new Set(found.flat()).size >= kinds.length;
  return cells.length === 2 && kinds.some((kind, at) => found[at][0] === at && (kind === TIME || !loose));
}

/**
 * Splits a line again so that it has as many cells as the records. A header is often aligned with spaces over rows of
 * tabs, or has commas where the rows have none.
 */
function fitToRecords(row: Row, sample: Row, kinds: readonly ColumnKind[]): Header {
  const width = sample.cells.length;
  // A split at spaces makes two cells of a date and its time, while the header has one name for both.
  const dated = isDateAlone(sample.cells[0]) && isTimeOfDay(sample.cells[1] ?? '');
  const fitting = splitsOf(row.text).find(
    ({ cells, loose }) => cells.length === width && (namesColumns(cells, kinds, loose) || mostlyUnits(cells)),
  );
  if (fitting) return { ...row, cells: fitting.cells, resplit: true };
  // In a comment, the # itself may stand over a column of indices.
  const short = splitsOf(row.text).find(
    ({ cells }) =>
      cells.length === width - 1 &&
      (dated ? namesColumns(cells, kinds, true) : row.comment && width > 2 && mostlyUnits(cells)),
  );
  return short ? { ...row, cells: ['', ...short.cells], resplit: true } : row;
}

/** Whether the lower line has, under each column that the upper one names, a unit of that column's kind or none. */
function unitsLineUp(upper: Row, lower: Row, kinds: readonly ColumnKind[]): boolean {
  const fit = (kind: ColumnKind): boolean =>
    candidates(upper.cells, kind).every((at) => lower.cells[at] === '-' || unitIn(lower.cells[at], kind).scale);
  return (
    lower.cells.length === upper.cells.length &&
    mostlyUnits(lower.cells) &&
    namesColumns(upper.cells, kinds, true) &&
    kinds.every(fit)
  );
}

function withUnits(header: Header, { cells: units, line }: Row): Header {
  const cells = header.cells.map((cell, index) =>
    /\p{L}/u.test(units[index] ?? '') ? `${cell} (${units[index].replace(BRACKETED, '$1')})` : cell,
  );
  return { ...header, cells, unitsLine: line };
}

/**
 * Whether a line such as "0," is a record whose value is empty. If its number is above the next record's time, as in
 * "2024,", it is a title.
 */
function isTimeAndGap({ text, cells: [time] }: Row, nextTime: string): boolean {
  const inPlace = isClock(nextTime) ? isClock(time) : Number.parseFloat(time) <= Number.parseFloat(nextTime);
  return inPlace && /[,;\t|]\s*$/.test(text);
}

/** `kinds` are the columns wanted: the time and the value, or one of them. */
export function findHead(batch: readonly Row[], delimiter: string, kinds: readonly ColumnKind[]): Head {
  const records = batch.filter((row) => !row.comment).slice(0, SAMPLE_ROWS);
  const last = records.findLast(({ cells }) => cells.some(looksLikeValue));
  // Above records that have no dates, a date is part of a title.
  const isValue = last?.cells.some(isClock) ? looksLikeValue : looksLikeNumber;
  const values = (row: Row): number => row.cells.filter(isValue).length;
  const sample =
    kinds.length === 1 && last && values(last) === 1
      ? records.find((row) => values(row) === 1 && row.cells.length === last.cells.length)
      : records.find((row) => values(row) >= 2 && row.cells.some(looksLikeNumber));
  const width = sample?.cells.length;
  const widths = new Set(records.filter((row) => sample && row.line >= sample.line).map((row) => row.cells.length));
  // Between delimiters, a header's last columns may be empty in every record.
  const fits = ({ cells }: Row): boolean =>
    widths.has(cells.length) ||
    (delimiter !== WHITESPACE && cells.length > (width ?? 0) && !cells.slice(1).includes(''));
  const above: Header[] = batch
    .filter((row) => !sample || row.line < sample.line)
    .slice(-SAMPLE_ROWS)
    .map((row) => (sample && !fits(row) ? fitToRecords(row, sample, kinds) : row));

  const names = (row: Row): boolean =>
    values(row) === 0 && row.cells.length >= kinds.length && !row.cells.some(isTimeOfDay);
  const known = (row: Row): boolean => names(row) && kinds.some((kind) => candidates(row.cells, kind).length > 0);
  const [upper, lower] = above.slice(-2);
  const hasUnitsRow =
    lower !== undefined &&
    upper.cells.length === width &&
    isUnitsRow(lower) &&
    (!(upper.comment || lower.comment) || unitsLineUp(upper, lower, kinds));
  if (hasUnitsRow) above.pop();
  // A header that is split as the records are goes before one that had to be split anew.
  const likeliest =
    above.findLast((row) => known(row) && !row.comment && !row.resplit && row.cells.length >= (width ?? 0)) ??
    above.findLast((row) => known(row) && !row.resplit && row.cells.length === width) ??
    above.findLast((row) => names(row) && !row.comment && !row.resplit && row.cells.length === width) ??
    above.findLast((row) => known(row) && row.cells.length === width) ??
    above.findLast((row) => known(row) && !row.comment);
  const namesAll = (row: Row): boolean => known(row) && kinds.every((kind) => candidates(row.cells, kind).length > 0);
  // A title may happen to name one column, above a comment that names them all.
  const fuller = above.findLast(
    (row) => row.line > (likeliest?.line ?? 0) && row.cells.length === width && namesAll(row),
  );
  const header = likeliest && namesAll(likeliest) ? likeliest : (fuller ?? likeliest);

  // Every row below a header is a record. With no header, any row that has a value is one, so that a bad record gives
  // an error and is not skipped as a title.
  const isRecord = (row: Row): boolean => {
    if (header && row.line <= header.line) return false;
    if (header && !header.comment && !header.resplit) return true;
    const model = (sample ?? row).cells;
    if (!row.cells.some((cell, at) => looksLikeNumber(cell) || (isClock(cell) && isClock(model[at] ?? ''))))
      return false;
    return kinds.length === 1 ? row.cells.length === width : row.cells.length >= 2 || isTimeAndGap(row, model[0]);
  };
  const first = batch.find((row) => !row.comment && isRecord(row));
  const units = hasUnitsRow && header === upper ? lower : first && isUnitsRow(first) ? first : undefined;
  if (!header || !units) return { header, first, sample: sample ?? first };
  const below = batch.find((row) => !row.comment && row.line > units.line);
  return { header: withUnits(header, units), first: below, sample: sample ?? below };
}
