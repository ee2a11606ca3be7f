import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { summarise } from '../../../src/result/output/summary.ts';
import { cbr, cbrAt, dvb, expectBetween, mesh, poisson, runs, step, sum, wimax } from '../../support/helpers.ts';

/** Each link at a size that runs quickly: about `kbps` in all, which one terminal can fill. */
const LINKS = [
  { make: dvb, high: 'RBDC', low: 'VBDC', kbps: 260, terminal: {} },
  { make: wimax, high: 'rtPS', low: 'nrtPS', kbps: 3000, terminal: { mode: 'qpsk-1/2' } },
  { make: mesh, high: 'rtPS', low: 'BE', kbps: 3000, terminal: { mode: 'qpsk-1/2' } },
];
const links = fc.constantFrom(...LINKS);
const warmups = fc.constantFrom('0 s', '1 s', '6 s');
const seeds = fc.nat(1000);

const onOff = (kbps, meanOn, meanOff) => ({ type: 'on-off', size: '1000 B', rate: `${kbps} kbit/s`, meanOn, meanOff });

/** Sources that always have more to send than a link of this rate can carry. */
const GREEDY = {
  cbr: (kbps) => cbrAt(1000, 1.3 * kbps),
  poisson: (kbps) => poisson(1000, 1.3 * kbps),
  saturating: () => ({ type: 'saturating' }),
  bulk: () => ({ type: 'tcp' }),
  upload: () => ({ type: 'tcp', size: '100 MB' }),
};
/** Sources that take a few per cent of it. */
const LIGHT = {
  cbr: (kbps) => cbrAt(200, kbps / 40),
  poisson: (kbps) => poisson(200, kbps / 40),
  onOff: (kbps) => onOff(kbps / 20, '1 s', '2 s'),
  web: (kbps) => ({ type: 'tcp', size: `${kbps * 8} B`, variation: 1, pause: '5 s' }),
  smallWindow: () => ({ type: 'tcp', mss: '200 B', receiveWindow: '600 B', extraDelay: '30 ms' }),
};
const kindOf = (sources) => fc.constantFrom(...Object.keys(sources));

/** Serves the terminals of the first entry, the one that has had least first, and gives the others nothing. */
const favouritism = () => {
  const slots = {};
  return {
    allocate(frame) {
      const favoured = frame.demands.filter(({ terminal }) => terminal.startsWith('t0'));
      for (const { id } of favoured) slots[id] ??= 0;
      for (const demand of favoured.sort((a, b) => slots[a.id] - slots[b.id]))
        slots[demand.id] += frame.grant(demand, 1e6);
    },
  };
};

const fairnessLine = (result) => summarise(result).lines[0];

describe('fairness', () => {
  it('is 1 when nobody is refused, and the table says that nothing was contended', async () => {
    const kinds = fc.array(kindOf(LIGHT), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(links, kinds, warmups, seeds, async (link, kinds, warmup, seed) => {
      const terminals = kinds.map((kind) => ({
        ...link.terminal,
        flows: [{ class: link.low, traffic: LIGHT[kind](link.kbps) }],
      }));
      const result = await simulate(link.make(terminals, { warmup, seed }));
      expect(result.link).toMatchObject({ fairness: 1, competingFlows: 0 });
      expect(fairnessLine(result)).toContain('nothing was contended');
    });
    await fc.assert(property, runs(20));
  });

  // The ratios to the fair rate are n / k for k flows and 0 for the rest, so the index is n^2 / (n * k * (n / k)^2).
  it('is k / n when k of n backlogged flows get everything, and throughputFairness counts all n', async () => {
    const side = fc.record({
      count: fc.integer({ min: 1, max: 3 }),
      kind: kindOf(GREEDY),
      start: fc.constantFrom('0 s', '1 ms', '3 s'),
    });
    const property = fc.asyncProperty(
      links,
      side,
      side,
      warmups,
      seeds,
      async (link, winners, losers, warmup, seed) => {
        const terminals = [winners, losers].map(({ count, kind, start }) => ({
          ...link.terminal,
          count,
          flows: [{ class: link.low, traffic: { ...GREEDY[kind](link.kbps), start } }],
        }));
        const result = await simulate(link.make(terminals, { warmup, seed }), { scheduler: favouritism });
        const expected = winners.count / (winners.count + losers.count);
        expectBetween(result.link.fairness, expected - 0.03, expected + 1e-9);
        // The winners' plain throughputs differ where TCP timed out, so that index is worked out from all n of them.
        const rates = result.flows.map(({ throughputBps }) => throughputBps);
        const plainIndex = sum(rates) ** 2 / (rates.length * sum(rates.map((bps) => bps * bps)));
        expect(result.link.throughputFairness).toBeCloseTo(plainIndex, 9);
        expect(result.link.competingFlows).toBe(winners.count + losers.count);
        expect(fairnessLine(result)).toContain(`fairness ${result.link.fairness.toFixed(3)}`);
      },
    );
    await fc.assert(property, runs(20));
  });

  it('is near 1 under a proportionally fair scheduler, whoever comes and goes', async () => {
    const entry = fc.record({
      kind: kindOf({ ...GREEDY, light: 0, bursts: 0 }),
      priority: fc.integer({ min: 1, max: 3 }),
      time: fc.constantFrom({}, {}, { start: '8 s' }, { stop: '9 s' }, { start: '12 s', stop: '17 s' }),
    });
    const entries = fc.array(entry, { minLength: 2, maxLength: 4 });
    const property = fc.asyncProperty(links, entries, warmups, seeds, async (link, entries, warmup, seed) => {
      const sources = { ...GREEDY, light: LIGHT.web, bursts: (kbps) => onOff(2 * kbps, '1 s', '3 s') };
      const terminals = entries.map(({ kind, priority, time }) => ({
        ...link.terminal,
        flows: [{ class: link.low, priority, buffer: '40 kB', traffic: { ...sources[kind](link.kbps), ...time } }],
      }));
      const result = await simulate(link.make(terminals, { warmup, seed, scheduler: 'coupled' }));
      expect(result.link.fairness).toBeGreaterThan(0.97);
    });
    await fc.assert(property, runs(20));
  });

  it.each(LINKS)('is not diluted by flows that get the little that they want, case %#', async (link) => {
    const entry = (count, traffic) => ({ ...link.terminal, count, flows: [{ class: link.low, traffic }] });
    const greedy = GREEDY.saturating();
    const lightFirst = () => ({
      allocate(frame) {
        for (const name of ['t2', 't0']) {
          for (const demand of frame.demands) if (demand.terminal.startsWith(name)) frame.grant(demand, 1e6);
        }
      },
    });
    const terminals = [entry(1, greedy), entry(3, greedy), entry(6, cbrAt(200, link.kbps / 100))];
    const result = await simulate(link.make(terminals, { warmup: '2 s' }), { scheduler: lightFirst });
    expect(result.link).toMatchObject({ fairness: 0.25, competingFlows: 4 });
  });

  it('sees one small flow that a large one starves', async () => {
    const terminals = [GREEDY.saturating(), cbr(20, 4000)].map((traffic) => ({ flows: [{ class: 'rtPS', traffic }] }));
    const { link } = await simulate(wimax(terminals), { scheduler: favouritism });
    expect(link).toMatchObject({ fairness: 0.5, competingFlows: 2 });
  });

  it('finds nothing contended where each flow has the link to itself, or is at a limit of its own', async () => {
    const greedy = (more, flow) => [
      { class: 'VBDC', buffer: '30 kB', traffic: { type: 'saturating', ...more }, ...flow },
    ];
    for (const scenario of [
      dvb([{ flows: greedy({ stop: '3 s' }) }, { flows: greedy({ start: '6 s' }) }]),
      dvb(
        [
          { flows: greedy() },
          { flows: greedy({}, { maxRate: '40 kbit/s' }) },
          { maxRate: '90 kbit/s', flows: greedy() },
        ],
        {
          link: { carriers: 4 },
        },
      ),
    ]) {
      expect((await simulate(scenario)).link).toMatchObject({ fairness: 1, competingFlows: 0 });
    }
  });

  it.each(['0 s', '1 ms'])('is of throughput over the fair rate, for sources that start at %s', async (start) => {
    const traffic = { type: 'saturating', start };
    const terminals = [
      { mode: 'qpsk-1/2', flows: [{ class: 'rtPS', traffic }] },
      { count: 3, mode: 'qpsk-1/2', flows: [{ class: 'nrtPS', minRate: '100 kbit/s', buffer: '6 kB', traffic }] },
    ];
    const { link, flows } = await simulate(wimax(terminals, { duration: '30 s', scheduler: 'strict-priority' }));
    // The fair rates are equal, so the index is that of the throughputs: one large, and three of about 100 kbit/s.
    const ratio = flows[0].throughputBps / flows[1].throughputBps;
    expect(link.fairness).toBeCloseTo((ratio + 3) ** 2 / (4 * (ratio ** 2 + 3)), 1);
    expect(link.fairness).toBeCloseTo(0.311, 2);
  });

  it('is 1 for TCP that its own losses hold back', async () => {
    const terminals = [{ type: 'tcp', loss: 0.01 }, cbrAt(200, 64)].map((traffic) => ({
      mode: '64qam-3/4',
      flows: [{ class: 'BE', traffic }],
    }));
    const { link } = await simulate(wimax(terminals, { duration: '60 s', warmup: '10 s' }));
    expect(link).toMatchObject({ fairness: 1, competingFlows: 0 });
  });

  it.each([1, 5, 6])(
    'is 1 for web traffic on a link that is 30% used, with seed %i',
    { tags: 'long' },
    async (seed) => {
      const flows = [{ class: 'VBDC', traffic: { type: 'tcp', size: '50 kB', variation: 1, pause: '20 s' } }];
      const link = { modes: 'rcs2', carriers: 16, symbolRate: '1024 kBd' };
      const scenario = dvb([{ count: 500, mode: '8psk-3/4', flows }], { link, duration: '40 s', warmup: '15 s', seed });
      expect((await simulate(scenario)).link).toMatchObject({ fairness: 1, competingFlows: 0 });
    },
  );

  it('counts flows whose requests collide as left wanting', async () => {
    const flows = [{ class: 'BE', traffic: poisson(200, 8) }];
    const { link } = await simulate(wimax([{ count: 400, flows }], { duration: '10 s' }));
    expect(link.competingFlows).toBeGreaterThan(300);
    expect(link.fairness).toBeLessThan(0.9);
  });
});

describe('throughputFairness', () => {
  it.each(['0 s', '1 s'])(
    'counts starved flows that made all their packets before a warm-up of %s ended',
    async (warmup) => {
      const entry = (count, name) => ({
        count,
        mode: 'qpsk-1/2',
        flows: [{ class: name, traffic: GREEDY.saturating() }],
      });
      const { link } = await simulate(
        mesh([entry(1, 'rtPS'), entry(3, 'BE')], { warmup, scheduler: 'strict-priority' }),
      );
      expect(link.throughputFairness).toBeCloseTo(0.25, 2);
    },
  );

  it.each(LINKS)('leaves out a flow that stopped as the warm-up ended, case %#', async (link) => {
    const terminals = [{}, {}, { stop: '5 s' }].map((more) => ({
      flows: [{ class: link.low, traffic: cbr(100, 20, more) }],
    }));
    expect((await simulate(link.make(terminals, { warmup: '5 s' }))).link.throughputFairness).toBeCloseTo(1, 3);
  });
});

describe('reservationShare', () => {
  const CLASSES = [
    [dvb, ['CRA', 'RBDC', 'VBDC']],
    [wimax, ['UGS', 'ertPS', 'rtPS', 'nrtPS']],
    [mesh, ['UGS', 'ertPS', 'rtPS', 'nrtPS']],
  ];

  it('is the share of the time out of outage, for every class and source', { tags: 'long' }, async () => {
    const sources = fc.constantFrom(
      cbrAt(200, 32),
      poisson(100, 16),
      { type: 'saturating', size: '200 B' },
      { type: 'tcp' },
    );
    const outages = fc.record({ fromS: fc.integer({ min: 3, max: 8 }), forS: fc.integer({ min: 1, max: 10 }) });
    const warmupsS = fc.constantFrom(0, 2);
    const property = fc.asyncProperty(
      fc.constantFrom(...CLASSES),
      sources,
      outages,
      warmupsS,
      async ([make, classes], traffic, { fromS, forS }, warmupS) => {
        const terminals = classes.map((name) => ({
          channel: step('12 dB', fromS, '30 dB', fromS + forS),
          flows: [{ class: name, minRate: '32 kbit/s', buffer: '20 kB', traffic }],
        }));
        const { flows } = await simulate(make(terminals, { warmup: `${warmupS} s` }));
        for (const { reservationShare } of flows) expect(reservationShare).toBeCloseTo(1 - forS / (20 - warmupS), 1.6);
      },
    );
    await fc.assert(property, runs(15));
  });

  it('is the same for three classes in one terminal', async () => {
    const flows = ['CRA', 'RBDC', 'VBDC'].map((name) => ({
      class: name,
      minRate: '32 kbit/s',
      traffic: cbrAt(200, 32),
    }));
    const scenario = dvb([{ channel: step('10 dB', 10, '30 dB', 30), flows }], {
      duration: '40 s',
      link: { carriers: 2 },
    });
    for (const { reservationShare } of (await simulate(scenario)).flows) expect(reservationShare).toBeCloseTo(0.5, 2);
  });

  it('is whole for a flow that had stopped before the outage', async () => {
    const flows = [{ class: 'VBDC', minRate: '32 kbit/s', traffic: cbrAt(200, 32, { stop: '4 s' }) }];
    const result = await simulate(dvb([{ channel: step('10 dB', 10, '30 dB', 15), flows }]));
    expect(result.flows[0].reservationShare).toBe(1);
  });
});
