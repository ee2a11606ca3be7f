/** Lays out a report's tables and plots as one HTML page. */

import { BANNER, type Report } from '../result/output/report.ts';
import type { Summary } from '../result/output/summary.ts';
import { type ReportSetup, setupHtml } from './setup.ts';
import { tablesHtml } from './tables.ts';
import { escapeHtml } from './text.ts';

/** Keeps the page under 5 MB. */
const MOST_PLOT_BYTES = 4e6;
const MOST_PLOTS = 150;
/** Longer tables go below the plots. */
const MOST_ROWS_ON_TOP = 16;

export interface Figure {
  /** For the name of its file. */
  readonly stem: string;
  readonly title: string;
  readonly note?: string;
  /** Wide plots are shown two to a row, and others three. */
  readonly wide?: boolean;
  draw(): string;
}

export interface Section {
  readonly heading: string;
  readonly figures: readonly Figure[];
}

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 1240px; margin: 0 auto; padding: 16px 12px 40px; overflow-wrap: anywhere }
h1 { font-size: 21px; margin: 0 0 8px } h2 { font-size: 18px; margin-top: 28px; border-bottom: 1px solid #ddd }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 2px 12px; margin: 6px 0; font-size: 14px }
dt { color: #555; grid-column: 1 } dd { margin: 0; grid-column: 2 } summary { cursor: pointer; color: #555 }
.warnings { border-left: 4px solid #e69f00; background: #fff8e8; padding: 8px 12px 8px 28px }
p { margin: 4px 0 } .plots { display: flex; flex-wrap: wrap; gap: 20px 24px }
figure { margin: 0; width: 392px; max-width: 100% } figure.wide { width: 560px } figure svg { width: 100% }
figcaption { margin-bottom: 4px } figcaption span { display: block; font-size: 13px; color: #555 }
button { float: right; margin-left: 8px; font: inherit; font-size: 12px; cursor: pointer } @media print { button { display: none } }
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

/** A report as one HTML file that fetches nothing. It shows the setup, then the tables and plots, then the warnings. */
export function page(
  { title, tables, lines }: Summary,
  warnings: readonly string[],
  sections: readonly Section[],
  setup: ReportSetup,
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
    const caption = `<button value="${file}">Save SVG</button><b>${escapeHtml(title)}</b>${note ? `<span>${escapeHtml(note)}</span>` : ''}`;
    return `<figure${wide ? ' class="wide"' : ''}><figcaption>${caption}</figcaption>\n${svg}</figure>\n`;
  };
  const sectionsHtml = sections.map(({ heading, figures }) => {
    const drawn = figures.map(figureHtml).join('');
    return drawn && `<h2>${escapeHtml(heading)}</h2>\n<div class="plots">${drawn}</div>`;
  });
  const long = tables.findIndex(({ rows }) => rows.length > MOST_ROWS_ON_TOP);
  const shown = tablesHtml(tables);
  const notes = lines.map((line) => `<p>${escapeHtml(line)}</p>`);
  const warns = warnings.length > 0;
  const body = [
    `<h1>${escapeHtml(title)}</h1>`,
    setupHtml(setup),
    ...shown.html.slice(0, long < 0 ? undefined : long),
    ...(long === 0 ? [] : notes),
    long >= 0 && `<p>The ${long > 0 ? 'longer ' : ''}<a href="#tables">tables</a> are below the plots.</p>`,
    warns && '<p>Read the <a href="#warnings">warnings</a> before you quote these figures.</p>',
    ...sectionsHtml,
    ...(long < 0 ? [] : ['<h2 id="tables">Tables</h2>', ...shown.html.slice(long)]),
    ...(long === 0 ? notes : []),
    warns &&
      `<h2 id="warnings">Warnings</h2>\n<ul class="warnings">${warnings.map((warning) => `<li>${escapeHtml(warning)}</li>`).join('\n')}</ul>`,
    leftOut > 0 && `<p>${leftOut} more plots are left out, to keep this page small. summary.csv has their figures.</p>`,
  ];
  const html = `<!doctype html>
${BANNER}<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title><link rel="icon" href="data:,"><style>${STYLE}${shown.style}</style></head>
<body>
${body.filter(Boolean).join('\n')}
<script>${SCRIPT}</script></body></html>
`;
  return { html, plots };
}
