/**
 * Tables that need no scrolling sideways. One that is too wide for the page is split. In a window that is too narrow for it,
 * each row becomes a block of labelled figures.
 */

import { sum } from '../../sim/kernel/sums.ts';
import type { Table } from '../result/output/summary.ts';
import { escapeHtml } from './text.ts';

const MOST_ROWS = 300;
const PAGE_PX = 1230;
/** The width of a letter. It is an overestimate, since text cannot be measured without a browser. */
const LETTER_PX = 8.4;
const CELL_PADDING_PX = 16;
const PAGE_PADDING_PX = 40;
/** A longer name wraps. */
const LONGEST_NAME = 24;

const STYLE = `
.table { overflow: auto; margin: 14px 0; font-size: 14px }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600 }
th, td { padding: 2px 8px; text-align: right; white-space: pre; vertical-align: bottom }
.name { text-align: left; white-space: normal; max-width: ${LONGEST_NAME}ch; overflow-wrap: break-word }
thead tr + tr th { font-weight: 400; color: #555 } tbody tr:nth-child(odd) { background: #f4f4f4 }
`;

const blocksBelow = (widthPx: number): string => {
  const table = `.needs-${widthPx}`;
  return `@media (max-width: ${widthPx}px) {
${table}, ${table} tbody, ${table} caption { display: block } ${table} thead { display: none }
${table} tr { display: flex; flex-wrap: wrap; align-items: end; padding: 6px 0 } ${table} tr::before { content: ''; order: 1; width: 100% }
${table} td { order: 2; width: var(--figure); padding-right: 0; text-align: left; white-space: normal }
${table} td::before { content: attr(data-label); display: block; white-space: pre-line; line-height: 1.2; font-size: 12px; font-weight: 400; color: #555 }
${table} td.name { order: 0; width: auto; max-width: 95%; font-weight: 600 }
${table} td.name::before { display: inline; margin-right: 4px } }
`;
};

function columnWidthsPx({ head, rows, textColumns }: Table): number[] {
  return head[0].map((_, column) => {
    const isName = column < textColumns;
    // A key in a heading wraps at its dots, and bold letters are wider.
    const headings = head.flatMap((row) => (isName ? row[column].split('.') : row[column]));
    const letters = Math.max(...headings.map(({ length }) => 1.1 * length), ...rows.map((row) => row[column].length));
    return CELL_PADDING_PX + LETTER_PX * (isName ? Math.min(LONGEST_NAME, letters) : letters);
  });
}

/**
 * Splits a table that is too wide. Each part repeats the columns of names, and has about as many figures as the others.
 */
function splitToFit(table: Table): Table[] {
  const { head, rows, textColumns } = table;
  const widths = columnWidthsPx(table);
  const figures = widths.length - textColumns;
  for (let count = 1; ; count++) {
    const each = Math.max(1, Math.ceil(figures / count));
    const parts = Array.from({ length: Math.max(1, Math.ceil(figures / each)) }, (_, part) => {
      const from = textColumns + part * each;
      return <Cell>(row: readonly Cell[]): Cell[] => [...row.slice(0, textColumns), ...row.slice(from, from + each)];
    });
    if (each === 1 || parts.every((pick) => sum(pick(widths)) <= PAGE_PX))
      return parts.map((pick) => ({ ...table, head: head.map(pick), rows: rows.map(pick) }));
  }
}

const neededPx = (table: Table): number =>
  Math.min(PAGE_PX, 20 * Math.ceil((sum(columnWidthsPx(table)) + PAGE_PADDING_PX) / 20));

function tableHtml(table: Table): string {
  const { caption, head, rows, textColumns } = table;
  const labels = head[0].map((_, at) => escapeHtml(head.flatMap((row) => row[at].trim() || []).join('\n')));
  const kind = (at: number): string => (at < textColumns ? ' class="name"' : '');
  const heading = (cell: string, at: number): string =>
    `<th${kind(at)}>${escapeHtml(cell).replaceAll('.', '.<wbr>')}</th>`;
  const datum = (cell: string, at: number): string =>
    `<td${kind(at)} data-label="${labels[at]}">${escapeHtml(cell)}</td>`;
  const rowsHtml = (some: Table['rows'], cellHtml: typeof datum): string =>
    some.map((row) => `<tr>${row.map(cellHtml).join('')}</tr>`).join('\n');
  // Three short figures fit across a phone, or two with their intervals.
  const figurePx = rows.some((row) => row.slice(textColumns).some((cell) => cell.trim().length > 12)) ? 160 : 106;
  return `<div class="table"><table class="needs-${neededPx(table)}" style="--figure: ${figurePx}px">${caption ? `<caption>${escapeHtml(caption)}</caption>` : ''}
<thead>${rowsHtml(head, heading)}</thead><tbody>${rowsHtml(rows, datum)}</tbody></table></div>`;
}

/** The HTML of each table, and the style sheet that they need. */
export function tablesHtml(tables: readonly Table[]): { html: string[]; style: string } {
  const split = tables.map((table) => splitToFit({ ...table, rows: table.rows.slice(0, MOST_ROWS) }));
  const more = `<p>The first ${MOST_ROWS} rows. The CSV files have all.</p>`;
  return {
    html: split.map((parts, at) => parts.map(tableHtml).join('\n') + (tables[at].rows.length > MOST_ROWS ? more : '')),
    style: STYLE + [...new Set(split.flat().map(neededPx))].map(blocksBelow).join(''),
  };
}
