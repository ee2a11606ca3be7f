import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { overview } from '../../../src/batch/overview.ts';
import { metricFlags, resolveFigures } from '../../../src/batch/view.ts';
import { simulate } from '../../../src/index.ts';
import { rowsBy } from '../../../src/result/output/rows.ts';
import { summarise } from '../../../src/result/output/summary.ts';
import { command } from '../../support/command.ts';
import { comparisonOf, resultWith, summaryOf } from '../../support/comparisons.ts';
import { cbr, dvb, expectWithin, folder, poisson, record, root } from '../../support/helpers.ts';

const web = { name: 'web', class: 'VBDC', traffic: poisson(500, 20) };
const SITES = dvb(
  [
    { name: 'village', count: 3, flows: [web, { name: 'scada', class: 'VBDC', traffic: cbr(100, 200) }] },
    { name: 'rainy', count: 2, flows: [web, { class: 'CRA', traffic: cbr(40, 20) }] },
    { name: 'spare' },
  ],
  { duration: '20 s' },
);

describe('a result', () => {
  it('has a row for each group, flow name and entry, with the figures of just its packets', async () => {
    const { result, packet } = await record(SITES);
    const { groups, flowNames, entries } = result;
    expect(groups.map((row) => [row.terminals, row.flow, row.class, row.count])).toEqual([
      ['village', 'web', 'VBDC', 3],
      ['village', 'scada', 'VBDC', 3],
      ['rainy', 'web', 'VBDC', 2],
      ['rainy', 'CRA', 'CRA', 2],
    ]);
    expect(flowNames.map((row) => `${row.count} ${row.flow}`)).toEqual(['5 web', '3 scada', '2 CRA']);
    expect(entries.map((row) => `${row.count} ${row.terminals}`)).toEqual(['3 village', '2 rainy']);
    for (const row of [...groups, ...flowNames, ...entries]) {
      const delaysMs = packet
        .filter(({ terminal, flow }) => terminal.startsWith(row.terminals ?? '') && flow === (row.flow ?? flow))
        .map(({ timeNs, createdNs }) => (timeNs - createdNs) / 1e6)
        .sort((a, b) => a - b);
      expect(row.packets.delivered).toBe(delaysMs.length);
      expect(row.delayMs.max).toBe(delaysMs.at(-1));
      expectWithin(row.delayMs.p95, delaysMs[Math.ceil(0.95 * delaysMs.length) - 1], 0.008);
    }
  });
});

describe('--by', () => {
  it('picks the rows of a run, and marks the one group that is cut short', async () => {
    const starved = { name: 'bulk', class: 'VBDC', maxRate: '8 kbit/s', traffic: cbr(500, 100) };
    const result = await simulate(
      dvb([{ flows: [{ ...web, traffic: cbr(100, 100) }, starved] }], { duration: '30 s' }),
    );
    const rows = (by) => summarise(result, by).tables[0].rows.map((row) => [row[0], row[3].endsWith('!')]);
    expect(rows('group')).toEqual([
      ['t0/web', false],
      ['t0/bulk', true],
    ]);
    expect(rows('terminals')).toEqual([['t0', true]]);
  });

  it('pools the flows of a result with no groups, and gives no figure that cannot be pooled', async () => {
    const result = await simulate(SITES);
    const { groups: _groups, flowNames: _names, entries: _entries, ...old } = result;
    for (const by of ['flow', 'terminals', 'group']) {
      const pooled = rowsBy(old, by);
      for (const [at, exact] of rowsBy(result, by).entries()) {
        const { packets, count, throughputBps, jitterMs, delayMs } = exact;
        const close = (value) => expect.closeTo(value, 6);
        expect(pooled[at]).toMatchObject({
          packets,
          count,
          throughputBps: close(throughputBps),
          jitterMs: close(jitterMs),
        });
        const p95 = exact.flow === 'CRA' ? delayMs.p95 : null;
        expect(pooled[at].delayMs).toMatchObject({ mean: close(delayMs.mean), max: delayMs.max, p95 });
      }
    }
    expect(summarise(old, 'flow').lines.join()).toContain('cannot be pooled');
  });

  it('works on a sweep folder of release 0.1', async () => {
    const dir = folder();
    cpSync(join(root, 'test/release/0.1/sweep'), dir, { recursive: true });
    const offered = () =>
      parse(readFileSync(join(dir, 'runs.csv')), { columns: true }).reduce(
        (sum, row) => sum + Number(row['packets.offered']),
        0,
      );
    const byClass = offered();
    expect(await command(dir, 'report', '.', '--by', 'terminals')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('pooled'),
    });
    expect(readFileSync(join(dir, 'runs.csv'), 'utf8')).toMatch(/^scheduler,class,terminals,flow,/);
    expect(offered()).toBe(byClass);
  });
});

describe("a figure's name", () => {
  const flows = (...names) => names.map((name) => ({ name, class: 'VBDC' }));
  const terminals = [
    { name: 'web', flows: flows('web', 'VBDC') },
    { name: 'site.2', flows: flows('web') },
    { name: 'meter', flows: flows('meter') },
  ];
  const resolve = (name) => resolveFigures(metricFlags([name]), [{ terminals }])[0];

  it.each([
    ['VBDC.delayMs.p95', 'VBDC', 'delayMs.p95'],
    ['flow:VBDC.lossShare', 'flow:VBDC', 'lossShare'],
    ['terminals:web.lossShare', 'terminals:web', 'lossShare'],
    ['site.2/web.calls.blockingShare', 'group:site.2/web', 'calls.blockingShare'],
    ['site.2.lossShare', 'terminals:site.2', 'lossShare'],
    // The entry and the flow are the same packets.
    ['meter.lossShare', 'flow:meter', 'lossShare'],
    ['link.utilisation', '', 'link.utilisation'],
  ])('%s', (name, row, metric) => expect(resolve(name)).toMatchObject({ row, metric }));

  it.each([
    ['web.lossShare', /ambiguous; choose between flow:web.lossShare and terminals:web.lossShare/],
    ['metre.lossShare', /did you mean "meter"/],
    ['VBDC', /the field is missing/],
  ])('%s is refused', (name, message) => expect(() => resolve(name)).toThrow(message));
});

describe('a comparison by flow', () => {
  const run = (p95, delivered) => ({
    ...resultWith({}),
    groups: [],
    flowNames: [{ flow: 'web', packets: { offered: 100, delivered }, queueDelayMs: { min: 0, p95, max: 1000 } }],
  });
  const twice = (...args) => [run(...args), run(...args)];

  it('gives no star to percentiles a bin apart, and marks what is cut short', () => {
    const comparison = comparisonOf([twice(100, 100), twice(101.6, 100), twice(50, 90)], undefined, { by: 'flow' });
    const rows = summaryOf(comparison).filter(({ metric }) => metric === 'queueDelayMs.p95');
    expect(rows.map((row) => [row.flow, row.significant, row.cutShort])).toEqual([
      ['web', null, false],
      ['web', false, false],
      ['web', true, true],
    ]);
  });
});

describe('a long sweep', () => {
  it('prints only what differs, from its first point to its last', () => {
    const values = Array.from({ length: 100 }, (_, at) => at + 1);
    const cases = values.map((value) => [resultWith({ throughputBps: 5000, queueDelayMs: { mean: value } })]);
    const comparison = comparisonOf(cases, { path: 'load', values });
    const [{ head, rows }, ...others] = overview(comparison, true).tables;
    expect([head[0].map((text) => text.trim()), others]).toEqual([['load', 'scheduler', 'BE queue mean'], []]);
    expect([rows.length, rows[0][0], rows.at(-1)[0]]).toEqual([30, '1', '100']);
    expect(overview(comparison).tables[0].rows).toHaveLength(100);
  });
});
