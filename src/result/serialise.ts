/** A result as text, in parts: one of 200,000 flows is longer than a string can be. */

import { stringify } from 'csv-stringify/sync';
import type { Result } from './result.ts';

const ROWS_A_PART = 2000;

function* parts<Row>(rows: readonly Row[]): Generator<[rows: Row[], first: boolean]> {
  for (let start = 0; start < rows.length; start += ROWS_A_PART)
    yield [rows.slice(start, start + ROWS_A_PART), start === 0];
}

/** Indented, with each row of a table on one line. */
export function* toJson(result: Result): Generator<string> {
  for (const [index, [name, value]] of Object.entries(result).entries()) {
    yield `${index === 0 ? '{' : ','}\n  "${name}": `;
    if (Array.isArray(value) && value.length > 0) {
      for (const [rows, first] of parts(value))
        yield (first ? '[' : ',') + rows.map((row) => `\n    ${JSON.stringify(row)}`).join(',');
      yield '\n  ]';
    } else {
      yield JSON.stringify(value, null, 2).replaceAll('\n', '\n  ');
    }
  }
  yield '\n}\n';
}

type Fields = Readonly<Record<string, unknown>>;

/** A field, and the keys under it in any row: `{ delayMs: { mean } }` becomes the column `delayMs.mean`. */
function findColumns(rows: readonly Fields[]): [field: string, key?: string][] {
  return Object.entries(rows[0]).flatMap(([field, value]): [string, string?][] => {
    if (typeof value !== 'object' || value === null) return [[field]];
    const keys = new Set<string>();
    for (const row of rows) for (const key in row[field] as Fields) keys.add(key);
    return Array.from(keys, (key) => [field, key]);
  });
}

/** Null is an empty cell. A name that a spreadsheet would run as a formula gets an apostrophe in front. */
export function* toCsv(table: readonly object[]): Generator<string> {
  const columns = findColumns(table as Fields[]);
  const string = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);
  yield stringify([columns.map((column) => column.join('.'))]);
  for (const [rows] of parts(table as Fields[])) {
    const cells = rows.map((row) =>
      columns.map(([field, key]) => (key === undefined ? row[field] : (row[field] as Fields)[key])),
    );
    yield stringify(cells, { cast: { string } });
  }
}
