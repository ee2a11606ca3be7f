/** Shows the report of the newest run, and that of the run before beside it. */

import DOMPurify from 'dompurify';
import type { RunOutput } from '../messages.ts';
import { byId, download, element } from './dom.ts';

/** A plugin could have forged the report, so it is shown without scripts, and without attributes that can hold a URL. */
function reportFrame(html: string, title: string): HTMLIFrameElement {
  const FORBID_ATTR = ['href', 'xlink:href', 'src', 'srcset', 'action', 'poster', 'background'];
  const clean = DOMPurify.sanitize(html, { WHOLE_DOCUMENT: true, FORBID_ATTR, FORBID_TAGS: ['form'] });
  const frame = element('iframe', { title, srcdoc: `<!doctype html>${clean}` });
  frame.setAttribute('sandbox', 'allow-same-origin');
  frame.onload = () => {
    const report = frame.contentDocument;
    if (!report) return;
    const fit = (): void => {
      frame.style.height = `${Math.ceil(report.documentElement.getBoundingClientRect().height) + 2}px`;
    };
    new ResizeObserver(fit).observe(report.documentElement);
    fit();
    for (const button of report.querySelectorAll<HTMLButtonElement>('figure button')) {
      const svg = button.closest('figure')?.querySelector('svg');
      const name = button.value.replace(/(\.svg)?$/, '.svg');
      if (svg) button.addEventListener('click', () => download(name, new XMLSerializer().serializeToString(svg)));
    }
  };
  return frame;
}

let runs = 0;

/** `sources` are the files that the run was made from, which may have been edited since. */
export function showRunOutput({ html, files }: RunOutput, sources: Readonly<Record<string, string>>): void {
  const title = `Run ${++runs}`;
  const tables = Object.entries(files).filter(([name]) => /^[\w-]+\.(csv|json)$/.test(name));
  const buttons = [...Object.entries(sources), ...tables].map(([name, text]) =>
    element('button', { onclick: () => download(name, text) }, name),
  );
  const run = element('article', { className: 'run' });
  run.append(
    element('header', {}, element('h2', {}, title), element('button', { onclick: () => run.remove() }, 'Close')),
    element('p', { className: 'downloads' }, 'Download ', ...buttons),
    reportFrame(String(html), `The report of ${title.toLowerCase()}`),
  );
  const results = byId('results');
  results.prepend(run);
  // Only the two newest runs are kept.
  results.children[2]?.remove();
  results.scrollIntoView();
}
