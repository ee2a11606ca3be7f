import { describe, expect, it } from 'vitest';
import { loadScenario, simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, mesh, poisson, refusal, root, wimax } from '../../support/helpers.ts';
import { METHODS } from '../../support/problems.ts';

const links = [
  {
    name: 'DVB-RCS',
    make: dvb,
    high: 'RBDC',
    low: 'VBDC',
    link: { carriers: 4 },
    slow: 'qpsk-1/2',
    fast: 'qpsk-7/8',
    kbps: 300,
    overKbps: 240,
  },
  {
    name: 'a WiMAX cell',
    make: wimax,
    high: 'rtPS',
    low: 'nrtPS',
    link: {},
    slow: 'qpsk-1/2',
    fast: '16qam-1/2',
    kbps: 1500,
    overKbps: 570,
  },
  {
    name: 'a mesh',
    make: mesh,
    high: 'rtPS',
    low: 'BE',
    link: {},
    slow: 'qpsk-1/2',
    fast: '16qam-1/2',
    kbps: 3000,
    overKbps: 1200,
  },
];

describe.each(links)('on $name', ({ make, high, low, link, slow, fast, kbps, overKbps }) => {
  const greedy = (more = {}) => ({ class: low, buffer: '100 kB', traffic: cbrAt(500, kbps), ...more });
  const run = (terminals, scheduler, top) =>
    simulate(make(terminals, { link, duration: '25 s', warmup: '5 s', scheduler, ...top }));
  /** Of the second entry's first terminal over the first entry's. The fast mode has twice the bytes a slot. */
  const ratio = ({ terminals }) => terminals[4].throughputBps / terminals[0].throughputBps;
  const twoModes = (second = {}) => [
    { count: 4, mode: slow, flows: [greedy({ priority: 1 })] },
    { count: 4, mode: fast, flows: [greedy({ priority: 1, ...second })] },
  ];

  let byCoupled;
  it.each(METHODS)(
    '%j shares as coupled does, most with one iteration a frame',
    { tags: 'long' },
    async ({ method, algorithm }) => {
      const terminals = [
        ...twoModes({ priority: 0.75 }),
        { mode: slow, flows: [{ class: low, traffic: poisson(200, kbps / 30) }] },
      ];
      byCoupled ??= run(terminals, 'coupled');
      const exact = await byCoupled;
      // Mean value cross has its default 20. Its shares are then a mean of 30 corners, each of which gives all to four of
      // the nine flows, so they move in steps of (1 / 30) x (9 / 4) = 7.5%.
      const within = method === 'mean-value-cross' ? 1.5 * 0.075 : 0.05;
      const options = ['breakpoint', 'mean-value-cross'].includes(method) ? {} : { algorithm, iterationsPerFrame: 1 };
      const result = await run(terminals, { use: method, options });
      expect(result.scheduler.name).toBe(method);
      expect(result.scheduler.iterations).toBeGreaterThan(0);
      for (const [index, { throughputBps }] of exact.flows.entries())
        expectWithin(result.flows[index].throughputBps, throughputBps, within);
    },
  );

  it('deficit-round-robin shares bytes by priority, whatever the mode', async () => {
    expectWithin(ratio(await run(twoModes(), 'deficit-round-robin')), 1, 0.02);
    const options = { quantum: '100 B' };
    expectWithin(ratio(await run(twoModes({ priority: 1.5 }), { use: 'deficit-round-robin', options })), 1.5, 0.03);
  });

  it('proportional-fair gives equal time, so rates go by the mode', async () => {
    expectWithin(ratio(await run(twoModes(), 'proportional-fair')), 2, 0.02);
  });

  it('proportional-demand gives bytes in proportion to the backlogs', async () => {
    expectWithin(
      ratio(
        await run(
          twoModes({ buffer: '1 MB' }).map((entry, index) => ({
            ...entry,
            flows: [greedy({ buffer: `${200 + 100 * index} kB`, traffic: cbrAt(500, 3 * kbps) })],
          })),
          'proportional-demand',
        ),
      ),
      1.5,
      0.03,
    );
  });

  it('max-weight keeps backlog times rate level, so a queue twice as fast is half as long', async () => {
    const terminals = twoModes().map((entry) => ({
      ...entry,
      flows: [greedy({ buffer: '1 GB', traffic: cbrAt(500, overKbps) })],
    }));
    // Only a little overloaded, since a WiMAX request cannot state more than 524 kB.
    const { flows } = await run(terminals, 'max-weight', { warmup: 0, duration: '60 s' });
    expectWithin(flows[0].packets.pending / flows[4].packets.pending, 2, 0.06);
  });

  it('earliest-deadline serves an urgent flow at once, beside flows that have waited longer', async () => {
    const urgent = {
      mode: slow,
      flows: [{ class: make === dvb ? low : high, priority: 0.001, deadline: '1 s', traffic: poisson(500, kbps / 3) }],
    };
    const alone = await run([urgent, { count: 8 }], 'earliest-deadline');
    const crowded = await run([urgent, { count: 8, mode: slow, flows: [greedy()] }], 'earliest-deadline');
    expectWithin(crowded.flows[0].queueDelayMs.mean, alone.flows[0].queueDelayMs.mean, 0.15);
  });

  describe.each(['coupled', 'dual', 'bisection', 'strict-priority'])('under %s', (scheduler) => {
    const both = [{ count: 6, mode: slow, flows: [greedy({ class: high, priority: 9 }), greedy({ priority: 1 })] }];

    it('a class keeps to its maxRate, and the other takes the rest', { tags: 'long' }, async () => {
      const free = await run(both, scheduler);
      const { classes, warnings } = await run(both, scheduler, {
        classLimits: [{ class: high, maxRate: `${kbps} kbit/s` }],
      });
      const total = (rows) => rows[0].throughputBps + rows[1].throughputBps;
      expectWithin(classes.find((row) => row.class === high).throughputBps, kbps * 1000, 0.015);
      expectWithin(total(classes), total(free.classes), 0.03);
      expect(warnings.join()).toMatch(`class ${high} is at its maxRate`);
    });

    it('a class has its minRate', { tags: 'long' }, async () => {
      const { classes } = await run(both, scheduler, {
        classLimits: [{ class: low.toLowerCase(), minRate: `${kbps} kbit/s` }],
      });
      expectWithin(classes.find((row) => row.class === low).throughputBps, kbps * 1000, 0.03);
    });
  });
});

it('a capped class takes no free capacity', async () => {
  const terminals = [{ count: 2, flows: [{ class: 'VBDC', traffic: cbrAt(500, 200) }] }];
  const classLimits = [{ class: 'VBDC', maxRate: '100 kbit/s' }];
  const { classes } = await simulate(
    dvb(terminals, { link: { carriers: 4, freeCapacity: true }, classLimits, warmup: '5 s' }),
  );
  expectWithin(classes[0].throughputBps, 100e3, 0.01);
});

it('a method that cannot take the limits says which frames another took', async () => {
  const flows = ['RBDC', 'VBDC'].map((name) => ({ class: name, traffic: cbrAt(500, 400) }));
  const scenario = dvb([{ count: 2, flows }], {
    link: { carriers: 3 },
    classLimits: [{ class: 'RBDC', maxRate: '100 kbit/s' }],
  });
  const { scheduler, warnings } = await simulate(scenario, { scheduler: 'bisection' });
  expect(scheduler.framesByCoupled).toBeGreaterThan(100);
  expect(
    warnings.filter((warning) => /"bisection" needs limits that are disjoint or nested/.test(warning)),
  ).toHaveLength(1);
});

it.each([
  [[{ class: 'VBCD', maxRate: '1 Mbps' }], /classLimits.VBCD.class: unknown dvb-rcs class "VBCD"; did you mean "VBDC"/],
  [[{ class: 'VBDC' }, { class: 'vbdc' }], /this class has limits already/],
  [[{ class: 'CRA', maxRate: '50 kbps' }], /CRA.maxRate: its flows reserve 80 kbit\/s/],
  [[{ class: 'CRA', minRate: '50 kbps' }], /CRA flows are granted their own minRate/],
  [[{ class: 'VBDC', minRate: '1 Mbps' }], /1 Mbit\/s of class VBDC needs/],
])('refuses the class limits %j', async (classLimits, message) => {
  const flows = ['CRA', 'VBDC'].map((name) => ({ class: name, traffic: cbr(200, 20) }));
  expect(await refusal(dvb([{ flows }], { classLimits }))).toMatch(message);
});

describe('a mesh that settles its prices by messages', async () => {
  const scenario = await loadScenario(`${root}/scenarios/distributed-mesh.yaml`);
  const run = (scheduler, rounds) => simulate(scenario, { scheduler, set: { 'link.priceRounds': rounds } });

  // Seven stations, two relays and the base station send ten messages a pass, at eight a frame.
  it.each([
    [0, 20],
    [1, 30],
    [3, 50],
  ])('takes %i rounds of prices in %i ms', { tags: 'long' }, async (rounds, roundMs) => {
    expect((await run('round-robin', rounds)).link.roundMs).toBe(roundMs);
  });

  it('runs no more iterations than its messages allow', { tags: 'long' }, async () => {
    const { scheduler, link, warnings } = await run('dual', 2);
    expect(warnings.join()).toMatch(/link\.priceRounds cut it short in some frames, and it left slots idle/);
    expect(scheduler.iterations).toBeLessThanOrEqual((2 * 60_000) / link.roundMs + 2);
    expect(scheduler.unconvergedFrames).toBeGreaterThan(0);
  });

  it('pays in delay for a slow method, and for the rounds that a fast one does not need', {
    tags: 'long',
  }, async () => {
    const delayMs = async (...how) => (await run(...how)).classes[1].queueDelayMs.mean;
    const fast = await delayMs('coupled', 1);
    expect(await delayMs('bisection', 1)).toBeGreaterThan(2 * fast);
    expect(await delayMs('bisection', 3)).toBeLessThan(1.5 * fast);
    expect(await delayMs('coupled', 8)).toBeGreaterThan(1.5 * fast);
  });

  it('and coupled needs no fallback for its tree', async () => {
    const { warnings, scheduler } = await run('breakpoint', 0);
    expect(scheduler.framesByCoupled).toBeUndefined();
    expect(warnings).toEqual([]);
  });
});
