/** Beyond 104 days a number no longer holds every nanosecond. */

import { expect, it } from 'vitest';
import { simulate } from '../../src/index.ts';
import { cbr, dvb, refusal, wimax } from '../support/helpers.ts';

/** 265 s are 10,000 superframes, so the late run meets them in the same phase as the early one. */
const LATE_S = 265 * 118_000;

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
