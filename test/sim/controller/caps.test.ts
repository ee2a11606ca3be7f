import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, mesh, poisson, record, sum, wimax } from '../../support/helpers.ts';

const greedy = (more) => ({ type: 'saturating', size: '1000 B', ...more });
const top = { duration: '60 s', warmup: '10 s' };

describe.each([
  ['DVB-RCS', dvb, 'CRA', 'VBDC', { carriers: 2 }],
  ['DVB-RCS2 with free capacity', dvb, 'CRA', 'VBDC', { modes: 'rcs2', symbolRate: '1024 kBd', freeCapacity: true }],
  ['a cell', wimax, 'UGS', 'rtPS', {}],
  ['a mesh', mesh, 'UGS', 'rtPS', {}],
])('a cap on %s', (_, make, standing, asking, link) => {
  const run = (terminal) => simulate(make([{ mode: 'qpsk-3/4', ...terminal }], { ...top, link }));
  /** Small packets need more slots than large ones, so its slots could carry a borrower at well over its rate. */
  const silent = { name: 'silent', class: standing, minRate: '100 kbit/s', traffic: cbr(41, 1000, { start: '1 h' }) };

  it("holds a terminal whose reserved slots could carry more than its maxRate of another flow's packets", async () => {
    const { terminals } = await run({ maxRate: '100 kbit/s', flows: [silent, { class: asking, traffic: greedy() }] });
    expectWithin(terminals[0].throughputBps, 100e3, 0.01);
  });

  it.each(['flow', 'terminal'])("holds a %s whose reservation's padding could carry more", async (owner) => {
    const cap = { maxRate: '20 kbit/s' };
    const flow = { class: standing, minRate: '20 kbit/s', traffic: cbrAt(20, 80) };
    const { flows } = await run(owner === 'flow' ? { flows: [{ ...flow, ...cap }] } : { ...cap, flows: [flow] });
    expectWithin(flows[0].throughputBps, 20e3, 0.01);
  });

  it('lets a flow that keeps under it borrow, and so spare its packets the wait for a grant', async () => {
    const light = { class: asking, maxRate: '100 kbit/s', traffic: poisson(100, 5) };
    const [borrowing, alone] = await Promise.all([[light, silent], [light]].map((flows) => run({ flows })));
    const {
      flows: [uncapped],
    } = await run({ flows: [{ ...light, maxRate: undefined }, silent] });
    expectWithin(borrowing.flows[0].queueDelayMs.mean, uncapped.queueDelayMs.mean, 0.1);
    if (!link.freeCapacity) expect(uncapped.queueDelayMs.mean).toBeLessThan(0.8 * alone.flows[0].queueDelayMs.mean);
  });

  it.each(['flow', 'terminal'])('saves up no long burst for a %s that has been quiet', async (owner) => {
    const cap = { maxRate: '200 kbit/s' };
    const flow = { class: asking, traffic: greedy({ start: '20 s' }) };
    const lender = { ...silent, minRate: '50 kbit/s', traffic: cbr(200, 1000, { start: '1 h' }) };
    const terminal = owner === 'flow' ? { flows: [{ ...flow, ...cap }, lender] } : { ...cap, flows: [flow, lender] };
    const { packet } = await record(make([{ mode: 'qpsk-3/4', ...terminal }], { duration: '25 s', link }));
    // Three frames of 26.5 ms at most, two packets and a slot. A terminal's cap is also refunded, a round trip late, for the
    // reserved slots that went unused just before: 530 ms of 50 kbit/s on the satellite.
    const burstBytes = 25e3 * 0.08 + 2200 + (owner === 'terminal' && make === dvb ? 0.53 * 6250 : 0);
    const sentBytes = (untilS) => sum(packet.filter(({ sentNs }) => sentNs < untilS * 1e9).map(({ bytes }) => bytes));
    for (const seconds of [0.25, 0.5, 1, 2, 4])
      expect(sentBytes(20 + seconds)).toBeLessThan(25e3 * seconds + burstBytes);
  });
});
