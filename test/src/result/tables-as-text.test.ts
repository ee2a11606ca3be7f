import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { LazyRows, ROWS_PER_PART } from '../../../src/result/lazy-rows.ts';
import { CsvTable, csvRows, toCsv } from '../../../src/result/output/csv.ts';
import { toJson } from '../../../src/result/output/json.ts';

const textOf = (parts) => [...parts].join('');
const numbers = [...Array(2 * ROWS_PER_PART + 1).keys()];

it('a CSV reader gets back every name, whatever it holds', () => {
  const names = ['plain', 'a,b', 'say "hi"', '"', 'two\nlines', 'return\rhere', ' spaced ', 'é'];
  expect(parse(csvRows([names]), { record_delimiter: '\n' })).toEqual([names]);
  expect(csvRows([[null, undefined, '', false, -1.5, '=1+1', '-a,b']])).toBe(`,,,false,-1.5,'=1+1,"'-a,b"\n`);
});

it('columns that only the last row has are in every line', () => {
  const rowOf = (id) =>
    id < numbers.length - 1 ? { id, ms: { a: id }, z: 1 } : { id, ms: { a: 0, b: 2 }, z: 1, y: 3 };
  const lines = textOf(toCsv(new LazyRows(numbers, rowOf))).split('\n');
  expect(lines).toEqual([
    'id,ms.a,ms.b,z,y',
    ...numbers.slice(0, -1).map((id) => `${id},${id},,1,`),
    `${numbers.at(-1)},0,2,1,3`,
    '',
  ]);
});

it('writing a table as both JSON and CSV makes each row once', () => {
  let made = 0;
  const rows = new LazyRows(numbers, (id) => ({ id, made: ++made }));
  const csv = new CsvTable(rows);
  const json = textOf(toJson({ rows, none: [] }, (_, part) => csv.draft(part)));
  expect(JSON.parse(json)).toEqual({ rows: numbers.map((id) => ({ id, made: id + 1 })), none: [] });
  expect(textOf(csv.text())).toBe(`id,made\n${numbers.map((id) => `${id},${id + 1}\n`).join('')}`);
  expect(made).toBe(numbers.length);
});
