/** What a comparison says besides its figures: which are cut short, which mean nothing, and its warnings. */

import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { overview } from '../../../src/batch/overview.ts';
import { runsCsv } from '../../../src/batch/tables.ts';
import { kindOf } from '../../../src/batch/warning-kind.ts';
import { sweepWarnings } from '../../../src/batch/warnings.ts';
import { simulate } from '../../../src/index.ts';
import { sweepReport } from '../../../src/report/sweep-report.ts';
import { comparisonOf, resultWith, summaryOf } from '../../support/comparisons.ts';
import { planner } from '../../support/planner.ts';

/** The cells under a heading, table by table. */
const cellsUnder = (comparison, heading) =>
  overview(comparison).tables.flatMap(({ head: [names], rows }) => {
    const column = names.findIndex((name) => name.trim() === heading);
    return column < 0 ? [] : rows.map((row) => row[column].trim());
  });

describe('a figure that is cut short', () => {
  const finishing = (transfersCompleted, mean) =>
    [0, 1].map((more) =>
      resultWith({ tcp: { transfersStarted: 100, transfersCompleted }, completionMs: { mean: mean + more } }),
    );
  const comparison = comparisonOf([finishing(60, 900), finishing(96, 2000)]);

  it('is marked in the tables, and so is a difference from it', () => {
    expect(cellsUnder(comparison, 'completion')).toEqual(['900.5 ± 6.4 !', '2000.5 ± 6.4', '+1100.0 ± 0.0 *!']);
    expect(overview(comparison).lines.join()).toContain('! marks');
  });

  it('is marked in both CSV files, and in the plots', () => {
    expect(summaryOf(comparison).filter(({ metric }) => metric === 'completionMs.mean')).toMatchObject([
      { leftOutShare: 0.4, cutShort: true, differenceCutShort: null },
      { leftOutShare: 0.04, cutShort: false, differenceCutShort: true },
    ]);
    const runs = parse([...runsCsv(comparison)].join(''), { columns: true });
    expect(runs.map((row) => row.cutShort)).toEqual(['completionMs', 'completionMs', '', '']);
    const [svg] = sweepReport(comparison).plots.values();
    expect(svg.match(/○ \w+/g)).toEqual(['○ A', '○ leaves']);
  });

  it('is the completion time of an overloaded beam', { tags: 'long' }, async () => {
    const result = await simulate(planner(120, { duration: '40 s' }));
    expect(cellsUnder(comparisonOf([[result]]), 'completion')).toEqual(['-', expect.stringMatching(/^[\d.]+ !$/)]);
  });
});

it('fairness counts only the runs in which flows competed', () => {
  const idle = resultWith({}, { fairness: 1, competingFlows: 0 });
  const busy = resultWith({}, { fairness: 0.5, competingFlows: 4 });
  const stored = resultWith({}, { fairness: 0.75 });
  const cells = (...cases) => cellsUnder(comparisonOf(cases), 'fairness');
  expect(cells([idle, idle], [busy, busy])).toEqual(['uncontended', '0.500 ± 0.000']);
  expect(cells([idle, busy], [stored, stored])).toEqual(['0.500 (n=1)', '0.750 ± 0.000', '+0.250 (n=1)']);
  expect(sweepReport(comparisonOf([[idle, idle]])).plots.size).toBe(0);
});

describe('warnings', () => {
  const kind = (warning) => kindOf(warning, new Set(['vsat', 'site', 'site-2']));

  it.each([
    ['vsat-7/web: dropped <0.1% of packets.', 'vsat/web (12 of 1,200 terminals): dropped 38.5% of packets.'],
    ['vsat/web: leaves out 1 packet.', 'vsat/web: leaves out 1,094 packets.'],
    ['vsat/web: at its maxRate of 900 kbit/s.', 'vsat/web: at its maxRate of 1.2 Mbit/s.'],
    ['It waited 800 ms.', 'It waited 2 s.'],
  ])('are alike in %s', (one, other) => {
    expect(kind(one)).toBe(kind(other));
  });

  it.each([
    ['vsat/web1: starved.', 'vsat/web2: starved.'],
    ['site/web: starved.', 'site-2/web: starved.'],
    ['vsat/web: dropped 5%: the link is full.', 'vsat/web: dropped 5%: a fade left it too little.'],
  ])('differ in %s', (one, other) => {
    expect(kind(one)).not.toBe(kind(other));
  });

  const warning = (...warnings) => [0, 1].map(() => resultWith({}, { utilisation: 0.5 }, warnings));
  const dropped = (percent) => `vsat/web: dropped ${percent}%.`;
  const sweep = comparisonOf(
    [
      ...[warning('Dry.'), warning('Dry.')],
      ...[warning('Dry.', dropped(5)), warning('Dry.')],
      ...[warning('Dry.', dropped(9)), warning('Dry.', dropped(2))],
    ],
    { path: 'load', values: [1, 2, 3] },
  );

  it('are each said once, with the cases that have them', () => {
    expect(sweepWarnings(sweep)).toEqual([
      'There are warnings in 12 of 12 runs.',
      'Dry. (In 12 runs.)',
      'vsat/web: dropped 2%. (In 6 runs, with A at load=2 and 3; with B at load=3. The figures are from one run with B at load=3.)',
    ]);
    expect(sweepWarnings(comparisonOf([warning()]))).toEqual([]);
  });

  it('come after the results in a report', () => {
    const { html } = sweepReport(sweep);
    expect(html.indexOf('Dry.')).toBeGreaterThan(Math.max(html.lastIndexOf('</table>'), html.lastIndexOf('</figure>')));
  });
});
