import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { dvb, expectWithin, folder, poisson, step, wimax } from '../../support/helpers.ts';
import { tdmaWith } from '../../support/tdma.ts';

describe('hearing', () => {
  it('a request is not held up by a slower one that was posted before it', async () => {
    const delay = "newBytes, flow.terminal.name === 'far' ? kernel.nowNs + 250e6 : arrivesNs";
    const baseDir = tdmaWith('newBytes, arrivesNs', delay);
    // A packet fills a slot, so none can ride in the padding of an earlier one's grant.
    const entry = (name, kbps) => ({ name, flows: [{ class: 'demand', traffic: poisson(250, kbps) }] });
    const top = { duration: '200 s', warmup: '2 s', link: { protocol: './link.ts' } };
    const [near, far] = (await simulate(dvb([entry('near', 16), entry('far', 160)], top), { baseDir })).flows;
    // Half a frame until the request, a frame until it is read, and a frame until its plan applies.
    expectWithin(near.queueDelayMs.mean, 5 + 10 + 10, 0.02);
    expectWithin(far.queueDelayMs.mean, 5 + 250 + 10, 0.01);
  });
});

describe("a class's or a segment's guarantee", () => {
  const voice = { mode: '64qam-3/4', flows: [{ class: 'rtPS', minRate: '80 kbit/s', traffic: { type: 'voice' } }] };
  const crowd = { segment: 'crowd', flows: [{ class: 'BE', traffic: { type: 'saturating' } }] };
  const guarantees = (minRate) => [
    { classLimits: [{ class: 'BE', minRate }] },
    { segments: [{ name: 'crowd', minRate }] },
  ];

  it.each([
    ['in a fade', { count: 4, channel: step('26 dB', 2, '16 dB') }, '5 Mbit/s'],
    ['under a clear sky', { count: 10, mode: '16qam-1/2' }, '6.4 Mbit/s'],
  ])('leaves room for polls %s, and says that it fell short', async (_, radio, minRate) => {
    const run = (top) => simulate(wimax([voice, { ...crowd, ...radio }], { duration: '30 s', warmup: '5 s', ...top }));
    const [alone] = (await run({})).flows;
    for (const top of guarantees(minRate)) {
      const { flows, warnings } = await run(top);
      expectWithin(flows[0].throughputBps, alone.throughputBps, 0.005);
      expectWithin(flows[0].queueDelayMs.mean, alone.queueDelayMs.mean, 0.1);
      expect(warnings.join()).toMatch(/The minRate of (class BE|segment crowd), [\d.]+ Mbit\/s, was [\d.]+% short/);
    }
  });

  it('that is met draws no warning', async () => {
    for (const top of guarantees('5 Mbit/s')) {
      const { warnings } = await simulate(wimax([voice, { ...crowd, count: 10, mode: '16qam-1/2' }], top));
      expect(warnings.join()).not.toMatch('short:');
    }
  });
});

it('on DVB-RCS, the terminal that is listed first does not always have the first timeslot', async () => {
  // Both send at the same moments, so their grants fall in the same superframes.
  const baseDir = folder({ 't.csv': '0,100\n0.1,100\n' });
  const entry = { mode: 'qpsk-3/4', flows: [{ class: 'VBDC', traffic: { type: 'trace', file: 't.csv', loop: true } }] };
  const { flows } = await simulate(dvb([entry, entry], { duration: '100 s' }), { baseDir });
  // The second slot to be placed comes 7.6 ms after the first. Each terminal is second in half of 1,000 superframes.
  expect(Math.abs(flows[0].queueDelayMs.mean - flows[1].queueDelayMs.mean)).toBeLessThan(0.5);
});

it('a burst can be lost until it arrives, and takes with it every packet that it holds a part of', async () => {
  const begin = 'terminal.beginBurst(mode, receivedNs);';
  const lose = 'if (frame % 10 === 0) kernel.schedule(receivedNs - 1, () => terminal.loseBurst(receivedNs));';
  const baseDir = tdmaWith(begin, `${begin} ${lose}`);
  const flows = [{ class: 'fixed', minRate: '200 kbit/s', traffic: { type: 'saturating', size: '500 B' } }];
  const result = await simulate(dvb([{ flows }], { duration: '10 s', link: { protocol: './link.ts' } }), { baseDir });
  // One slot of 250 B in each of 1,000 frames, so a packet takes two, and one packet in five meets a lost burst.
  expect(result.flows[0].packets.delivered + result.flows[0].dropsByCause.fade).toBe(500);
  expect(result.flows[0].dropsByCause.fade).toBe(100);
});
