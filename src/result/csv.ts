import { stringify } from 'csv-stringify/sync';

/** `{ delayMs: { mean } }` becomes the column `delayMs.mean`. */
function flatten(row: object, prefix = ''): [string, unknown][] {
  return Object.entries(row).flatMap(([name, value]): [string, unknown][] =>
    typeof value === 'object' && value !== null ? flatten(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );
}

/** Null is an empty cell. A name that a spreadsheet would run as a formula gets an apostrophe in front. */
export function toCsv(rows: readonly object[]): string {
  const records = rows.map((row) => Object.fromEntries(flatten(row)));
  const columns = new Set<string>();
  for (const record of records) for (const name in record) columns.add(name);
  const string = (text: string): string => (/^[=+\-@\t\r]/.test(text) ? `'${text}` : text);
  return stringify(records, { header: true, columns: [...columns], cast: { string, boolean: String } });
}
