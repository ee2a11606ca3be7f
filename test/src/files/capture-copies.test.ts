/** Captures in which a record is not simply a packet: a router's copies, early fragments, and the radio's own frames. */

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  aggregate,
  cooked,
  cooked2,
  ipv4,
  ipv6,
  ipv6Fragment,
  llc,
  nflog,
  pcap,
  pcapng,
  radiotap,
  read,
  wifi,
} from '../../support/captures.ts';
import { folder, runs } from '../../support/helpers.ts';

const file = (write, frames, options) => Buffer.concat(write(frames, options));
/** A frame each millisecond. */
const steady = (linkType, frames) =>
  file(
    pcap,
    frames.map((frame, at) => [at * 1e6, frame]),
    { linkType },
  );
const forwarded = (ip) => (ip[0] >> 4 === 6 ? Buffer.from(ip).fill(63, 7, 8) : Buffer.from(ip).fill(63, 8, 9));

/** Each writes [nanoseconds, packet, out] as seen on a router, which takes packets in on 1 and sends them out on 2. */
const place = (out) => ({ index: out ? 2 : 1, out });
const recorder = (write, options, wrap) => (seen) =>
  file(
    write,
    seen.map(([timeNs, ip, out]) => [timeNs, ...wrap(ip, out)]),
    options,
  );
const RECORDERS = {
  cooked: recorder(pcap, { linkType: 113 }, (ip, out) => [cooked(ip, out ? 4 : 0)]),
  'cooked, version 2': recorder(pcap, { linkType: 276 }, (ip, out) => [cooked2(ip, out ? 4 : 0, place(out).index)]),
  pcapng: recorder(pcapng, { linkType: 101 }, (ip, out) => [ip, place(out)]),
  'modified pcap': recorder(pcap, { linkType: 101, modified: true }, (ip, out) => [ip, place(out)]),
  NFLOG: recorder(pcap, { linkType: 239 }, (ip, out) => [nflog(ip, { hook: out ? 4 : 0, index: place(out).index })]),
};
const merged = recorder(pcapng, { linkType: 101 }, (ip) => [ip]);

describe("a router's capture", () => {
  // Five packets a second apart, each sent on 30 us after it came. Nothing in their bytes tells them apart.
  const FIVE = [0, 1, 2, 3, 4].flatMap((second) => [
    [second * 1e9, ipv4(200), false],
    [second * 1e9 + 30_000, forwarded(ipv4(200)), true],
  ]);
  const SECONDS = [0, 1e9, 2e9, 3e9, 4e9];

  it.each(Object.entries(RECORDERS))(
    'as %s gives each packet once, and can be filtered by direction',
    async (_, write) => {
      // The period is the span and one mean gap of the five, whatever the filter.
      const periodNs = 4_000_030_000 * 1.25;
      expect(await read(write(FIVE))).toMatchObject({
        times: SECONDS,
        periodNs,
        warnings: [expect.stringMatching(/^skipped records: 5 already seen/)],
      });
      expect(await read(write(FIVE), { filter: { direction: 'out' } })).toMatchObject({
        times: SECONDS.map((timeNs) => timeNs + 30_000),
        periodNs,
        warnings: [],
      });
      expect((await read(write(FIVE), { exclude: { direction: 'OUT' } })).times).toEqual(SECONDS);
    },
  );

  it('keeps every packet that was sent, retransmissions too, however long the router holds or whether it drops them', async () => {
    const dir = folder();
    // Few sizes and no identifications, so that many packets are alike in every byte.
    const packets = fc.array(
      fc.record({
        gapUs: fc.nat(300_000),
        ip: fc.constantFrom(ipv4(100, { protocol: 6 }), ipv4(200), ipv6(300, { protocol: 6 })),
        heldUs: fc.option(fc.integer({ min: 1, max: 900_000 })),
      }),
      { minLength: 1, maxLength: 20 },
    );
    await fc.assert(
      fc.asyncProperty(packets, fc.constantFrom(...Object.values(RECORDERS), merged), async (sent, write) => {
        let timeNs = 0;
        const came = sent.map(({ gapUs, ip }, at) => {
          timeNs += at === 0 ? 0 : gapUs * 1000;
          return [timeNs, ip, false];
        });
        const went = sent.flatMap(({ ip, heldUs }, at) =>
          heldUs ? [[came[at][0] + heldUs * 1000, forwarded(ip), true]] : [],
        );
        expect(await read(write([...came, ...went].sort(([a], [b]) => a - b)), {}, dir)).toMatchObject({
          times: came.map(([atNs]) => atNs),
          sizes: sent.map(({ ip }) => ip.length),
        });
      }),
      runs(150),
    );
  });

  it('knows a packet again across a bridge and after NAT, and does not take two senders for one', async () => {
    const write = RECORDERS['cooked, version 2'];
    const sizesOf = async (first, second) =>
      (
        await read(
          write([
            [0, first, false],
            [1000, second, true],
          ]),
        )
      ).sizes;
    expect(await sizesOf(ipv4(100), ipv4(100))).toEqual([100]);
    const translated = { from: 9, ports: [61_000, 6000], ttl: 63 };
    expect(await sizesOf(ipv4(100, { id: 5 }), ipv4(100, { id: 5, ...translated }))).toEqual([100]);
    expect(await sizesOf(ipv4(100, { id: 5 }), ipv4(100, { id: 6, ...translated }))).toEqual([100, 100]);
    expect(await sizesOf(ipv4(100), ipv4(100, translated))).toEqual([100, 100]);
    expect(await sizesOf(ipv4(100), ipv4(100).fill(1, 30, 31))).toEqual([100, 100]);
  });

  it('warns of what it cannot settle: packets of several interfaces, and one seen twice at one place', async () => {
    const tunnel = RECORDERS.pcapng([
      [0, ipv4(100), false],
      [1000, ipv4(160, { protocol: 50 }), true],
    ]);
    expect((await read(tunnel)).warnings).toEqual([
      expect.stringMatching(/interfaces 1 and wan0 .* filter by interface/),
    ]);
    for (const name of ['wan0', '2'])
      expect(await read(tunnel, { filter: { interface: name } })).toMatchObject({ sizes: [160], warnings: [] });
    expect(await read(steady(101, [ipv4(100, { id: 1 }), ipv4(100, { id: 1 }), ipv4(100, { id: 2 })]))).toMatchObject({
      sizes: [100, 100, 100],
      warnings: [expect.stringMatching(/^kept 1 packet with the same IP identification/)],
    });
  });

  it.each([
    [
      steady(101, [ipv4(99)]),
      { filter: { direction: 'in' } },
      /filter.direction: this capture does not record directions/,
    ],
    [steady(101, [ipv4(99)]), { exclude: { interface: '1' } }, /exclude.interface: .* does not record interfaces/],
    [RECORDERS.pcapng(FIVE), { filter: { interface: 'eth0' } }, /no packet was captured on eth0; .* 1, wan0 and 2/],
    [RECORDERS.pcapng(FIVE), { filter: { direction: 'up' } }, /"up" is not a direction; say in or out/],
  ])('explains a filter that cannot match, case %#', async (content, keys, cause) => {
    await expect(read(content, keys)).rejects.toThrow(cause);
  });
});

describe('fragments', () => {
  const v4 = (bytes, { offset, more, ...rest }) => ipv4(bytes, { ...rest, flags: (more << 13) | (offset / 8) });
  /** The three parts of a packet. What stands where the later ones' ports would is payload. */
  const partsOf = (make, bytes, id, port) =>
    [0, 1, 2].map((part) =>
      make(bytes + part, { id, offset: 800 * part, more: part < 2, ports: [1, part ? 9 : port] }),
    );

  it.each([v4, ipv6Fragment])('go with their first in any order, case %#', async (make) => {
    const dir = folder();
    const all = [...partsOf(make, 100, 1, 5004), ...partsOf(make, 200, 2, 53)];
    await fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(all, { minLength: 6 }), async (frames) => {
        const wanted = frames.filter(({ length }) => length < 200);
        expect(await read(steady(101, frames), { filter: { port: '5004', protocol: 'udp' } }, dir)).toMatchObject({
          times: wanted.map((frame) => 1e6 * frames.indexOf(frame)),
          sizes: wanted.map(({ length }) => length),
          warnings: [],
        });
        const rest = await read(steady(101, frames), { exclude: { port: '5004' } }, dir);
        expect(rest.sizes.toSorted()).toEqual([200, 201, 202]);
      }),
      runs(40),
    );
  });

  it('do not go with an earlier packet of the same identification', async () => {
    const frames = [5004, 53, 5004].flatMap((port, at) => partsOf(v4, 100 * (at + 1), 1, port).reverse());
    expect((await read(steady(101, frames), { filter: { port: '5004' } })).sizes).toEqual([
      102, 101, 100, 302, 301, 300,
    ]);
  });

  it('are counted once on a router, and warned of if their first is missing', async () => {
    const parts = [...partsOf(v4, 100, 1, 5004).reverse(), partsOf(v4, 200, 2, 5004)[1]];
    const seen = parts.flatMap((ip, at) => [
      [at * 1e6, ip, false],
      [at * 1e6 + 1000, forwarded(ip), true],
    ]);
    expect(await read(RECORDERS.cooked(seen), { filter: { port: '5004' } })).toMatchObject({
      sizes: [102, 101, 100],
      warnings: [expect.stringMatching(/no first fragment.* 2 fragments/), expect.stringMatching(/3 already seen/)],
    });
  });
});

it('802.11 gives each IP packet once, and says what else it held', async () => {
  const data = (bytes, options) => wifi(llc(ipv4(bytes)), options);
  const frames = [
    wifi(Buffer.alloc(40), { kind: 0x80 }), // A beacon.
    Buffer.from([0xd4, 0, 0, 0, 2, 2, 2, 2, 2, 2]), // An acknowledgement.
    wifi(Buffer.alloc(0), { kind: 0x48 }), // Null data.
    data(101, { sequence: 1 }),
    data(101, { sequence: 1, flags: 0x09 }), // Sent again.
    data(101, { sequence: 7, flags: 0x02, sender: 8 }), // Relayed by the access point.
    data(102, { sequence: 2, flags: 0x09 }), // Sent again, and the first try was not captured.
    data(103, { sequence: 3, flags: 0x41 }), // Encrypted.
    wifi(aggregate(ipv4(104), ipv6(105), ipv4(106)), { kind: 0x88, sequence: 4, more: [0x80, 0] }),
    data(900, { sequence: 5, flags: 0x05 }).subarray(0, 500), // The first of its fragments.
  ];
  const found = await read(steady(127, [...frames.map((frame) => radiotap(frame)), radiotap(data(107), 0x40)]));
  expect(found.sizes).toEqual([101, 102, 104, 105, 106, 900]);
  expect(found.warnings).toEqual([
    expect.stringMatching(
      /3 not IP, 1 sent again by the radio, 1 already seen .*, 1 encrypted by 802.11 and 1 damaged/,
    ),
  ]);
});

it('NFLOG gives the whole size of a packet of which it logged only the start', async () => {
  expect((await read(steady(239, [nflog(ipv4(1400).subarray(0, 64))]))).sizes).toEqual([1400]);
});
