import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, groupBy, mean, poisson, record, sum, wimax } from '../../support/helpers.ts';

it('gives the figures that the packets themselves give', async () => {
  const flows = [{ class: 'VBDC', deadline: '800 ms', buffer: '12 kB', traffic: poisson(700, 150) }];
  const { result, packet, arrival, drop } = await record(
    dvb([{ count: 4, flows }], { link: { carriers: 2 }, warmup: '4 s' }),
  );
  const [row] = result.classes;
  const measured = packet.filter(({ createdNs }) => createdNs >= 4e9);
  const delayOf = ({ timeNs, createdNs }) => (timeNs - createdNs) / 1e6;
  for (const [summary, values] of [
    [row.delayMs, measured.map(delayOf)],
    [row.queueDelayMs, measured.map(({ sentNs, createdNs }) => (sentNs - createdNs) / 1e6)],
  ]) {
    values.sort((a, b) => a - b);
    expect([summary.min, summary.max]).toEqual([values[0], values.at(-1)]);
    expect(summary.mean).toBeCloseTo(mean(values), 9);
    for (const percent of [50, 95, 99])
      expectWithin(summary[`p${percent}`], values[Math.ceil((percent * values.length) / 100) - 1], 0.01);
  }
  expect(row.throughputBps).toBe((packet.filter(({ timeNs }) => timeNs > 4e9).length * 700 * 8) / 16);
  expect(row.offeredBps).toBe((row.packets.offered * 700 * 8) / 16);

  const steps = [...groupBy(measured, ({ terminal }) => terminal).values()].flatMap((own) =>
    own.slice(1).map((event, index) => Math.abs(delayOf(event) - delayOf(own[index]))),
  );
  expect(row.jitterMs).toBeCloseTo(mean(steps), 9);

  const dropped = drop.filter(({ createdNs }) => createdNs >= 4e9);
  const gone = new Set([...measured, ...dropped].map(({ createdNs }) => createdNs));
  const overdue = arrival.filter(({ timeNs }) => timeNs >= 4e9 && timeNs < 19.2e9 && !gone.has(timeNs)).length;
  const late = measured.filter((event) => delayOf(event) > 800).length;
  expect(Math.min(dropped.length, overdue, late)).toBeGreaterThan(0);
  expect(row.dropsByCause.bufferFull).toBe(dropped.length);
  expect(row.deadlineMissShare).toBe((late + dropped.length + overdue) / (measured.length + dropped.length + overdue));
});

it('takes the p99 of a few packets to be the slowest', async () => {
  const { classes } = await simulate(dvb([{ flows: [{ class: 'VBDC', traffic: cbr(200, 5007) }] }]));
  expect(classes[0].delayMs.p99).toBe(classes[0].delayMs.max);
  expect(classes[0].deadlineMissShare).toBeNull();
});

it('measures use and waste of a reservation that is twice too large', async () => {
  // Two cells a superframe fill one slot of ten, and two are reserved.
  const flows = [{ class: 'CRA', minRate: `${(2 * 88 * 8) / 26.5} kbit/s`, traffic: cbr(88, 26.5) }];
  const { link } = await simulate(dvb([{ flows }], { warmup: '1 s' }));
  expect(link.grantedShare).toBeCloseTo(0.2, 3);
  expect(link.utilisation).toBeCloseTo(0.1, 3);
  expect(link.unusedGrantShare).toBeCloseTo(0.5, 2);
});

describe('sources', () => {
  const times = async (traffic, duration = '20 s') =>
    (await record(wimax([{ flows: [{ class: 'rtPS', traffic }] }], { duration }))).arrival.map(({ timeNs }) => timeNs);

  it('cbr keeps its rate exactly, between start and stop', async () => {
    const made = await times(cbrAt(100, 24, { start: '2 s', stop: '12 s' }));
    expect(made).toHaveLength(300);
    expect(made[0]).toBeGreaterThan(2e9);
    expect(Math.abs(made[299] - made[0] - (299 * 1e9) / 30)).toBeLessThanOrEqual(1);
  });

  it('poisson gaps are exponential', async () => {
    const made = await times(poisson(125, 2000));
    const gaps = made.slice(1).map((time, index) => (time - made[index]) / 0.5e6);
    // 40,000 gaps: the standard errors are 0.5% and 1.1%.
    expectWithin(mean(gaps), 1, 0.02);
    expectWithin(sum(gaps.map((gap) => gap * gap)) / gaps.length, 2, 0.045);
  });
});

describe('warnings', () => {
  const warningsOf = async (flow, top, count = 1) => (await simulate(dvb([{ count, flows: [flow] }], top))).warnings;

  it.each([
    [/still growing.*link is full/, { class: 'VBDC', traffic: cbrAt(1000, 155) }, { duration: '60 s' }, 2],
    [/overflowed.*link is full/, { class: 'VBDC', traffic: cbrAt(1000, 900) }, {}, 2],
    [
      /still growing.*reservation, a minRate of 76 kbit/,
      { class: 'CRA', minRate: '76 kbit/s', traffic: cbr(200, 20) },
      { duration: '60 s' },
    ],
    [/overflowed.*buffer/, { class: 'VBDC', buffer: '2 kB', traffic: cbr(200, 20) }, {}],
    [/starved.*run ended/, { class: 'VBDC', traffic: cbr(200, 20) }, { duration: '0.5 s' }],
    [/made no packet/, { class: 'VBDC', traffic: cbr(200, 20, { start: '1 min' }) }, {}],
  ])('%s', async (pattern, flow, top, count) => {
    expect(await warningsOf(flow, top, count)).toEqual([expect.stringMatching(pattern)]);
  });

  it('none is raised on a link that is busy but keeps up', async () => {
    expect(await warningsOf({ class: 'VBDC', traffic: poisson(1000, 50) }, { link: { carriers: 40 } }, 200)).toEqual(
      [],
    );
  });
});

it('a buffer takes the packet that fills it, and not one that would overfill it', async () => {
  // Nothing leaves in the first half second.
  const flows = [2999, 3000].map((bytes) => ({
    name: bytes,
    class: 'VBDC',
    buffer: `${bytes} B`,
    traffic: cbr(1000, 10),
  }));
  const result = await simulate(dvb([{ flows }], { duration: '400 ms' }));
  expect(result.flows.map(({ packets }) => [packets.pending, packets.dropped])).toEqual([
    [2, 38],
    [3, 37],
  ]);
});
