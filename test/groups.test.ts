import { describe, expect, it } from 'vitest';
import { cbr, dvb, expectWithin, poisson, record } from './helpers.ts';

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
