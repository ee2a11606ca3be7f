import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, poisson, record, sum } from '../../support/helpers.ts';

describe('the burst time plan', () => {
  const bps = (bytesPerSuperframe) => (8 * bytesPerSuperframe) / 0.0265;
  const linkOf = async (terminals, link) =>
    (await simulate(dvb(terminals, { link, duration: '3 s', warmup: '1 s' }))).link;
  const flows = [{ class: 'VBDC', traffic: { type: 'saturating', size: '1000 B' } }];

  it.each([
    // 177 and 32 kbit/s.
    [undefined, 6],
    ['1 B', 1],
  ])('of 96 full slots, with a tbtpEntry of %s, is 6 B, 5 B and %i B a slot', async (tbtpEntry, bytes) => {
    const link = await linkOf([{ count: 8, flows }], { carriers: 4, timeslot: '1.06 ms', tbtpEntry });
    expect(link.burstTimePlanBps).toBeCloseTo(bps(6 + 5 + 96 * bytes), 6);
    expect(link.signallingBps).toBeCloseTo((174 + 4 * 72) / 0.0265, 6);
  });

  it('has a header for each carrier group in use, and only its own on an idle link', async () => {
    const link = { carrierGroups: [{ name: 'a' }, { name: 'b' }, { name: 'idle' }] };
    const busy = ['a', 'b'].map((carrierGroup) => ({ carrierGroup, flows }));
    expect((await linkOf(busy, link)).burstTimePlanBps).toBeCloseTo(bps(6 + 2 * (5 + 10 * 6)), 6);
    expect((await linkOf([{}])).burstTimePlanBps).toBeCloseTo(bps(6), 6);
  });

  it('names every slot granted, whether free, unused or in a plan that a terminal missed', async () => {
    const terminals = [
      { flows: [{ class: 'CRA', traffic: cbr(200, 20) }] },
      { flows: [{ class: 'VBDC', traffic: poisson(500, 30) }] },
    ];
    const link = { carriers: 3, freeCapacity: true, signallingLoss: 0.3 };
    const { result, grant } = await record(dvb(terminals, { link, duration: '2.65 s' }));
    const slots = sum(grant.filter(({ frame }) => frame < 100).map((one) => one.slots));
    expect(result.link.burstTimePlanBps).toBeCloseTo(bps(6 + 5 + (6 * slots) / 100), 6);
  });
});
