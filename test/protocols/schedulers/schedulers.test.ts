import { describe, expect, it } from 'vitest';
import { createSlotRounder, SchedulerError, simulate } from '../../../src/index.ts';
import { cbr, cbrAt, dvb, expectWithin, groupBy, mean, poisson, record, sum, wimax } from '../../support/helpers.ts';

const links = [
  { name: 'DVB-RCS', make: dvb, low: 'VBDC', link: { carriers: 4 }, slow: 'qpsk-1/2', fast: 'qpsk-7/8', kbps: 400 },
  { name: 'WiMAX', make: wimax, low: 'rtPS', link: {}, slow: 'qpsk-1/2', fast: '16qam-1/2', kbps: 3000 },
];

/** The mean throughput of each entry's flows. */
const byEntry = ({ flows }) =>
  [...groupBy(flows, ({ terminal, flow }) => terminal.split('-')[0] + flow).values()].map((group) =>
    mean(group.map(({ throughputBps }) => throughputBps)),
  );

describe.each(links)('on $name', ({ make, low, link, slow, fast, kbps }) => {
  const greedy = (more = {}) => ({ class: low, traffic: cbrAt(500, kbps), ...more });
  const run = (terminals, top = {}) => simulate(make(terminals, { link, duration: '40 s', warmup: '5 s', ...top }));

  /** The link bytes granted to each entry after the warm-up. Throughput differs from them by each burst's headers. */
  async function granted(terminals, top = {}) {
    const grants = [];
    const grant = (event) => event.timeNs > 5e9 && grants.push(event);
    await simulate(make(terminals, { link, duration: '40 s', ...top }), { on: { grant } });
    const steady = groupBy(grants, ({ terminal }) => terminal.split('-')[0]);
    return terminals.map((_, index) => sum(steady.get(`t${index}`).map(({ bytes }) => bytes)));
  }

  it('coupled follows the weights', async () => {
    const bytes = await granted([1, 2, 3].map((priority) => ({ count: 3, mode: slow, flows: [greedy({ priority })] })));
    expectWithin(bytes[1] / bytes[0], 2, 0.002);
    expectWithin(bytes[2] / bytes[0], 3, 0.002);
  });

  it('coupled follows them with many more flows than slots', { tags: 'long' }, async () => {
    const flow = (priority) => ({ class: low, priority, buffer: '10 kB', traffic: cbrAt(100, kbps / 50) });
    const terminals = [1, 3].map((priority) => ({ count: 300, mode: slow, flows: [flow(priority)] }));
    const result = await run(terminals, { duration: '100 s' });
    const [light, heavy] = byEntry(result);
    expectWithin(heavy / light, 3, 0.02);
    for (const { terminal, throughputBps } of result.flows)
      expectWithin(throughputBps, terminal < 't1' ? light : heavy, 0.05);
    expect(result.link.fairness).toBeGreaterThan(0.999);
  });

  // The fast mode has twice the bytes a slot. Rates go as (weight x bytes a slot)^(1 / alpha).
  it.each([
    [0.5, 4],
    [1, 2],
    [2, Math.SQRT2],
    [Infinity, 1],
  ])('coupled with alpha %f gives the fast channel %f times the rate', { tags: 'long' }, async (alpha, ratio) => {
    const terminals = [slow, fast].map((mode) => ({ count: 5, mode, flows: [greedy()] }));
    const bytes = await granted(terminals, { scheduler: { use: 'coupled', options: { alpha } } });
    expectWithin(bytes[1] / bytes[0], ratio, 0.002);
  });

  it('coupled serves a light flow in full beside greedy ones', async () => {
    const light = { mode: slow, flows: [{ class: low, traffic: poisson(200, 16) }] };
    const alone = await run([light]);
    const crowded = await run([light, { count: 6, mode: slow, flows: [greedy()] }]);
    expectWithin(crowded.flows[0].throughputBps, alone.flows[0].throughputBps, 0.005);
    expect(crowded.flows[0].queueDelayMs.mean).toBeLessThan(1.2 * alone.flows[0].queueDelayMs.mean);
  });

  it('round-robin gives equal slots, whatever the weights', async () => {
    const terminals = [
      { count: 7, mode: slow, flows: [greedy({ priority: 9 })] },
      { count: 6, mode: fast, flows: [greedy()] },
    ];
    const rates = byEntry(await run(terminals, { scheduler: 'round-robin' }));
    expectWithin(rates[1] / rates[0], 2, 0.02);
  });

  describe.each(['coupled', 'round-robin', 'strict-priority'])('under %s', (scheduler) => {
    it("holds a flow to its maxRate, even on its neighbour's spare slots", async () => {
      const standing = { class: make === dvb ? 'CRA' : 'UGS', minRate: '150 kbit/s', traffic: cbr(200, 1000) };
      const result = await run([{ mode: fast, flows: [greedy({ maxRate: '50 kbit/s' }), standing] }], { scheduler });
      expectWithin(result.flows[0].throughputBps, 50_000, 0.01);
      expect(result.warnings.join()).toMatch(/maxRate of 50 kbit\/s/);
    });

    it('holds a terminal to its maxRate, and starves none of its flows', async () => {
      const flows = [greedy({ name: 'a' }), greedy({ name: 'b' })];
      const result = await run([{ mode: fast, maxRate: '100 kbit/s', flows }, { flows: [greedy()] }], { scheduler });
      expectWithin(result.terminals[0].throughputBps, 100_000, 0.01);
      expectWithin(result.flows[0].throughputBps, 50_000, 0.05);
      expect(result.warnings.join()).toMatch(/terminal cap/);
    });
  });

  it('minRate is a floor under the fair share, not a bonus on top of it', async () => {
    const terminals = ['0 bit/s', '20 kbit/s', '250 kbit/s'].map((minRate, index) => ({
      count: index === 0 ? 18 : 1,
      mode: slow,
      flows: [greedy({ minRate })],
    }));
    const [plain, below, above] = byEntry(await run(terminals));
    expectWithin(below, plain, 0.02);
    expectWithin(above, 250_000, 0.02);
    expect(above).toBeGreaterThan(0.995 * 250_000);
  });
});

it('coupled passes on what a transmitter cannot use', async () => {
  // The heavy terminal would have 24 of the 30 slots, and can send 10. The other four share 20.
  const terminal = (priority, count) => ({ count, flows: [{ class: 'VBDC', priority, traffic: cbrAt(40, 400) }] });
  const rates = byEntry(
    await simulate(dvb([terminal(16, 1), terminal(1, 4)], { link: { carriers: 3 }, warmup: '2 s' })),
  );
  const slotBps = (2 * 40 * 8) / 0.0265;
  expectWithin(rates[0], 10 * slotBps, 0.005);
  expectWithin(rates[1], 5 * slotBps, 0.005);
});

it('strict-priority starves VBDC for RBDC, and the result says so', async () => {
  const terminal = (name) => ({
    count: 2,
    flows: [{ class: name, priority: name === 'VBDC' ? 9 : 1, traffic: cbrAt(500, 400) }],
  });
  const result = await simulate(
    dvb([terminal('VBDC'), terminal('RBDC')], { scheduler: 'strict-priority', warmup: '2 s' }),
  );
  expect(result.classes.map((row) => row.class)).toEqual(['RBDC', 'VBDC']);
  expect(result.classes[1].throughputBps).toBe(0);
  expect(result.classes[1].delayMs).toEqual({ min: null, mean: null, p50: null, p95: null, p99: null, max: null });
  expect(result.warnings).toContainEqual(expect.stringMatching(/t0\/VBDC \(2 of 2 terminals\): starved.*link is full/));
  expect(result.link.fairness).toBeCloseTo(0.5, 2);
});

describe('the plugin interface', () => {
  const scenario = dvb(
    [{ count: 2, mode: 'qpsk-3/4', flows: [{ class: 'VBDC', deadline: '2 s', traffic: cbrAt(500, 900) }] }],
    {
      link: { carriers: 3 },
      duration: '2 s',
    },
  );
  const withAllocate = (allocate) => simulate(scenario, { scheduler: () => ({ name: 'mine', allocate }) });

  it('shows the demands and the limits', async () => {
    let seen;
    await withAllocate((frame) => {
      if (frame.index === 30)
        seen = structuredClone({ demands: frame.demands, limits: frame.limits, free: frame.freeSlots });
    });
    expect(seen.demands[1]).toMatchObject({ id: 1, terminal: 't0-2', class: 'VBDC', priority: 1, grantedSlots: 0 });
    expect(seen.demands[1]).toMatchObject({ bytesPerSlot: 144, codingRate: 0.75, mode: 'qpsk-3/4', deadlineMs: 2000 });
    expect(seen.demands[1].wantedSlots).toBe(Math.ceil(seen.demands[1].backlogBytes / 144));
    // The first request leaves at the first boundary and takes 251.06 ms. Superframe 30 is planned at boundary 20.
    expect(seen.demands[1].waitedMs).toBeCloseTo(19 * 26.5 - 251.06, 6);
    expect(seen.free).toBe(30);
    expect(seen.limits.map(({ capacity, members }) => [capacity, members])).toEqual([
      [30, [0, 1]],
      [10, [0]],
      [10, [1]],
    ]);
  });

  it('keeps its own books, whatever a plugin writes', async () => {
    const { grant } = await record(scenario, {
      scheduler: () => ({
        allocate({ demands, grant: give }) {
          for (const demand of demands.reverse()) {
            Object.assign(demand, { wantedSlots: 1e9, grantedSlots: -5, bytesPerSlot: 1e9 });
            give({ ...demand }, 1e9);
          }
        },
      }),
    });
    expect(new Set(grant.map(({ slots, bytes }) => `${slots} ${bytes}`))).toEqual(new Set(['10 1440']));
  });

  it.each([-1, 0.5, Number.NaN, Infinity, '3', undefined])('ends the run on a grant of %s', async (slots) => {
    const run = withAllocate((frame) => frame.demands.map((demand) => frame.grant(demand, slots)));
    await expect(run).rejects.toThrow(/scheduler "mine" failed in frame 21: grant\(\) takes a whole number/);
  });

  it('ends the run on an async allocate, a thrown error or a factory that returns nothing', async () => {
    await expect(withAllocate(async () => Promise.reject(new Error('later')))).rejects.toThrow(
      /frame 0: .*must not be async/,
    );
    const cause = new Error('boom');
    const error = await withAllocate(() => {
      throw cause;
    }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SchedulerError);
    expect(error).toMatchObject({ scheduler: 'mine', frame: 0, cause });
    await expect(simulate(scenario, { scheduler: () => undefined })).rejects.toThrow(/must return an object/);
  });

  it('reports the counters, and blames a scheduler that grants nothing', async () => {
    const scheduler = (_, { counters }) => ({
      allocate() {
        counters.iterations += 2;
        counters.calls = (counters.calls ?? 0) + 1;
      },
    });
    const result = await simulate(scenario, { scheduler });
    // 76 superframes start within 2 s, and ten more are planned ahead.
    expect(result.scheduler).toEqual({ name: 'scheduler', iterations: 172, messages: 0, calls: 86 });
    expect(result.warnings.join()).toMatch(/starved.*scheduler left timeslots free/);
  });

  it('the rounder grants a small share exactly, and nothing beyond it', async () => {
    const scheduler = () => {
      const grantShares = createSlotRounder();
      return {
        allocate: (frame) =>
          grantShares(
            frame,
            frame.demands.map(({ id }) => [0.1, 2.35][id]),
          ),
      };
    };
    const { grant } = await record({ ...scenario, duration: '30 s' }, { scheduler });
    const slots = (name) =>
      sum(grant.filter(({ terminal, frame }) => terminal === name && frame >= 100 && frame < 1100).map((g) => g.slots));
    expect(Math.abs(slots('t0-1') - 100)).toBeLessThanOrEqual(1);
    expect(Math.abs(slots('t0-2') - 2350)).toBeLessThanOrEqual(1);
  });
});

describe('a plugin that reads columns', () => {
  const flows = [
    { name: 'a', class: 'VBDC', priority: 2, deadline: '2 s', traffic: cbrAt(500, 300) },
    { name: 'b', class: 'RBDC', traffic: cbrAt(200, 100) },
  ];
  const scenario = dvb(
    [
      { count: 2, mode: 'qpsk-3/4', flows },
      { mode: 'qpsk-1/2', flows },
    ],
    { duration: '2 s' },
  );
  const run = (allocateColumns, allocate = () => {}) =>
    simulate(scenario, { scheduler: () => ({ name: 'mine', allocateColumns, allocate }) });

  it('sees what the objects show, and may pass a frame on to allocate', async () => {
    const [asColumns, asObjects] = [[], []];
    const plain = ['id', 'wantedSlots', 'grantedSlots', 'slotCost', 'priority'];
    const asked = ['bytesPerSlot', 'backlogBytes', 'waitedMs', 'deadlineMs', 'classRank'];
    await run(
      (columns) => {
        const arrays = [...plain.map((field) => columns[field]), ...asked.map((field) => columns.column(field))];
        asColumns.push([columns.index, columns.nowMs, arrays.map((array) => [...array.subarray(0, columns.count)])]);
        // Writing to them misleads nobody else.
        for (const array of arrays) if (array !== columns.slotCost) array.fill(-1);
        return false;
      },
      ({ index, nowMs, demands, grant }) => {
        asObjects.push([index, nowMs, [...plain, ...asked].map((field) => demands.map((demand) => demand[field]))]);
        for (const demand of demands) grant(demand, Math.min(2, demand.wantedSlots));
      },
    );
    expect(asColumns).toEqual(asObjects);
    expect(asColumns.at(-1)[2][0]).toEqual([0, 1, 2, 3, 4, 5]);
  });

  it('grants as it would by objects', async () => {
    const byColumns = await run(({ count, wantedSlots, grant }) => {
      for (let place = 0; place < count; place++) grant(place, wantedSlots[place]);
      return true;
    }, expect.fail);
    expect(byColumns).toEqual(
      await run(undefined, (frame) => frame.demands.map((demand) => frame.grant(demand, demand.wantedSlots))),
    );
    expect(byColumns.link.utilisation).toBeGreaterThan(0.5);
  });

  it.each([
    [(columns) => columns.grant(columns.count, 1), 'must be a place, from 0 to count - 1'],
    [(columns) => columns.count > 0 && columns.grant(0, 0.5), 'takes a whole number of slots'],
    [(columns) => columns.column('waitMs'), 'column() has no "waitMs"; choose from bytesPerSlot'],
    [async () => true, 'allocateColumns() must not be async'],
  ])('is checked like any other: %#', async (allocateColumns, reason) => {
    await expect(run(allocateColumns)).rejects.toThrow(
      new RegExp(`^scheduler "mine" failed in frame \\d+: .*${reason.replace(/[()]/g, '\\$&')}`),
    );
  });
});

it('a plugin that ignores empty frames is called only in the others, with the same result', async () => {
  const scenario = dvb([{ flows: [{ class: 'VBDC', traffic: cbrAt(100, 0.08) }] }], { duration: '100 s' });
  const run = async (ignoresEmptyFrames) => {
    let calls = 0;
    const allocate = (frame) => {
      calls++;
      for (const demand of frame.demands) frame.grant(demand, demand.wantedSlots);
    };
    const result = await simulate(scenario, { scheduler: () => ({ ignoresEmptyFrames, allocate }) });
    return { result, calls };
  };
  const [every, busy] = [await run(false), await run(true)];
  expect(busy.result).toEqual(every.result);
  // 100 s are 3,774 superframes, and ten are planned before time zero. A packet comes every 10 s, and takes one grant.
  expect([every.calls, busy.calls]).toEqual([3784, 10]);
});

it('a plugin that ignores empty frames still has feedback on every frame', async () => {
  const frames = [];
  const scheduler = () => ({ ignoresEmptyFrames: true, allocate() {}, feedback: ({ frame }) => frames.push(frame) });
  await simulate(dvb([{ flows: [] }], { duration: '2.65 s' }), { scheduler });
  // 100 superframes start in the run, and the bursts of the last ten are still on their way.
  expect(frames).toEqual(Array.from({ length: 90 }, (_, frame) => frame));
});
