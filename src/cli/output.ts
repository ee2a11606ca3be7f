import { toJson } from '../result/output/json.ts';
import type { Summary } from '../result/output/summary.ts';

export function print(...lines: readonly string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

export function printJson(data: object): void {
  for (const part of toJson(data)) process.stdout.write(part);
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
}

/** Lines up cells in columns: the first `textColumns` to the left, and the figures after them to the right. */
export function alignColumns(rows: readonly (readonly string[])[], textColumns = 1): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
}

export function printSummary({ title, tables, lines }: Summary): void {
  const blocks = tables.map(({ caption, head, rows, textColumns }) => [
    ...(caption ? [caption, ''] : []),
    ...alignColumns([...head, ...rows], textColumns),
  ]);
  print([[title], ...blocks, lines].map((block) => block.join('\n')).join('\n\n'));
}
