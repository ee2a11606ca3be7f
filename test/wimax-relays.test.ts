/** On a shared channel, a packet that reaches a relay in fragments must not wait there for the relay's next message. */

import { expect, it } from 'vitest';
import { simulate } from '../src/index.ts';
import { mesh, poisson } from './helpers.ts';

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
