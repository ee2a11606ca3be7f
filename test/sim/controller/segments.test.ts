import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, refusal, wimax } from '../../support/helpers.ts';

const rates = (rows) => rows.map(({ throughputBps }) => throughputBps);
const expectRates = (actual, expected, share) => {
  expect(actual).toHaveLength(expected.length);
  for (const [index, bps] of expected.entries()) expectWithin(actual[index], bps, share);
};

describe.each([
  { name: 'DVB-RCS', make: dvb, low: 'VBDC', link: { carriers: 10 }, kbps: 600 },
  { name: 'WiMAX', make: wimax, low: 'rtPS', link: {}, kbps: 1500 },
])('segments on $name', ({ make, low, link, kbps }) => {
  const entry = (segment, count, more = {}, mode = 'qpsk-1/2') => ({
    segment,
    count,
    mode,
    flows: [{ class: low, traffic: cbrAt(500, kbps), ...more }],
  });
  const run = (terminals, segments, scheduler) =>
    simulate(make(terminals, { link, segments, duration: '30 s', warmup: '5 s' }), { scheduler });

  it.each(['coupled', 'round-robin', 'hierarchical', 'opportunistic'])(
    '%s keeps a segment to its maxRate, over mixed modes',
    { tags: 'long' },
    async (scheduler) => {
      const terminals = [entry('a', 4), entry('a', 4, {}, 'qpsk-3/4'), entry('b', 2)];
      const result = await run(terminals, [{ name: 'a', maxRate: '500 kbps' }, { name: 'b' }], scheduler);
      expectWithin(result.segments[0].throughputBps, 500e3, 0.015);
      expect(result.warnings.join()).toMatch(/segment a is at its maxRate/);
    },
  );

  it.each(['coupled', () => ({ allocate() {} })])(
    'a guarantee holds under %s, and is shared by priority',
    async (scheduler) => {
      const terminals = [entry('a', 3), entry('a', 3, { priority: make === dvb ? 2 : 3.5 }), entry('b', 60)];
      const result = await run(terminals, [{ name: 'a', minRate: '1 Mbps' }, { name: 'b' }], scheduler);
      expectWithin(result.segments[0].throughputBps, 1e6, 0.015);
      expectWithin(result.flows[3].throughputBps / result.flows[0].throughputBps, 2, 0.03);
    },
  );

  it('a guarantee below the fair share adds nothing to it', { tags: 'long' }, async () => {
    const result = await run([entry('a', 100), entry('b', 100)], [{ name: 'a', minRate: '1.1 Mbps' }, { name: 'b' }]);
    expectWithin(result.segments[0].throughputBps, result.segments[1].throughputBps, 0.01);
  });
});

/** 40 B packets, one to a cell. */
const beam = (segment, count, mode = 'qpsk-1/2', priority = 1) => ({
  segment,
  count,
  mode,
  flows: [{ class: 'VBDC', priority, traffic: cbrAt(40, 300) }],
});
const cellsBps = (cells) => (cells * 320) / 0.0265;
const top = (scheduler, more) => ({ link: { carriers: 3 }, warmup: '3 s', scheduler, ...more });

it('hierarchical shares among areas, then segments, then terminals', async () => {
  const terminals = [beam('a', 1), beam('b', 1), beam('b', 1, 'qpsk-1/2', 4), beam('a', 3, 'qpsk-7/8')];
  const result = await simulate(
    dvb(terminals, top('hierarchical', { segments: [{ name: 'a' }, { name: 'b', priority: 2 }] })),
  );
  // Each area has 15 of the 30 slots. In the first, a has 5 and b 10, which it splits one to four.
  expectRates(rates(result.terminals), [2 * 5, 2 * 2, 2 * 8, 4 * 5, 4 * 5, 4 * 5].map(cellsBps), 0.005);
});

it('hierarchical passes on what an area cannot send', async () => {
  const result = await simulate(dvb([beam(undefined, 1), beam(undefined, 4, 'qpsk-7/8')], top('hierarchical')));
  expectRates(rates(result.terminals), [2 * 10, 20, 20, 20, 20].map(cellsBps), 0.005);
});

it('opportunistic serves the most valuable slots first, and equals in turn', async () => {
  // Priority times cells a slot: 2, 4 and 6.
  const terminals = [beam(undefined, 1), beam(undefined, 4, 'qpsk-7/8'), beam(undefined, 1, 'qpsk-1/2', 3)];
  const [starved, ...served] = rates((await simulate(dvb(terminals, top('opportunistic')))).terminals);
  expect(starved).toBe(0);
  expectRates(served, [20, 20, 20, 20, 2 * 10].map(cellsBps), 0.005);
});

it("coupled honours a segment's cap across carrier groups", async () => {
  const link = {
    carrierGroups: [
      { name: 'x', carriers: 1 },
      { name: 'y', carriers: 3 },
    ],
  };
  const on = (carrierGroup, segment, count) => ({ ...beam(segment, count), carrierGroup });
  const segments = [{ name: 'a', maxRate: `${cellsBps(2 * 12)} bit/s` }, { name: 'b' }];
  const result = await simulate(
    dvb([on('x', 'a', 1), on('x', 'b', 1), on('y', 'a', 1)], top('coupled', { link, segments })),
  );
  // With prices p for group x and q for the segment: 1/(p+q) + 1/p = 10 and 1/(p+q) + 1/q = 12. The first flow's share
  // s then meets 1/s = 1/(10-s) + 1/(12-s), whose root is (44 - sqrt(496)) / 6.
  const s = (44 - Math.sqrt(496)) / 6;
  expectRates(
    rates(result.terminals),
    [s, 10 - s, 12 - s].map((slots) => cellsBps(2 * slots)),
    0.01,
  );
});

it.each([
  [
    [{ name: 'a', minRate: '1 Mbps' }],
    /1 Mbit\/s of segment a needs 41.41 timeslots a superframe, and the link has 30/,
  ],
  [
    [{ name: 'a', maxRate: '50 kbps' }],
    /segments.a.maxRate: its flows reserve 80 kbit\/s/,
    [{ class: 'CRA', traffic: cbr(200, 20) }],
  ],
  [[{ name: 'a', minRate: '2 kbps', maxRate: '1 kbps' }], /more than its maxRate/],
  [[{ name: 'aa' }], /unknown segment "a"; did you mean "aa"/],
])('refuses the segments %j', async (segments, message, flows) => {
  expect(await refusal(dvb([{ ...beam('a', 1), ...(flows && { flows }) }], top('coupled', { segments })))).toMatch(
    message,
  );
});
