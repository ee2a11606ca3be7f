/** A result as text, in parts: one of 200,000 flows is longer than a string can be. */

import { stringify } from 'csv-stringify/sync';

const ROWS_A_PART = 2000;

function* parts<Row>(rows: Iterable<Row>): Generator<Row[]> {
  let part: Row[] = [];
  for (const row of rows) {
    if (part.push(row) < ROWS_A_PART) continue;
    yield part;
    part = [];
  }
  if (part.length > 0) yield part;
}

/** Indented, with each row of a table on one line. */
export function* toJson(result: object): Generator<string> {
  for (const [index, [name, value]] of Object.entries(result).entries()) {
    yield `${index === 0 ? '{' : ','}\n  "${name}": `;
    if (Array.isArray(value) && value.length > 0 && typeof value[0] !== 'number') {
      let opener = '[';
      for (const rows of parts(value)) {
        yield opener + rows.map((row) => `\n    ${JSON.stringify(row)}`).join(',');
        opener = ',';
      }
      yield '\n  ]';
    } else {
      yield JSON.stringify(value, null, Array.isArray(value) ? 0 : 2).replaceAll('\n', '\n  ');
    }
  }
  yield '\n}\n';
}

type Fields = Readonly<Record<string, unknown>>;

/** A field, and the keys under it in any row: `{ delayMs: { mean } }` becomes the column `delayMs.mean`. */
function findColumns(rows: readonly Fields[]): [field: string, key?: string][] {
  const fields = new Map<string, Set<string> | undefined>();
  for (const row of rows) {
    for (const field in row) {
      const value = row[field];
      const nested = typeof value === 'object' && value !== null && !Array.isArray(value);
      if (!fields.has(field)) fields.set(field, nested ? new Set() : undefined);
      const keys = fields.get(field);
      if (keys) for (const key in value as Fields) keys.add(key);
    }
  }
  return [...fields].flatMap(([field, keys]): [string, string?][] =>
    keys ? Array.from(keys, (key) => [field, key]) : [[field]],
  );
}

/** Null is an empty cell. A name that a spreadsheet would run as a formula gets an apostrophe in front. */
export function csvRows(rows: unknown[][]): string {
  const string = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);
  return stringify(rows, { cast: { string, boolean: String } });
}

export function* csvParts(header: readonly string[], rows: Iterable<unknown[]>): Generator<string> {
  yield csvRows([[...header]]);
  for (const part of parts(rows)) yield csvRows(part);
}

export function toCsv(table: readonly object[]): Iterable<string> {
  const columns = findColumns(table as Fields[]);
  const plain = (value: unknown): unknown => (Array.isArray(value) ? value.join(' ') : value);
  function* rows(): Generator<unknown[]> {
    for (const row of table as Fields[])
      yield columns.map(([field, key]) =>
        key === undefined ? plain(row[field]) : (row[field] as Fields | null)?.[key],
      );
  }
  return csvParts(
    columns.map((column) => column.join('.')),
    rows(),
  );
}
