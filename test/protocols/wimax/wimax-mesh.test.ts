import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  cbrAt,
  expectBetween,
  expectWithin,
  mesh,
  poisson,
  record,
  refusal,
  runs,
  step,
  sum,
  WIMAX_MODES,
} from '../../support/helpers.ts';
import { optimumOf, slotsBps } from '../../support/mesh-optimum.ts';
import { builtIn } from '../../support/random-scenarios.ts';

const greedy = (more = {}) => ({ class: 'BE', buffer: '2 MB', traffic: cbrAt(1000, 30_000), ...more });
const steady = { duration: '12 s', warmup: '2 s' };
const perLink = (link = {}) => ({ ...steady, link: { channels: 'per-link', ...link } });

/** t0 is next to the base station, and only the last has flows. */
const chain = (hops, flows, mode = '16qam-1/2') =>
  Array.from({ length: hops }, (_, index) => ({
    mode,
    parent: index > 0 ? `t${index - 1}` : undefined,
    flows: index === hops - 1 ? flows : [],
  }));

describe('the frame and the round', () => {
  it('has 166 minislots of 2 symbols, and twenty stations with six relays need 7 frames', async () => {
    const relays = Array.from({ length: 6 }, () => ({}));
    const leaves = Array.from({ length: 14 }, (_, index) => ({
      parent: `t${index % 6}`,
      flows: [{ class: 'BE', traffic: cbr(100, 1000) }],
    }));
    let slots;
    const scheduler = () => ({ allocate: (frame) => (slots = frame.freeSlots) });
    const { link } = await simulate(mesh([...relays, ...leaves], { duration: '1 s' }), { scheduler });
    expect(slots).toBe(166);
    expect(link.roundMs).toBe(70);
  });

  it('takes requests up deepest first, and grants down before the frames that they cover', async () => {
    // At one opportunity a frame: three requests, then the grants of the base station, t0 and t1.
    const terminals = chain(3, []).map((terminal) => ({ ...terminal, flows: [{ class: 'BE', traffic: cbr(100, 5) }] }));
    const { request, grant } = await record(mesh(terminals, { link: { controlOpportunities: 1 }, duration: '0.2 s' }));
    const ofRound = (events) => events.filter(({ timeNs }) => timeNs >= 60e6 && timeNs < 120e6);
    expect(
      ofRound(request).map(({ terminal, timeNs, arrivesNs }) => [terminal, timeNs / 1e6, arrivesNs / 1e6]),
    ).toEqual([
      ['t2', 60, 90],
      ['t1', 70, 90],
      ['t0', 80, 90],
    ]);
    const messageNs = Math.round((7 * 10e6) / 360);
    expect(
      ofRound(grant).map(({ terminal, arrivesNs, frame }) => [terminal, (arrivesNs - messageNs) / 1e6, frame]),
    ).toEqual([
      ['t0', 90, 12],
      ['t1', 100, 12],
      ['t2', 110, 12],
    ]);
  });

  it.each(['shared', 'per-link'])(
    'delays a lone packet by one and a half rounds and its hops, on %s channels',
    async (channels) => {
      // Six stations and six grants at 4 a frame: 30 ms. The deepest asks first, and its burst follows 28 control symbols.
      const flows = [{ class: 'rtPS', traffic: cbr(180, 200.37) }];
      const { classes, relays } = await simulate(mesh(chain(6, flows), { link: { channels }, duration: '600 s' }));
      expectWithin(classes[0].queueDelayMs.mean, 45 + 28 / 36, 0.005);
      // A guard and two minislots on each hop. On its own link a relay allows one more, should the packet have been cut.
      const airSlots = channels === 'shared' ? 6 * 3 : 3 + 4 + 5 + 6 + 7 + 8;
      expect(classes[0].delayMs.mean - classes[0].queueDelayMs.mean).toBeCloseTo(airSlots / 18, 4);
      for (const { queueDelayMs } of relays) expect(queueDelayMs.max).toBe(0);
    },
  );
});

describe('a shared channel', () => {
  it.each([1, 2, 3, 4, 6])('gives one saturated flow over %i hops that fraction of one hop', async (hops) => {
    const { classes } = await simulate(mesh(chain(hops, [greedy()]), steady));
    // Each hop has a guard of its own, and whole minislots of 96 B. The cut at a burst's end costs up to 6 + 2 + 2 B.
    expectBetween(classes[0].throughputBps, slotsBps(Math.floor(166 / hops - 1) - 10 / 96), slotsBps(166 / hops - 1));
    expectWithin(classes[0].throughputBps, slotsBps(165) / hops, 0.06);
  });

  it('charges each hop in its own mode', async () => {
    // A minislot of 216 B takes 4.5 of the relay's: 29 x 5.5 and two guards leave 4 of the 166.
    const terminals = [{ mode: 'qpsk-1/2' }, { mode: '64qam-3/4', parent: 't0', flows: [greedy()] }];
    expectWithin((await simulate(mesh(terminals, steady))).classes[0].throughputBps, slotsBps(29, '64qam-3/4'), 0.005);
  });

  // Proportional fairness shares the channel's time, so rates go as 1 / hops. Max-min makes them equal.
  it.each([
    [1, [1, 1 / 2, 1 / 3]],
    [2, [1, Math.SQRT1_2, 1 / Math.sqrt(3)]],
    [Infinity, [1, 1, 1]],
  ])('under alpha %f gives stations one, two and three hops out the rates %j', async (alpha, ratios) => {
    const terminals = chain(3, []).map((terminal) => ({ ...terminal, flows: [greedy()] }));
    const { hops, link } = await simulate(
      mesh(terminals, { ...steady, scheduler: { use: 'coupled', options: { alpha } } }),
    );
    const unitBps = slotsBps(163) / sum(ratios.map((ratio, index) => ratio * (index + 1)));
    for (const [index, ratio] of ratios.entries()) expectWithin(hops[index].throughputBps, ratio * unitBps, 0.015);
    if (alpha === 1) expect(link.fairness).toBeGreaterThan(0.9999);
  });

  it('finishes a packet that is too large for one frame without waiting a round on each hop', async () => {
    // 1,508 B are 63 minislots of BPSK on each of three hops, so it needs two frames at the least.
    const flows = [{ class: 'rtPS', traffic: cbr(1500, 1003.7) }];
    const { classes } = await simulate(mesh(chain(3, flows, 'bpsk-1/2'), { link: { controlOpportunities: 1 } }));
    expect(classes[0].delayMs.max).toBeLessThan(2 * 60 + 4 * 10);
  });

  it("clears a relay's last packet though others fill the channel", async () => {
    const terminals = [
      ...chain(2, [{ class: 'BE', traffic: cbr(1500, 5, { stop: '1 s' }) }], 'qpsk-1/2'),
      { count: 5, flows: [greedy()] },
    ];
    const { flows } = await simulate(mesh(terminals, { duration: '15 s' }));
    expect(flows[0].packets.pending).toBe(0);
  });
});

describe('a channel for each link', () => {
  const weighted = (...priorities) => priorities.map((priority, index) => greedy({ name: `f${index}`, priority }));

  it('carries as much over four hops as over one', async () => {
    expectWithin(
      (await simulate(mesh(chain(4, [greedy()]), perLink()))).classes[0].throughputBps,
      slotsBps(165),
      0.003,
    );
  });

  it("shares the thesis's backhaul as worked out by hand", async () => {
    // North's 165 minislots go 1 : 2 : 3 + 2. The core leaves south 8 Mbit/s, of which BPSK can take 3.15.
    const north = slotsBps(165);
    const terminals = [
      { mode: '16qam-1/2' },
      { mode: '64qam-2/3' },
      ...[[1], [2], [3, 2]].map((priorities) => ({ parent: 't0', mode: '16qam-3/4', flows: weighted(...priorities) })),
      { parent: 't1', mode: 'bpsk-1/2', flows: weighted(4) },
      { parent: 't1', mode: 'qpsk-3/4', flows: weighted(1) },
    ];
    const result = await simulate(mesh(terminals, perLink({ coreRate: `${north + 8e6} bit/s` })));
    const expected = [
      ...[1, 2, 3, 2].map((part) => (north * part) / 8),
      slotsBps(165, 'bpsk-1/2'),
      8e6 - slotsBps(165, 'bpsk-1/2'),
    ];
    for (const [index, bps] of expected.entries()) expectWithin(result.flows[index].throughputBps, bps, 0.02);
    expect(result.warnings.join()).toMatch(/link of relay t0 is full.*coreRate/);
  });

  it('is within 3% of the optimum on random saturated trees', { tags: 'long', timeout: 3_600_000 }, async () => {
    const node = fc.record({
      up: fc.nat(),
      mode: fc.constantFrom(...Object.keys(WIMAX_MODES)),
      priorities: fc.array(fc.integer({ min: 1, max: 4 }), { maxLength: 2 }),
    });
    await fc.assert(
      fc.asyncProperty(
        fc.array(node, { minLength: 2, maxLength: 8 }),
        fc.constantFrom(undefined, 9e6, 25e6),
        async (nodes, coreBps) => {
          const terminals = nodes.map(({ up, mode, priorities }, index) => ({
            mode,
            parent: up % (index + 1) < index ? `t${up % (index + 1)}` : undefined,
            flows: weighted(...priorities),
          }));
          const { flows } = await simulate(mesh(terminals, perLink({ coreRate: coreBps && `${coreBps} bit/s` })));
          for (const [index, bps] of optimumOf(terminals, coreBps).entries())
            expectWithin(flows[index].throughputBps, bps, 0.03);
        },
      ),
      { ...runs(12), endOnFailure: true },
    );
  });
});

describe.each(['shared', 'per-link'])('on %s channels', (channels) => {
  const top = (link = {}) => ({ ...steady, link: { channels, ...link } });

  it.each(builtIn)(
    '%s keeps UGS quick through relays whose own flows are greedy',
    { tags: 'long' },
    async (scheduler) => {
      const terminals = chain(3, [{ class: 'UGS', traffic: cbr(200, 100) }]);
      for (const relay of terminals.slice(0, 2)) relay.flows = [greedy()];
      const { classes, link } = await simulate(mesh(terminals, top()), { scheduler });
      // An interval for its grant, and at worst a frame on each hop.
      expect(classes[0].delayMs.max).toBeLessThan(100 + 30);
      expect(classes[1].throughputBps).toBeGreaterThan(0.45 * slotsBps(165));
      expect(sum(Object.values(link.symbolShares))).toBeCloseTo(1, 9);
    },
  );

  it("holds a relay's own and forwarded packets to its maxRate", async () => {
    const terminals = [
      { mode: '16qam-1/2', maxRate: '3 Mbit/s', flows: [greedy()] },
      { mode: 'qpsk-1/2', parent: 't0', flows: [greedy({ priority: 2 })] },
    ];
    const { flows, warnings } = await simulate(mesh(terminals, top()));
    expectWithin(flows[0].throughputBps, 1e6, 0.01);
    expectWithin(flows[1].throughputBps, 2e6, 0.01);
    expect(warnings.join()).toMatch(/relay t0 is at its maxRate of 3 Mbit\/s/);
  });

  it('cuts off those behind a relay in outage, and catches up afterwards', async () => {
    const terminals = [
      { channel: step('20 dB', 3, '30 dB', 5) },
      { mode: '16qam-1/2', parent: 't0', flows: [{ class: 'BE', traffic: poisson(500, 200) }] },
    ];
    const { packet, result } = await record(mesh(terminals, top()));
    expect(packet.filter(({ timeNs }) => timeNs > 3.01e9 && timeNs < 5e9)).toEqual([]);
    expect(result.classes[0].lossShare).toBeLessThan(0.005);
    expectBetween(result.classes[0].delayMs.max, 1900, 2100);
    expect(result.classes[0].packets.pending).toBeLessThan(5);
  });

  it('drops what a relay cannot hold, and says so', async () => {
    const result = await simulate(mesh(chain(2, [greedy()]), top({ relayBuffer: '3 kB' })));
    expect(result.relays[0].dropsByCause.relayFull).toBeGreaterThan(0);
    expect(result.warnings.join()).toMatch(/overflowed link.relayBuffer/);
  });
});

describe('refusals', () => {
  const voice = [{ class: 'UGS', traffic: cbrAt(200, 2000) }];
  it.each([
    [[{ parent: 't0' }], /terminals.t0.parent: the parents form a cycle.*: t0 -> t0$/],
    [[{ parent: 't2' }, { parent: 't0' }, { parent: 't1' }, { parent: 't2' }], /^[^\n]*cycle.*: t0 -> t2 -> t1 -> t0$/],
    [[{ name: 'relay' }, { parent: 'rely' }], /t1.parent: unknown parent "rely"; did you mean "relay"/],
    [[{ count: 3 }, { parent: 't0' }], /"t0" is 3 terminals; name one of them, from t0-1 to t0-3/],
    [[{ parent: 'bs' }], /one with no parent sends to the base station/],
    [chain(40, []), /^terminals.t32.parent: this puts it 33 hops from the base station; the limit is 32$/],
    [[{ distance: '1 km' }], /this key is for wimax-pmp, not for wimax-mesh/],
    // 12 or 13 packets a frame of 208 B are 26 or 29 minislots, and a guard, on each of 7 hops.
    [chain(7, voice), /reservations do not fit: 2 Mbit\/s needs 199.5 minislots a frame, and the link has 166/],
    [
      [{ mode: 'qpsk-1/2' }, { count: 4, parent: 't0', mode: '64qam-3/4', flows: voice }],
      /reservations through t0 need/,
      { channels: 'per-link' },
    ],
    [
      [{ maxRate: '1 Mbit/s' }, { parent: 't0', flows: voice }],
      /t0.maxRate: its flows reserve/,
      { channels: 'per-link' },
    ],
    [chain(1, voice), /link.coreRate: its flows reserve/, { coreRate: '1 Mbit/s' }],
    [
      [...chain(19, [], 'bpsk-1/2'), { parent: 't18', mode: '64qam-3/4', flows: [greedy()] }],
      /one minislot of its data .* needs 192/,
    ],
    [[{}], /controlOpportunities: 52 of them leave 0 of the frame's 360 symbols/, { controlOpportunities: 52 }],
  ])('case %#', async (terminals, message, link) => {
    expect(await refusal(mesh(terminals, { link }))).toMatch(message);
  });

  it('but not of 32 hops, or of a parent that comes later in the file', async () => {
    const terminals = chain(32, [{ class: 'BE', traffic: cbr(100, 500) }]).map((terminal, index) => ({
      ...terminal,
      name: `t${index}`,
    }));
    const { hops } = await simulate(mesh(terminals.toReversed()));
    expect(hops).toMatchObject([{ hops: 32, packets: { dropped: 0 } }]);
    expect(hops[0].packets.delivered).toBeGreaterThan(37);
  });
});

it("counts a packet's wait at each relay in its queue delay", async () => {
  const flows = [{ class: 'UGS', traffic: cbr(100, 10, { stop: '1 s' }) }];
  const terminals = [
    { name: 'r', flows: [{ class: 'UGS', traffic: cbr(1000, 10) }] },
    { count: 2, parent: 'r', flows },
  ];
  const { result, packet, burst } = await record(mesh(terminals, { duration: '5 s' }));
  expect(result.relays[0].queueDelayMs.max).toBeGreaterThan(0.1);
  // A packet is either waiting or on the air, up to its last burst.
  for (const { terminal, createdNs, sentNs, queuedNs } of packet.filter((one) => one.terminal !== 'r')) {
    const first = burst.find((one) => one.terminal === terminal && one.timeNs >= createdNs && one.usedBytes > 0);
    expect(queuedNs).toBe(sentNs - createdNs - (first.endNs - first.timeNs));
  }
});
