/** A piggyback request states at most 65,535 B, and a request header 524,287 B. Neither may limit a flow. */

import { expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbrAt, expectBetween, expectWithin, record, wimax } from '../../support/helpers.ts';

const wide = { link: { bandwidth: '20 MHz', frame: '20 ms', uplinkShare: 0.9 }, duration: '4 s', warmup: '1 s' };
const station = (flow) => ({ mode: '64qam-3/4', flows: [{ buffer: '4 MB', ...flow }] });

// 1,296 symbols of 108 B, less a preamble, and less 32 opportunities of 2 symbols if the flow contends. Each packet of
// 1,500 B has a PDU of its own.
const capacityBps = (symbols) => symbols * 108 * (1500 / 1506) * 8 * 50;

it.each([
  ['rtPS', 1295],
  ['BE', 1295 - 64],
])('one %s flow fills frames of 140 kB', async (name, symbols) => {
  const { result, request } = await record(wimax([station({ class: name, traffic: { type: 'saturating' } })], wide));
  expectWithin(result.classes[0].throughputBps, capacityBps(symbols), 0.001);
  expect(Math.max(...request.map(({ amount }) => amount))).toBe(524_287);
});

it.each(['40 Mbit/s', '1 Mbit/s'])('ertPS with a minRate of %s gets grants above 65,535 B', async (minRate) => {
  const { classes } = await simulate(wimax([station({ class: 'ertPS', minRate, traffic: cbrAt(1500, 40_000) })], wide));
  expectWithin(classes[0].throughputBps, 40e6, 0.01);
  expect(classes[0].delayMs.max).toBeLessThan(80);
});

it.each(['rtPS', 'BE'])('a scheduler sees all the megabytes that %s flows hold, served or not', async (name) => {
  const seen = [[], []];
  const servesTheFirst = () => ({
    allocate({ demands, grant, index }) {
      if (index > 200) for (const { id, backlogBytes } of demands) seen[id].push(backlogBytes);
      for (const demand of demands) if (demand.id === 0) grant(demand, demand.wantedSlots);
    },
  });
  const terminals = [{ count: 2, ...station({ class: name, traffic: { type: 'saturating' } }) }];
  await simulate(wimax(terminals, { duration: '4 s', link: { backlogPollInterval: '1 s' } }), {
    scheduler: servesTheFirst,
  });
  // 2,666 packets of 1,506 B. A request leaves out the frame of 19 kB that is being sent. A flow that keeps asking in vain
  // adds a packet each time, at most ten times a second.
  for (const backlogs of seen) {
    expectBetween(Math.min(...backlogs), 2666 * 1506 - 2 * 19_500, 2666 * 1506 + 40 * 1506);
    expectBetween(Math.max(...backlogs), 2666 * 1506 - 2 * 19_500, 2666 * 1506 + 40 * 1506);
  }
});
