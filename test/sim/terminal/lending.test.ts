import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectWithin, mesh, poisson, sum, wimax } from '../../support/helpers.ts';

const grantsNothing = () => ({ allocate() {} });
const byName = ({ flows }) => Object.fromEntries(flows.map((row) => [row.flow, row]));

describe.each([
  ['DVB-RCS', dvb, 'CRA', 'VBDC'],
  ['a cell', wimax, 'UGS', 'rtPS'],
  ['a mesh', mesh, 'UGS', 'rtPS'],
])('an unused reservation on %s', (_, make, standing, asking) => {
  // The scheduler grants nothing, so the flows that ask have only what they borrow.
  const run = async (...borrowers) => {
    const lender = { name: 'lender', class: standing, minRate: '200 kbit/s', traffic: cbr(200, 1e6, { start: '1 h' }) };
    const flows = borrowers.map((more) => ({ class: asking, traffic: { type: 'saturating', size: '500 B' }, ...more }));
    return byName(await simulate(make([{ flows: [lender, ...flows] }]), { scheduler: grantsNothing }));
  };

  it('is shared equally by like flows', async () => {
    const { a, b, c } = await run({ name: 'a' }, { name: 'b' }, { name: 'c' });
    expect(a.throughputBps).toBeGreaterThan(50e3);
    for (const other of [b, c]) expectWithin(other.throughputBps, a.throughputBps, 0.01);
  });

  it('goes to the higher priority, wherever that is listed', async () => {
    for (const flows of [
      [{ name: 'a' }, { name: 'b', priority: 3 }],
      [{ name: 'b', priority: 3 }, { name: 'a' }],
    ]) {
      const { a, b } = await run(...flows);
      expect([a.throughputBps, b.throughputBps > 150e3]).toEqual([0, true]);
    }
  });

  it('serves a light flow in full beside a greedy equal, and saves up no turns for one that starts late', async () => {
    const late = { type: 'saturating', size: '500 B', start: '10 s' };
    const rows = await run(
      { name: 'a' },
      { name: 'light', traffic: poisson(100, 10) },
      { name: 'late', traffic: late },
    );
    expect(rows.light.packets.pending).toBeLessThanOrEqual(1);
    // `a` has all of the first 10 s and half of the second.
    expectWithin(rows.a.throughputBps / rows.late.throughputBps, 3, 0.05);
  });
});

it('telemetry beside web traffic of its class is delivered in heavy rain, in either order of the lines', {
  tags: 'long',
}, async () => {
  const voip = { name: 'voip', class: 'CRA', deadline: '400 ms', traffic: { type: 'voice', codec: 'G.729' } };
  const web = { name: 'web', class: 'VBDC', traffic: { type: 'tcp', size: '50 kB', variation: 1, pause: '20 s' } };
  const scada = { name: 'scada', class: 'VBDC', traffic: { type: 'poisson', size: '100 B', interval: '5 s' } };
  const exceeded = [
    [1, '4 dB'],
    [0.1, '20 dB'],
    [0.01, '48 dB'],
  ];
  for (const flows of [
    [voip, web, scada],
    [voip, scada, web],
  ]) {
    const result = await simulate(
      dvb([{ name: 'vsat', count: 50, channel: { snr: '10 dB', attenuation: { rain: 'lagos' } }, flows }], {
        duration: '60 s',
        warmup: '10 s',
        link: { modes: 'rcs2', carriers: 2, symbolRate: '1024 kBd' },
        rainCells: [{ name: 'lagos', rainPercent: 6, exceeded, start: '8 dB' }],
      }),
    );
    const total = (field) => sum(result.flows.filter(({ flow }) => flow === 'scada').map((row) => row.packets[field]));
    // A packet waits for its call's next silence, about a second, so those of the last second or two are pending.
    expect(total('delivered') / total('offered')).toBeGreaterThan(1 - 2 / 50);
  }
});

it.each([false, true])('a capped terminal serves its flows by priority, with freeCapacity %s', async (freeCapacity) => {
  const flows = [
    { name: 'bulk', class: 'VBDC', priority: 1, traffic: { type: 'saturating', size: '1000 B' } },
    { name: 'web', class: 'VBDC', priority: 3, traffic: poisson(500, 40) },
  ];
  const top = { duration: '60 s', warmup: '20 s', link: { carriers: 2, freeCapacity } };
  const { web, bulk } = byName(
    await simulate(dvb([{ name: 't', mode: 'qpsk-3/4', maxRate: '128 kbit/s', flows }], top)),
  );
  // Three quarters of the cap are 96 kbit/s, which is more than the web flow offers.
  expect(web.packets.dropped).toBe(0);
  expectWithin(web.throughputBps, web.offeredBps, 0.03);
  expectWithin(web.throughputBps + bulk.throughputBps, 128e3, 0.01);
});
