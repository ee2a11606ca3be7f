import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  cbrAt,
  expectBetween,
  expectWithin,
  groupBy,
  mesh,
  poisson,
  record,
  wimax,
} from '../../support/helpers.ts';

/** Two entries that differ only in their names, each a segment so that it has a row in the result. */
const twins = (entry) => ['a', 'b'].map((name) => ({ ...entry, name, segment: name }));

/** Two that draw lots in each of 2,000 frames differ in their wins by 2 / sqrt(2000) = 4.5%. This is three times that. */
const LOTS_TOLERANCE = 0.135;

describe('in a mesh', () => {
  it('stations of one depth take turns to ask first', async () => {
    const terminals = twins({ count: 20, mode: '16qam-1/2', flows: [{ class: 'BE', traffic: poisson(200, 50) }] });
    const { segments } = await simulate(mesh(terminals, { warmup: '2 s' }));
    // A round is 11 frames. A packet waits half of it for its station's request, which on average is 4.5 frames into the
    // round: 55 + 65 ms. The round's grants then take a little over two frames, so it waits about one frame more.
    for (const { delayMs } of segments) expectWithin(delayMs.mean, 55 + 65 + 10, 0.02);
  });

  it("children whose bursts end together share the room in their relay's buffer", async () => {
    const flows = [{ class: 'rtPS', traffic: cbr(500, 1) }];
    const terminals = [{ name: 'r', mode: '16qam-1/2' }, ...twins({ parent: 'r', mode: '16qam-1/2', flows })];
    const link = { channels: 'per-link', controlOpportunities: 5, relayBuffer: '7 kB' };
    const [a, b] = (await simulate(mesh(terminals, { link }))).segments;
    expect(a.dropsByCause.relayFull).toBeGreaterThan(0);
    expectWithin(a.throughputBps, b.throughputBps, LOTS_TOLERANCE);
  });

  it.each(['shared', 'per-link'])("a station's like flows share that room too, on %s channels", async (channels) => {
    const flows = ['a', 'b'].map((name) => ({ name, class: 'BE', traffic: cbrAt(500, 9000) }));
    const terminals = [{ mode: '16qam-1/2' }, { parent: 't0', mode: '16qam-1/2', flows }];
    const [a, b] = (await simulate(mesh(terminals, { link: { channels, relayBuffer: '5 kB' } }))).flows;
    expect(a.dropsByCause.relayFull).toBeGreaterThan(0);
    expectWithin(a.throughputBps, b.throughputBps, LOTS_TOLERANCE);
  });
});

describe.each([
  ['cell', wimax],
  ['mesh', mesh],
])('the bursts of a %s', (_, make) => {
  const busy = twins({ count: 4, mode: '16qam-1/2', flows: [{ class: 'rtPS', traffic: poisson(100, 500) }] });

  it('give like stations the same place on average', async () => {
    const { burst } = await record(make(busy, { duration: '10 s' }));
    const [a, b] = [...groupBy(burst, ({ terminal }) => terminal[0]).values()].map(
      (bursts) => bursts.reduce((sum, { firstSlot }) => sum + firstSlot, 0) / bursts.length,
    );
    // Each group has at least 1,500 bursts, whose places spread by up to 0.8 of their mean. The ratio of the two means then
    // has a standard error of 2 x 0.8 / sqrt(1500) = 4%, and this is three times that.
    expectWithin(a, b, 0.12);
  });

  it('keep unsolicited grants first, and in steady places', async () => {
    const voice = { name: 'voice', count: 5, mode: '16qam-1/2', flows: [{ class: 'UGS', traffic: cbr(200, 10) }] };
    const { burst } = await record(make([...busy, voice], { duration: '2 s' }));
    const places = burst.filter(({ terminal }) => terminal.startsWith('voice'));
    expect(new Set(places.map(({ terminal, firstSlot }) => `${terminal} ${firstSlot}`)).size).toBe(5);
    expect(Math.max(...places.map(({ firstSlot }) => firstSlot))).toBe(4 * places[0].slots);
  });
});

it('spreads the polls of each interval over its frames, whatever other flows a station lists', async () => {
  const flows = ['rtPS', 'nrtPS'].map((name) => ({ class: name, traffic: cbr(100, 10, { start: '1 h' }) }));
  const { burst } = await record(wimax([{ count: 10, flows }], { duration: '1 s' }));
  // Half of the ten rtPS flows in each frame, and at most one of the nrtPS flows.
  const frames = groupBy(burst, ({ frame }) => frame);
  expect(frames.size).toBe(100);
  for (const polls of frames.values()) expectBetween(polls.length, 5, 6);
});
