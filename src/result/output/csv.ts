/** Tables as CSV (RFC 4180, with Unix line ends). csv-stringify is not used, since it is slow on a table of 200,000 rows. */

import { inParts, ROWS_PER_PART, type Rows } from '../lazy-rows.ts';

type Fields = Readonly<Record<string, unknown>>;
/** A field, or a key under it: `{ delayMs: { mean } }` becomes the column `delayMs.mean`. */
type Column = readonly [field: string, key?: string];

const quoted = (text: string): string => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** Numbers, booleans, null and undefined are left for `join`, which writes the last two as empty cells. */
function cellOf(value: unknown): unknown {
  // An apostrophe keeps a spreadsheet from running a name as a formula.
  if (typeof value === 'string') return quoted(/^[=+\-@\t\r]/.test(value) ? `'${value}` : value);
  return typeof value === 'object' && value !== null ? quoted(JSON.stringify(value)) : value;
}

export function csvRows(rows: readonly (readonly unknown[])[]): string {
  return rows.map((row) => `${row.map(cellOf).join(',')}\n`).join('');
}

/** In parts, so that the rows need not all be in memory. */
export function* csvParts(header: readonly string[], rows: Iterable<unknown[]>): Generator<string> {
  yield csvRows([header]);
  let part: unknown[][] = [];
  for (const row of rows) {
    if (part.push(row) < ROWS_PER_PART) continue;
    yield csvRows(part);
    part = [];
  }
  if (part.length > 0) yield csvRows(part);
}

/** The columns of all the rows seen so far, in order of first appearance. */
class ColumnFinder {
  private readonly keysByField = new Map<string, Set<string> | undefined>();

  see(row: Fields): void {
    for (const field in row) {
      const value = row[field];
      if (!this.keysByField.has(field)) {
        const nested = typeof value === 'object' && value !== null && !Array.isArray(value);
        this.keysByField.set(field, nested ? new Set() : undefined);
      }
      const keys = this.keysByField.get(field);
      if (keys) for (const key in value as Fields) keys.add(key);
    }
  }

  columns(): Column[] {
    return [...this.keysByField].flatMap(([field, keys]): Column[] =>
      keys ? Array.from(keys, (key) => [field, key]) : [[field]],
    );
  }
}

function cellsOf(row: Fields, columns: readonly Column[]): unknown[] {
  return columns.map((column) => {
    const value = row[column[0]];
    const key = column[1];
    if (key !== undefined) return (value as Fields | null)?.[key];
    return Array.isArray(value) ? value.join(' ') : value;
  });
}

const textOf = (rows: readonly object[], columns: readonly Column[]): string =>
  csvRows(rows.map((row) => cellsOf(row as Fields, columns)));

/**
 * A table with a column for each figure that any row has. The header is known only after the last row, and rows are slow to
 * make while their text is small. So each part is drafted with the columns found so far, and is made again only if a later
 * row adds a column.
 */
export class CsvTable {
  private readonly finder = new ColumnFinder();
  private readonly drafts: { readonly width: number; readonly text: string }[] = [];
  private readonly partReaders: readonly (() => readonly object[])[];

  constructor(table: Rows<object>) {
    this.partReaders = inParts(table);
  }

  /** Takes the table's next part from a caller that has made its rows anyway. */
  draft(rows: readonly object[]): void {
    for (const row of rows) this.finder.see(row as Fields);
    const columns = this.finder.columns();
    this.drafts.push({ width: columns.length, text: textOf(rows, columns) });
  }

  *text(): Generator<string> {
    for (const readPart of this.partReaders.slice(this.drafts.length)) this.draft(readPart());
    const columns = this.finder.columns();
    yield csvRows([columns.map((column) => column.join('.'))]);
    for (const [part, { width, text }] of this.drafts.entries())
      yield width === columns.length ? text : textOf(this.partReaders[part](), columns);
  }
}

export const toCsv = (table: Rows<object>): Iterable<string> => new CsvTable(table).text();
