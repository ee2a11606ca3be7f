/** What was simulated, at the top of a report. */

import { showValue } from '../batch/axis.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { escapeHtml } from './text.ts';

/** Folders of release 0.1 lack some of these fields. */
export interface ReportSetup {
  readonly description?: string;
  readonly link?: Scenario['link'];
  readonly linkSummary?: readonly string[];
  /** The link differs between the points of a sweep, and this is the first one's. */
  readonly linkVaries?: boolean;
  /** Flags, as they were given. */
  readonly changes?: readonly string[];
  readonly varied?: readonly string[];
}

function linkHtml({ link, linkSummary = [], linkVaries }: ReportSetup): string[] {
  if (!link) return [];
  const { protocol, ...others } = link;
  const keys = escapeHtml(
    Object.entries(others)
      .map(([key, value]) => `${key}: ${showValue(value)}`)
      .join(', '),
  );
  const name = protocol + (linkVaries ? ', at the first point' : '');
  return [
    escapeHtml(`${[name, ...linkSummary].join('. ')}.`),
    `<details${linkSummary.length > 0 ? '' : ' open'}><summary>All its keys</summary>${keys}</details>`,
  ];
}

export function setupHtml(setup: ReportSetup): string {
  const { description, changes = [], varied = [] } = setup;
  const entries = Object.entries({
    Link: linkHtml(setup),
    Changes: changes.map((flag) => `<code>${escapeHtml(flag)}</code>`),
    Varied: varied.map(escapeHtml),
  }).flatMap(([term, values]) =>
    values.length > 0 ? `<dt>${term}</dt>${values.map((value) => `<dd>${value}</dd>`).join('')}` : [],
  );
  return `<div class="setup">${description ? `<p>${escapeHtml(description)}</p>` : ''}<dl>${entries.join('\n')}</dl></div>`;
}
