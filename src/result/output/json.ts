import { inParts, LazyRows, type Rows } from '../lazy-rows.ts';

function isTable(value: unknown): value is Rows<object> {
  return value instanceof LazyRows || (Array.isArray(value) && typeof value[0] !== 'number');
}

/**
 * Indented, with each row of a table on one line. The text comes in parts, since 200,000 flows are more than a string can
 * hold. `onPart` is shown each part of each table, in order.
 */
export function* toJson(result: object, onPart?: (table: string, rows: readonly object[]) => void): Generator<string> {
  for (const [index, [name, value]] of Object.entries(result).entries()) {
    yield `${index === 0 ? '{' : ','}\n  "${name}": `;
    if (!isTable(value)) {
      yield JSON.stringify(value, null, Array.isArray(value) ? 0 : 2).replaceAll('\n', '\n  ');
      continue;
    }
    let opener = '[';
    for (const readPart of inParts(value)) {
      const rows = readPart();
      onPart?.(name, rows);
      yield `${opener}\n    ${rows.map((row) => JSON.stringify(row)).join(',\n    ')}`;
      opener = ',';
    }
    yield value.length > 0 ? '\n  ]' : '[]';
  }
  yield '\n}\n';
}
