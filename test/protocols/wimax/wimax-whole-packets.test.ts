/** WiMAX flows with `fragmentation: false`. */

import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { QueueTable } from '../../../sim/terminal/queue/queue-table.ts';
import { simulate } from '../../../src/index.ts';
import {
  cbrAt,
  expectBetween,
  expectWithin,
  mesh,
  poisson,
  refusal,
  step,
  sum,
  WIMAX_MODES,
  wimax,
} from '../../support/helpers.ts';

const short = { duration: '4 s', warmup: '1 s' };
const saturating = (bytes) => ({ type: 'saturating', size: `${bytes} B` });
const whole = (name, traffic, more) => ({ class: name, fragmentation: false, traffic, ...more });
const cut = (name, traffic, more) => ({ class: name, traffic, ...more });
const station = (mode, flow, more) => ({ mode, flows: [flow].flat(), ...more });
const rates = ({ flows }) => flows.map(({ throughputBps }) => throughputBps);
/** So many packets in each frame of 10 ms. */
const bpsOf = (packets, bytes) => packets * bytes * 8 * 100;

// ns-3.37, one UGS station with 1,400 B of UDP payload, in Mbit/s of payload.
const NS3_MBPS = [1.09, 2.2, 4.3, 5.4, 8.61, 12.15, 14.05];
it.each(Object.entries(WIMAX_MODES).map((entry, index) => [...entry, NS3_MBPS[index]]))(
  '%s, at %i B a symbol, fits as many whole packets in a frame as ns-3 with its %f Mbit/s',
  { tags: 'long' },
  async (mode, symbolBytes, ns3Mbps) => {
    // Ours: 1,428 B and a header in 179 symbols. ns-3's: 8 B of LLC more, in at most 178.
    const packets = Math.floor((179 * symbolBytes - 2) / 1434);
    expect(Math.floor((178 * symbolBytes) / 1442)).toBe(packets);
    expect(Math.ceil((ns3Mbps * 1e6) / bpsOf(1, 1400))).toBe(packets);
    for (const flow of [whole('rtPS', saturating(1428)), whole('UGS', cbrAt(1428, bpsOf(packets, 1428) / 1000))]) {
      const [bps] = rates(await simulate(wimax([station(mode, flow)], short)));
      expectWithin(bps, bpsOf(packets, 1428), 0.004);
    }
  },
);

it('cuts no packet in its own grant, in borrowed room or at a relay', async () => {
  const cutSizes = new Set();
  // Whoever sends a fragment, a flow or a relay, moves the head of its queue on.
  const { advanceHead } = QueueTable.prototype;
  const spy = vi.spyOn(QueueTable.prototype, 'advanceHead').mockImplementation(function (id, bytes) {
    cutSizes.add(this.headBytes[id]);
    advanceHead.call(this, id, bytes);
  });
  onTestFinished(() => spy.mockRestore());
  const flows = [
    whole('rtPS', poisson(700, 2000), { name: 'a' }),
    cut('rtPS', poisson(900, 2000), { name: 'b' }),
    cut('UGS', poisson(900, 100), { minRate: '300 kbit/s' }),
  ];
  const tree = [station('qpsk-1/2', flows), station('qpsk-3/4', flows, { parent: 't0' })];
  for (const scenario of [
    wimax([station('qpsk-1/2', flows)], short),
    mesh(tree, short),
    mesh(tree, { ...short, link: { channels: 'per-link' } }),
  ]) {
    cutSizes.clear();
    const result = await simulate(scenario);
    expect([...cutSizes]).toEqual([900]);
    for (const { flow, throughputBps } of result.flows) if (flow === 'a') expect(throughputBps).toBeGreaterThan(400e3);
  }
});

describe('under congestion', () => {
  // A packet takes 30 symbols and a preamble, so 5 fit in a frame, and each station's share is a quarter of a packet.
  it.each(['coupled', 'round-robin', 'deficit-round-robin', 'proportional-fair', 'max-weight'])(
    '%s serves 20 stations 5 packets a frame',
    { tags: 'long' },
    async (scheduler) => {
      const terminals = [station('16qam-1/2', whole('rtPS', saturating(1428)), { count: 20 })];
      const result = await simulate(wimax(terminals, short), { scheduler });
      expectWithin(sum(rates(result)), bpsOf(5, 1428), 0.01);
      expect(result.warnings.join()).toMatch(/With fragmentation off, 1\d(\.\d)?% of the symbols stayed free/);
      // It serves the longest queue, and promises no equal shares.
      if (scheduler === 'max-weight') return;
      for (const bps of rates(result)) expectWithin(bps, bpsOf(5 / 20, 1428), 0.1);
    },
  );

  it.each(['round-robin', 'coupled'])(
    '%s gives it the share of flows that fragment, and fills the frame',
    async (scheduler) => {
      const terminals = [
        station('qpsk-1/2', whole('rtPS', saturating(1428))),
        station('qpsk-1/2', cut('rtPS', saturating(1428)), { count: 5 }),
      ];
      // At most 6 preambles, and headers of under 2%.
      for (const bps of rates(await simulate(wimax(terminals, short), { scheduler })))
        expectWithin(bps, (174 * 24 * 800) / 6, 0.04);
    },
  );

  it('shares by priority', async () => {
    const terminals = [1, 3].map((priority) => station('qpsk-1/2', whole('rtPS', saturating(1428), { priority })));
    const [low, high] = rates(await simulate(wimax(terminals, short)));
    expectWithin(high / low, 3, 0.05);
    expectWithin(low + high, bpsOf(2, 1428), 0.01);
  });

  it('adds up the grants of a plugin that gives 3 symbols a frame', async () => {
    const scheduler = () => ({ allocate: ({ demands, grant }) => demands.map((demand) => grant(demand, 3)) });
    const flow = whole('rtPS', saturating(1428), { buffer: '4 MB' });
    const scenario = wimax([station('16qam-1/2', flow)], {
      ...short,
      duration: '11 s',
      link: { aggregatePeriod: '10 ms' },
    });
    // With a request header, a packet takes 30 symbols.
    expectWithin(rates(await simulate(scenario, { scheduler }))[0], bpsOf(3 / 30, 1428), 0.02);
  });

  it('finds room for a large packet among flows that are served in full', async () => {
    const terminals = [
      station('bpsk-1/2', whole('BE', saturating(1428))),
      station('bpsk-1/2', cut('rtPS', cbrAt(200, 800))),
    ];
    const [large, small] = rates(await simulate(wimax(terminals, short), { scheduler: 'strict-priority' }));
    expectWithin(small, 800e3, 0.01);
    // The small packets take 87 of 172 symbols, and the rest would hold 0.7 of a large one.
    expectBetween(large, bpsOf(0.4, 1428), bpsOf(0.7, 1428));
  });
});

describe.each([
  ['a cell', wimax, undefined],
  ['a mesh', mesh, 't0'],
])('in %s', (_, make, parent) => {
  const rival = station('16qam-1/2', cut('rtPS', saturating(1000)));
  const run = (flow, more, options) =>
    simulate(make([rival, station('16qam-1/2', flow, { parent, ...more })], { ...short, duration: '11 s' }), options);
  const servesTheRival = () => ({ allocate: ({ demands, grant }) => demands.map((one) => one.id || grant(one, 999)) });
  const video = { type: 'video', rate: '500 kbit/s' };

  it.each(['UGS', 'ertPS', 'rtPS', 'nrtPS', 'BE'])('the reservation of %s is delivered', async (name) => {
    const flow = whole(name, cbrAt(1428, 700), { minRate: '700 kbit/s' });
    expectWithin(rates(await run(flow, {}, { scheduler: servesTheRival }))[1], 700e3, 0.01);
  });

  it.each(['UGS', 'rtPS'])('so is that of %s with packets of mixed sizes, within its cap', async (name) => {
    const flow = whole(name, video, { minRate: '300 kbit/s', maxRate: '300 kbit/s' });
    expectWithin(rates(await run(flow, {}, { scheduler: servesTheRival }))[1], 300e3, 0.03);
  });

  it('a cap on the flow or its station is reached, and holds', async () => {
    const maxRate = '200 kbit/s';
    expectWithin(rates(await run(whole('rtPS', saturating(1428), { maxRate })))[1], 200e3, 0.02);
    expectWithin(rates(await run(whole('rtPS', saturating(1428)), { maxRate }))[1], 200e3, 0.02);
  });

  it.each(['UGS', 'rtPS'])('%s names a fade that leaves no frame large enough, and makes it up', async (name) => {
    const flow = whole(name, cbrAt(1900, 300), { minRate: '300 kbit/s' });
    const terminals = [rival, { parent, channel: step('20 dB', 2, '12 dB', 3), flows: [flow] }];
    const scenario = make(terminals, { duration: '8 s', link: { bandwidth: '7 MHz', frame: '5 ms' } });
    const result = await simulate(scenario, { scheduler: servesTheRival });
    expect(result.warnings.join()).toMatch(/with fragmentation off, it could not send for .*: in a fade/);
    expect(result.flows[1].packets.pending).toBeLessThanOrEqual(2);
  });
});

it('delivers the reservation of a relay whose own link is full', async () => {
  const terminals = [
    station('16qam-1/2', whole('rtPS', cbrAt(1428, 3000), { minRate: '3 Mbit/s' })),
    station('16qam-1/2', whole('rtPS', saturating(1428), { priority: 10 }), { parent: 't0' }),
    station('16qam-1/2', cut('rtPS', saturating(500), { priority: 10 }), { parent: 't0' }),
  ];
  const result = await simulate(mesh(terminals, { ...short, link: { channels: 'per-link' } }));
  expectWithin(rates(result)[0], 3e6, 0.01);
  expect(result.relays[0].packets.dropped).toBe(0);
});

it('says so when reservations never leave room for a packet', async () => {
  const terminals = [
    station('bpsk-1/2', cut('UGS', cbrAt(1000, 800))),
    station('bpsk-1/2', whole('rtPS', saturating(1428))),
  ];
  const { warnings } = await simulate(wimax(terminals, short));
  expect(warnings.join()).toMatch(/reservations and polls left too few symbols for a packet of/);
});

it('refuses a packet that no PDU or no frame can hold', async () => {
  const flow = (bytes) => whole('rtPS', saturating(bytes));
  expect(await refusal(wimax([station('64qam-3/4', flow(2040))]))).toMatch(/fragmentation: .* at most 2,039 B/);
  // 1,440 B take 120 symbols, after a preamble.
  expect(await refusal(wimax([station('bpsk-1/2', flow(1428))], { link: { frame: '5 ms' } }))).toMatch(
    /needs 121 symbols in bpsk-1\/2, and a frame has 90/,
  );
  const chain = [{ mode: 'bpsk-1/2' }, ...['t0', 't1'].map((parent) => station('bpsk-1/2', flow(1428), { parent }))];
  expect(await refusal(mesh(chain))).toMatch(/on its 3 hops/);
});
