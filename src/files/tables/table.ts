/** Splits a text file into rows of cells, finding its delimiter for itself. */

import { parse } from 'csv-parse/sync';
import { sumOf } from '../../../sim/kernel/sums.ts';
import { InputError } from '../../input-error.ts';
import { readLines } from '../text.ts';
import { looksLikeValue } from './cells.ts';

export interface Row {
  readonly line: number;
  /** As written, but for the mark of a comment. */
  readonly text: string;
  /** Trimmed, and without the empty ones at the end. */
  readonly cells: readonly string[];
  /** Whether the line is a comment. It is kept, since it may be the header. */
  readonly comment: boolean;
}

export const WHITESPACE = ' ';
/** The delimiters that may also be part of a number come last. */
export const DELIMITERS = ['\t', ';', '|', ',', WHITESPACE];
/** A spreadsheet's #N/A or #VALUE! is a bad cell, not a comment. */
const COMMENT = /^\s*(?!#N\/A|#[A-Z/0]+[!?]|#+[,;\t]\s*\d)(#+|\/\/|%|```)/;
const SAMPLE_LINES = 200;

/** Undefined if a quote is never closed. */
export function splitLine(text: string, delimiter: string): string[] | undefined {
  let cells: string[];
  if (delimiter === WHITESPACE) {
    // A unit in brackets belongs to the name before it, a time of day to its date, and AM or PM to its time.
    const words =
      text.match(
        /"[^"]*"|\d{4}-\d\d-\d\d \d\S+(?: [AP]M\b)?|\S*:\d\S* [AP]M\b|\S+(?:\s+(?:\([^)]*\)|\[[^\]]*\]))?/gi,
      ) ?? [];
    cells = words.map((word) => word.replace(/^"(.*)"$/, '$1'));
  } else if (text.includes('"')) {
    try {
      cells =
        parse(text, { delimiter, relax_quotes: true, ltrim: delimiter !== '\t', record_delimiter: '\0' })[0] ?? [];
    } catch {
      return undefined;
    }
  } else {
    cells = text.split(delimiter);
  }
  for (let index = 0; index < cells.length; index++) cells[index] = cells[index].trim();
  while (cells.at(-1) === '') cells.pop();
  return cells;
}

/** The delimiter that splits the most lines into at least two values. */
function findDelimiter(lines: readonly string[]): string {
  const sample = lines.filter((line) => line.trim() !== '' && !COMMENT.test(line)).slice(0, SAMPLE_LINES);
  const scores = DELIMITERS.map((delimiter) =>
    sumOf(sample, (line) => {
      const cells = splitLine(line, delimiter) ?? [];
      const values = cells.filter(looksLikeValue).length;
      const lacksValue =
        delimiter !== WHITESPACE &&
        values === 1 &&
        cells.length === 1 &&
        line.includes(delimiter) &&
        !cells[0].includes(delimiter);
      // A line that splits into cells but not into values scores a little, so that a file of bad values gets an error
      // about its values.
      return values >= 2 || lacksValue ? 1 : cells.length >= 2 ? 1 / (2 * SAMPLE_LINES) : 0;
    }),
  );
  // The first delimiter that scores nearly best wins, so that a title or a bad line cannot tip the choice to a decimal
  // comma.
  return DELIMITERS[scores.findIndex((score) => score >= 0.75 * Math.max(...scores))];
}

/** The rows that are not blank, in batches, each batch with the file's delimiter. */
export async function* readRows(
  chunks: AsyncIterable<Buffer>,
  name: string,
): AsyncGenerator<{ rows: Row[]; delimiter: string }> {
  let delimiter: string | undefined;
  let line = 0;
  let waiting: string[] = [];
  let open: { line: number; text: string } | undefined;
  const toRows = (lines: readonly string[], chosen: string): Row[] => {
    const rows: Row[] = [];
    for (const part of lines) {
      line++;
      const start = open?.line ?? line;
      const text = open ? `${open.text}\n${part}` : part;
      const comment = COMMENT.test(text);
      const bare = comment ? text.replace(COMMENT, '') : text;
      const cells = splitLine(bare, chosen);
      open = cells || comment ? undefined : { line: start, text };
      if (open && line - start > SAMPLE_LINES) break;
      if (cells?.length) rows.push({ line: start, text: bare, cells, comment });
    }
    return rows;
  };
  for await (const lines of readLines(chunks, name)) {
    waiting = waiting.concat(lines);
    if (delimiter === undefined && waiting.length < SAMPLE_LINES) continue;
    delimiter ??= findDelimiter(waiting);
    yield { rows: toRows(waiting, delimiter), delimiter };
    waiting = [];
    if (open && line - open.line > SAMPLE_LINES) break;
  }
  delimiter ??= findDelimiter(waiting);
  const rows = toRows(waiting, delimiter);
  if (open)
    throw new InputError({ source: name, line: open.line, cause: 'a quote opens on this line and never closes' });
  yield { rows, delimiter };
}
