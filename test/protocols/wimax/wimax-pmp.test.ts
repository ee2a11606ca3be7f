import { describe, expect, it } from 'vitest';
import { createMac } from '../../../protocols/wimax/mac.ts';
import { layOutOfdm } from '../../../protocols/wimax/ofdm.ts';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  cbrAt,
  expectBetween,
  expectWithin,
  poisson,
  record,
  sum,
  WIMAX_MODES,
  wimax,
} from '../../support/helpers.ts';

describe('OFDM', () => {
  // A symbol is (1 + G) x 256 / Fs, with Fs = floor(n x bandwidth / 8000) x 8000.
  it.each([
    [3.5e6, '1/4', 80, 125],
    [7e6, '1/4', 40, 250],
    [10e6, '1/4', 320 / 11.52, 360],
    [3e6, '1/8', 288 / 3.44, 119],
    [5.5e6, '1/16', 272 / 6.32, 232],
    [4e6, '1/32', 264 / 4.56, 172],
  ])('%i Hz with a prefix of %s', (bandwidth, cyclicPrefix, symbolUs, symbols) => {
    const ofdm = layOutOfdm({ bandwidth, cyclicPrefix, frame: 10e6 }, expect.unreachable);
    expect(ofdm.symbolNs / 1000).toBeCloseTo(symbolUs, 9);
    expect(ofdm.symbolsPerFrame).toBe(symbols);
  });
});

describe('MAC', () => {
  function pack(sizes, rooms, subheaderBytes = 0, crc = false) {
    const left = [...sizes];
    const outbox = {
      headSentBytes: 0,
      get headBytes() {
        return left[0];
      },
      ready: () => left.length > 0,
      sendFragment(bytes) {
        this.headSentBytes += bytes;
      },
      sendRest() {
        left.shift();
        this.headSentBytes = 0;
      },
    };
    const used = rooms.map((room) => createMac(crc, 2).pack(outbox, room, subheaderBytes));
    return { used, left: left.length, sent: outbox.headSentBytes };
  }

  it('adds a header to a lone packet', () => expect(pack([200], [500])).toEqual({ used: [206], left: 0, sent: 0 }));
  it('adds a piggyback request once', () => expect(pack([1500, 1500], [5000], 2).used).toEqual([2 + 2 * 1506]));
  it('adds a CRC to each PDU', () => expect(pack([200], [107, 500], 0, true).used).toEqual([107, 115]));
  it('packs for 2 B a packet', () => expect(pack([40, 40, 40], [500]).used).toEqual([6 + 3 * 42]));
  it('fragments for 7 B a piece', () => expect(pack([200], [107, 500]).used).toEqual([107, 107]));
  it('packs a fragment after a packet', () =>
    expect(pack([40, 200], [100])).toEqual({ used: [100], left: 1, sent: 50 }));
  it('sends nothing where no byte would fit', () => expect(pack([200], [7])).toEqual({ used: [0], left: 1, sent: 0 }));
  it('cuts what no PDU of 2,047 B could hold', () => expect(pack([5000], [9000]).used).toEqual([5000 + 3 * 7]));
});

describe('capacity', () => {
  describe.each(Object.entries(WIMAX_MODES))('%s carries %i B a symbol', (mode, symbolBytes) => {
    // 180 symbols less the preamble. A burst has a piggyback request and a header for each 2,047 B or so, and each
    // packet, the one cut at its end included, a packing subheader.
    const burstBytes = 179 * symbolBytes;
    const headers = Math.ceil(burstBytes / (6 + 10 * 202));
    const capacityBps = (burstBytes - 2 - 6 * headers - 2) * (200 / 202) * 8 * 100;
    it.each([1.2, 12])('rtPS at %f times the capacity', async (load) => {
      const flows = [{ class: 'rtPS', traffic: poisson(200, (load * capacityBps) / 1000) }];
      const result = await simulate(wimax([{ mode, flows }], { duration: '4 s', warmup: '1 s' }));
      expectWithin(result.classes[0].throughputBps, capacityBps, 0.01);
    });
  });

  // ns-3.37, one UGS station with 200 B of UDP payload: the most that it carries without loss, in Mbit/s of payload.
  const NS3_MBPS = [1.22, 2.78, 4.18, 5.57, 8.35, 11.14, 12.53];
  it.each(Object.entries(WIMAX_MODES).map((entry, index) => [...entry, NS3_MBPS[index]]))(
    '%s, at %i B a symbol, differs from the %f Mbit/s of ns-3 by their overheads',
    async (mode, symbolBytes, ns3Mbps) => {
      const run = async (name, kbps) =>
        (
          await simulate(
            wimax([{ mode, flows: [{ class: name, traffic: cbrAt(228, kbps) }] }], { duration: '4 s', warmup: '1 s' }),
          )
        ).classes[0];
      const asUgs = await run('UGS', ns3Mbps * 1000 * (228 / 200));
      expect(asUgs.packets.dropped).toBe(0);
      expect(asUgs.queueDelayMs.max).toBeLessThan(21);
      // ns-3 spends 242 B on each packet, with LLC and a header of its own, and fills 175.5 symbols. In BPSK it never gets
      // more than 8 packets into a frame, and its figure is 7.6. We pack 8 packets of 230 B under a header, in 179 symbols.
      const ns3Packets = mode === 'bpsk-1/2' ? 7.6 : (175.5 * symbolBytes) / 242;
      const ourPackets = (179 * symbolBytes - 8) / (230 + 6 / 8);
      const payloadMbps = ((await run('rtPS', 20_000)).throughputBps * (200 / 228)) / 1e6;
      expectWithin(payloadMbps / ns3Mbps, ourPackets / ns3Packets, 0.005);
    },
  );

  it.each([1.5, 15])('five stations pay five preambles, at %f times the capacity', async (load) => {
    // 175 symbols of 48 B. Each burst: a piggyback request, a header, and 2 B for each of its 1000 B packets and one cut.
    const capacityBps = (175 * 48 - 5 * (2 + 6 + 2)) * (1000 / 1002) * 8 * 100;
    const flows = [{ class: 'rtPS', traffic: poisson(1000, (load * capacityBps) / 5000) }];
    const result = await simulate(wimax([{ count: 5, mode: '16qam-1/2', flows }], { warmup: '2 s' }));
    expectWithin(result.classes[0].throughputBps, capacityBps, 0.01);
    expect(result.link.signallingBps).toBe(5 * 6 * 8 * 100);
  });

  it('fills the frame with UGS', async () => {
    // 232 B, a header and a subheader are 5 symbols, and 6 with the preamble: 30 stations take all 180.
    const flows = [{ class: 'UGS', traffic: cbr(232, 10) }];
    const result = await simulate(wimax([{ count: 30, mode: '16qam-1/2', flows }], { warmup: '1 s' }));
    expect(result.classes[0].throughputBps).toBe(30 * 232 * 8 * 100);
    expect(result.link.utilisation).toBe(1);
  });

  it.each([
    [200, 'rtPS'],
    [200, 'BE'],
    [1000, 'rtPS'],
    [1000, 'nrtPS'],
    // With the default window, contention among so many collapses.
    [1000, 'BE', { backoffStart: 10 }],
  ])(
    'delivers 0.7 of the raw rate to %i backlogged %s stations, fairly',
    { tags: 'long' },
    async (count, name, link) => {
      const flows = [{ class: name, buffer: '20 kB', traffic: cbrAt(500, 20_000 / count) }];
      const result = await simulate(
        wimax([{ count, mode: '16qam-1/2', flows }], { link, duration: '90 s', warmup: '40 s' }),
      );
      expect(result.classes[0].throughputBps).toBeGreaterThan(0.7 * 180 * 48 * 8 * 100);
      expect(result.link.throughputFairness).toBeGreaterThan(0.995);
      expect(result.warnings.join()).not.toMatch(/collapsed/);
    },
  );

  it("splits the uplink's symbols by what they carried", async () => {
    // Each frame: 4 opportunities of 2 symbols; and 10 bursts of a preamble and 5 symbols of 48 B, which hold a packet
    // of 200 B, a header and CRC of 10 B, a subheader of 2 B, and 28 B of padding.
    const terminals = [
      { count: 10, mode: '16qam-1/2', flows: [{ class: 'UGS', traffic: cbr(200, 10) }] },
      { flows: [{ class: 'BE', traffic: cbr(200, 10, { start: '1 h' }) }] },
    ];
    const { link } = await simulate(wimax(terminals, { link: { crc: true }, duration: '3 s', warmup: '1 s' }));
    const symbols = {
      data: 2000 / 48,
      headers: 100 / 48,
      preambles: 10,
      requests: 8 + 20 / 48,
      padding: 280 / 48,
      idle: 112,
    };
    for (const [use, count] of Object.entries(symbols)) expect(link.symbolShares[use]).toBeCloseTo(count / 180, 9);
    expect(sum(Object.values(link.symbolShares))).toBeCloseTo(1, 9);
    expect(link.mapBits).toBe(200 * 11 * 48);
  });
});

describe('delay', () => {
  // ns-3.37's wimax module, with 10 stations in 16-QAM 1/2 and a 200 B UDP payload every 100 ms. Each station's delay is
  // set by its phase against the frame, so the mean is taken over many seeds.
  it.each([
    [{ class: 'UGS', grantInterval: '10 ms' }, 5.28],
    [{ class: 'rtPS', pollInterval: '10 ms' }, 15.5],
  ])('%o is within 15%% of ns-3', { tags: 'long' }, async (keys, ns3Ms) => {
    const scenario = wimax([{ count: 10, mode: '16qam-1/2', flows: [{ ...keys, traffic: cbr(228, 100) }] }], {
      duration: '1 s',
    });
    let totalMs = 0;
    for (let seed = 0; seed < 100; seed++) totalMs += (await simulate(scenario, { seed })).classes[0].delayMs.mean;
    expectWithin(totalMs / 100, ns3Ms, 0.15);
  });

  it('grants UGS a whole packet as often as its rate yields one', async () => {
    const { grant, result } = await record(
      wimax([{ mode: 'qpsk-1/2', flows: [{ class: 'UGS', traffic: cbr(200, 30) }] }]),
    );
    expect(new Set(grant.map(({ slots }) => slots))).toEqual(new Set([Math.ceil(208 / 24)]));
    expect(new Set(grant.slice(1).map(({ frame }, index) => frame - grant[index].frame))).toEqual(new Set([3]));
    expect(result.classes[0].queueDelayMs.max).toBeLessThan(30);
  });

  it('answers a request in the next frame, from the uplink at the end of each', async () => {
    const flows = [{ class: 'rtPS', pollInterval: '10 ms', traffic: cbr(228, 103) }];
    const { request, grant, burst } = await record(wimax([{ mode: '16qam-1/2', flows }], { duration: '2 s' }));
    expect(grant.map(({ frame }) => frame)).toEqual(
      request.map(({ timeNs }) => Math.floor(timeNs / 10e6) + 1).filter((frame) => frame < 200),
    );
    for (const { timeNs } of burst) expect(timeNs % 10e6).toBe(5e6);
  });

  it.each([
    [15, 2000 / 15],
    [50, 2000 / 50],
    [1, 200],
  ])('polls an idle flow every %i ms, or every frame at most', async (intervalMs, polls) => {
    const flows = [{ class: 'rtPS', pollInterval: `${intervalMs} ms`, traffic: cbr(200, 10, { start: '1 h' }) }];
    const { burst, result } = await record(wimax([{ flows }], { duration: '2 s' }));
    expectBetween(result.link.polls, polls - 1, polls + 1);
    expect(new Set(burst.map(({ slots }) => slots))).toEqual(new Set([2]));
  });

  it('piggybacks, so that a busy flow need not wait for its rare polls', async () => {
    const flows = [{ class: 'rtPS', pollInterval: '1 s', traffic: cbr(200, 2) }];
    const { classes, link } = await simulate(wimax([{ mode: '16qam-1/2', flows }], { warmup: '2 s' }));
    expectBetween(classes[0].queueDelayMs.mean, 10, 20);
    expect(link.polls).toBe(0);
  });

  it('warns when polls do not fit', async () => {
    const flows = [{ class: 'rtPS', pollInterval: '10 ms', traffic: poisson(200, 1) }];
    const { warnings } = await simulate(wimax([{ count: 300, flows }], { duration: '5 s' }));
    expect(warnings.join()).toMatch(/polls came a whole pollInterval late/);
  });
});

it('receives a packet as its burst ends', async () => {
  // A preamble, and 228 + 6 + 2 B in five symbols of 48 B. A symbol lasts 1/36 ms.
  const flows = [{ class: 'UGS', traffic: cbr(228, 10) }];
  const [{ delayMs, queueDelayMs }] = (await simulate(wimax([{ mode: '16qam-1/2', flows }], { duration: '1 s' })))
    .flows;
  expect(delayMs.mean - queueDelayMs.mean).toBeCloseTo(6 / 36, 5);
});
