import type { Summary, Table } from '../result/summary.ts';
import { withoutControls } from './draw.ts';
import { BANNER, type Report } from './report.ts';

/** Keeps the page under 5 MB. */
const MOST_PLOT_BYTES = 4e6;
const MOST_PLOTS = 150;
const MOST_ROWS = 300;
/** Longer tables go below the plots. */
const MOST_ROWS_ON_TOP = 16;

export interface Figure {
  /** For the name of its file. */
  readonly stem: string;
  readonly title: string;
  readonly note?: string;
  readonly wide?: boolean;
  draw(): string;
}

export interface Section {
  readonly heading: string;
  readonly figures: readonly Figure[];
}

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 1160px; margin: 0 auto; padding: 16px 20px 40px }
h1 { font-size: 21px; overflow-wrap: anywhere } h2 { font-size: 18px; margin-top: 28px; border-bottom: 1px solid #ddd }
.table { overflow: auto; margin: 12px 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
caption { text-align: left; font-weight: 600 }
thead { position: sticky; top: 0; background: white }
th, td { padding: 2px 12px; text-align: right; white-space: pre } .name { text-align: left }
thead tr + tr th { font-weight: 400; color: #555 } tbody tr:nth-child(odd) { background: #f4f4f4 }
.warnings { border-left: 4px solid #e69f00; background: #fff8e8; padding: 8px 12px 8px 28px }
p { margin: 4px 0 } .plots { display: flex; flex-wrap: wrap; gap: 20px 32px }
figure { margin: 0; width: 560px; max-width: 100% } figure.wide { width: 100% }
figcaption { margin-bottom: 4px } figcaption span { display: block; font-size: 13px; color: #555 }
button { float: right; font: inherit; font-size: 12px; cursor: pointer } @media print { button { display: none } }
`;

const SCRIPT = `
for (const button of document.querySelectorAll('button')) button.onclick = () => {
  const svg = new XMLSerializer().serializeToString(button.closest('figure').querySelector('svg'));
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([svg], { type: 'image/svg+xml' }));
  link.download = button.value;
  link.click();
};
`;

function text(plain: string): string {
  return withoutControls(plain).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function tableHtml({ caption, head, rows, textColumns }: Table): string {
  const rowsHtml = (some: Table['rows'], tag: string): string =>
    some
      .map(
        (row) =>
          `<tr>${row.map((cell, at) => `<${tag}${at < textColumns ? ' class="name"' : ''}>${text(cell)}</${tag}>`).join('')}</tr>`,
      )
      .join('\n');
  const more = rows.length > MOST_ROWS ? `<p>The first ${MOST_ROWS} rows. The CSV files have all.</p>` : '';
  return `<div class="table"><table>${caption ? `<caption>${text(caption)}</caption>` : ''}
<thead>${rowsHtml(head, 'th')}</thead><tbody>${rowsHtml(rows.slice(0, MOST_ROWS), 'td')}</tbody></table></div>${more}`;
}

/** One file, which fetches nothing. The tables come first, and the warnings after the first table or last of all. */
export function page(
  { title, tables, lines }: Summary,
  warnings: readonly string[],
  sections: readonly Section[],
  warningsGo: 'early' | 'last' = 'early',
): Report {
  const plots = new Map<string, string>();
  let plotBytes = 0;
  let leftOut = 0;
  const figureHtml = ({ stem, title, note, wide, draw }: Figure): string => {
    const svg = plots.size < MOST_PLOTS && plotBytes < MOST_PLOT_BYTES ? draw() : '';
    plotBytes += Buffer.byteLength(svg);
    if (!svg || plotBytes > MOST_PLOT_BYTES) {
      leftOut++;
      return '';
    }
    const file = `${String(plots.size + 1).padStart(2, '0')}-${stem.replace(/[^\w.]+/g, '-').slice(0, 80)}.svg`;
    plots.set(file, svg);
    const caption = `<button value="${file}">Save SVG</button><b>${text(title)}</b>${note ? `<span>${text(note)}</span>` : ''}`;
    return `<figure${wide ? ' class="wide"' : ''}><figcaption>${caption}</figcaption>\n${svg}</figure>\n`;
  };
  const sectionsHtml = sections.map(({ heading, figures }) => {
    const drawn = figures.map(figureHtml).join('');
    return drawn && `<h2>${text(heading)}</h2>\n<div class="plots">${drawn}</div>`;
  });
  const long = tables.findIndex(({ rows }) => rows.length > MOST_ROWS_ON_TOP);
  const [first, ...others] = tables.slice(0, long < 0 ? undefined : long).map(tableHtml);
  const below = long < 0 ? [] : ['<h2>Tables</h2>', ...tables.slice(long).map(tableHtml)];
  const warningsHtml =
    warnings.length > 0 &&
    `<ul class="warnings">${warnings.map((warning) => `<li>${text(warning)}</li>`).join('\n')}</ul>`;
  const warnsLast = warningsGo === 'last' && warningsHtml;
  const body = [
    `<h1>${text(title)}</h1>`,
    first,
    warningsGo === 'early' && warningsHtml,
    ...others,
    ...lines.map((line) => `<p>${text(line)}</p>`),
    warnsLast && '<p>Read the <a href="#warnings">warnings</a> before you quote these figures.</p>',
    ...sectionsHtml,
    ...below,
    warnsLast && `<h2 id="warnings">Warnings</h2>\n${warningsHtml}`,
    leftOut > 0 && `<p>${leftOut} more plots are left out, to keep this page small. summary.csv has their figures.</p>`,
  ];
  const html = `<!doctype html>
${BANNER}<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${text(title)}</title><link rel="icon" href="data:,"><style>${STYLE}</style></head>
<body>
${body.filter(Boolean).join('\n')}
<script>${SCRIPT}</script></body></html>
`;
  return { html, plots };
}
