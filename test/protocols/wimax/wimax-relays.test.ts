/** On a shared channel, a packet that reaches a relay in fragments must not wait there for the relay's next message. */

import { expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, cbrAt, expectBetween, mesh, poisson, step } from '../../support/helpers.ts';

/** Three hops. The idle stations stretch a round to 270 ms. */
const farOut = (flow, { mode = 'bpsk-1/2', radio = { mode }, others = [] } = {}) =>
  mesh([{ mode }, { mode, parent: 't0' }, { ...radio, parent: 't1', flows: [flow] }, { count: 100 }, ...others], {
    duration: '30 s',
    warmup: '1 s',
  });
const video = { type: 'video', rate: '40 kbit/s', frameRate: 5 };

it.each([
  ['requested packets', { class: 'rtPS', traffic: poisson(1500, 30) }],
  ['UGS packets of varying sizes', { class: 'UGS', minRate: '100 kbit/s', traffic: video }],
  ['ertPS packets of varying sizes', { class: 'ertPS', minRate: '100 kbit/s', traffic: video }],
])('an idle mesh forwards %s within a frame or two at each relay', async (_, flow) => {
  const { relays } = await simulate(farOut(flow));
  for (const { queueDelayMs } of relays) expect(queueDelayMs.mean).toBeLessThan(15);
});

it.each([
  ['an idle mesh', []],
  ['a full mesh', [{ count: 3, flows: [{ class: 'BE', traffic: cbrAt(1000, 2000) }] }]],
])('%s forwards a UGS packet that is too large for one frame in the third', async (_, others) => {
  // 1,506 B are 63 minislots on each of three hops, and a frame holds 54 for each. The rest of the packet reaches the first
  // relay in the second frame, whose slots for that relay are only as many as the rest needs.
  const { relays } = await simulate(farOut({ class: 'UGS', traffic: cbr(1500, 1000) }, { others }));
  const [near, far] = relays.map(({ queueDelayMs }) => queueDelayMs.max);
  expectBetween(near + far, 5, 15);
});

it('an idle mesh forwards the packets that are made up after a fade as they come', async () => {
  const radio = { channel: step('20 dB', 6, '30 dB', 16) };
  const { relays } = await simulate(farOut({ class: 'UGS', traffic: cbr(1000, 200) }, { mode: '16qam-1/2', radio }));
  for (const { queueDelayMs } of relays) expect(queueDelayMs.max).toBeLessThan(25);
});
