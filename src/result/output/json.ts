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

/** V8's longest string is about twice this. */
const MOST_BYTES_AT_ONCE = 2 ** 28;
const NEWLINE = 0x0a;
const ROW_LINE = /^ {4}(\{.*\})(,?)$/s;

/** Parses JSON of any layout. If it is too long for one string, it must have the layout of `toJson`. */
export function fromJson<Data>(bytes: Uint8Array, mostBytesAtOnce = MOST_BYTES_AT_ONCE): Data {
  const decoder = new TextDecoder();
  if (bytes.length <= mostBytesAtOnce) return JSON.parse(decoder.decode(bytes));
  // Each row is parsed by itself, and its number stands in for it while the rest is parsed.
  const rows: unknown[] = [];
  let rest = '';
  for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
    end = bytes.indexOf(NEWLINE, start);
    if (end < 0) end = bytes.length;
    const line = decoder.decode(bytes.subarray(start, end));
    const [, row, comma] = ROW_LINE.exec(line) ?? [];
    rest += row ? `{"$row":${rows.push(JSON.parse(row)) - 1}}${comma}` : line;
  }
  const data = JSON.parse(rest);
  for (const [name, value] of Object.entries(data))
    if (Array.isArray(value)) data[name] = value.map((item) => rows[item?.$row] ?? item);
  return data;
}
