/** Beyond 104 days a number no longer holds every nanosecond. */

import { expect, it } from 'vitest';
import { Kernel } from '../../sim/kernel/kernel.ts';
import { createStreams } from '../../sim/kernel/random.ts';
import { dropWhenLate } from '../../sim/terminal/queue/expiry.ts';
import { createOnOff } from '../../sim/traffic/on-off.ts';
import { simulate } from '../../src/index.ts';
import { cbr, dvb, expectWithin, refusal, wimax } from '../support/helpers.ts';

/** 265 s are 10,000 superframes, so the late run meets them in the same phase as the early one. */
const LATE_S = 265 * 118_000;
const DAY_NS = 86_400e9;

it.each([
  ['VBDC', { type: 'poisson', size: '300 B', interval: '100 ms' }],
  ['VBDC', { type: 'tcp', size: '30 kB', pause: '2 s' }],
  ['VBDC', { type: 'tcp', size: '30 kB', pause: '2 s', proxy: true }],
  ['RBDC', { type: 'video', rate: '100 kbit/s' }],
  ['RBDC', { type: 'voice' }],
])('%s traffic %j fares on day 362 as it does on the first', async (name, traffic) => {
  const run = async (startS) => {
    const flows = [{ class: name, traffic: { ...traffic, start: `${startS} s` } }];
    const top = { duration: `${startS + 60} s`, warmup: `${startS} s` };
    return simulate(dvb([{ channel: { snr: '9 dB' }, flows }], top));
  };
  const [early, late] = [await run(265), await run(LATE_S)];
  const [[first], [last]] = [early.classes, late.classes];
  expect(first.packets.delivered).toBeGreaterThan(100);
  expect(last.packets).toEqual(first.packets);
  // Each time is rounded by up to 2 ns, and TCP's round trips add such errors up.
  expect(Math.abs(last.delayMs.mean - first.delayMs.mean)).toBeLessThan(1e-4);
  expect(late.link.utilisation).toBeCloseTo(early.link.utilisation, 9);
});

it('a Pareto period may outlast a year', () => {
  const keys = { size: 100, interval: 1e6, start: 0, meanOn: 1e9, meanOff: 1000e9, periods: 'pareto', shape: 1.01 };
  const traffic = createOnOff(keys, 1, expect.fail);
  const streams = createStreams(1, 0);
  const firstNs = Array.from({ length: 1000 }, (_, index) => traffic.open(streams(String(index))).nextNs);
  // Nearly all start off. What is left of that period exceeds x with the chance (least / x)^(shape - 1) / shape, where the
  // least period is 1000 s * 0.01 / 1.01. That is 0.85 for a year, with a standard error of 1.3% among 1,000 sources.
  const chance = (9.9e9 / (366 * DAY_NS)) ** 0.01 / 1.01;
  expectWithin(firstNs.filter((timeNs) => timeNs > 366 * DAY_NS).length / 1000, chance, 0.05);
});

it('dropLate drops a packet on day 362 at the first moment after its time is up', () => {
  const createdNs = 362 * DAY_NS;
  const kernel = new Kernel();
  let waitedNs;
  const queues = {
    table: { length: [1] },
    packetAt: () => ({ createdNs }),
    catchUp() {},
    dropLate(_, receivedNs) {
      if (receivedNs - createdNs <= 350e6) return;
      queues.table.length[0] = 0;
      waitedNs = kernel.nowNs - createdNs;
    },
  };
  kernel.run(createdNs);
  // A deadline of 350 ms, less a trip of 250.
  dropWhenLate(0, 350e6, 250e6, queues, { nextArrivalNs: [Infinity], onWake() {} }, kernel);
  kernel.run(createdNs + 1e9);
  // Times are 4 ns apart by then.
  expect(waitedNs).toBe(100e6 + 4);
});

it('only a link that is known to stay right may run for more than 100 days', async () => {
  const flows = (name) => [{ class: name, traffic: cbr(100, 1000) }];
  const long = { duration: '101 d' };
  for (const scenario of [
    wimax([{ flows: flows('BE') }], long),
    dvb([{ flows: flows('VBDC') }], { ...long, link: { orbit: { altitude: '550 km' } } }),
    dvb([{ flows: flows('RA') }], { ...long, link: { carriers: 2, randomAccess: { carriers: 1 } } }),
  ])
    expect(await refusal(scenario)).toMatch('duration: this is above the limit of 100 days');
});
