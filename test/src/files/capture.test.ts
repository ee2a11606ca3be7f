import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ARP, ipv4, ipv6, LINKS, LONG_LINKS, pcap, pcapng, read } from '../../support/captures.ts';
import { command } from '../../support/command.ts';
import { dvb, folder, record, runs } from '../../support/helpers.ts';

const [, ethernet] = LINKS.ethernet;
const file = (write, frames, options) => Buffer.concat(write(frames, options));
/** A packet each millisecond. */
const steady = (...packets) =>
  file(
    pcap,
    packets.map((ip, index) => [index * 1e6, ip === ARP ? ip : ethernet(ip)]),
  );

const formats = fc.record({
  write: fc.constantFrom(pcap, pcapng),
  link: fc.constantFrom(...Object.values(LINKS), ...Object.values(LONG_LINKS)),
  little: fc.boolean(),
  nano: fc.boolean(),
  modified: fc.boolean(),
  snap: fc.constantFrom(40, 96, 65_535),
  packets: fc.array(fc.tuple(fc.nat(3e8), fc.constantFrom(ipv4, ipv6), fc.integer({ min: 52, max: 1500 })), {
    minLength: 1,
    maxLength: 12,
  }),
});

/** The parts of the file, and the packets that it holds. */
function make({ write, link, packets, ...options }) {
  const [linkType, wrap] = link;
  if (Object.values(LONG_LINKS).includes(link)) options.snap += 144;
  options.modified &&= !options.nano;
  let timeNs = 0;
  const times = packets.map(
    ([gapNs], index) => (timeNs += index === 0 ? 0 : options.nano ? gapNs : gapNs - (gapNs % 1000)),
  );
  const parts = write(
    packets.map(([, ip, bytes], index) => [times[index], wrap(ip(bytes), options)]),
    { ...options, linkType },
  );
  return { parts, times, sizes: packets.map(([, , bytes]) => bytes) };
}

describe('a capture', () => {
  it('gives its times and IP sizes in any format, on any link layer, cut to any length, and gzipped', async () => {
    const dir = folder();
    await fc.assert(
      fc.asyncProperty(formats, fc.boolean(), async (format, zipped) => {
        const { parts, times, sizes } = make(format);
        const content = Buffer.concat(parts);
        expect(await read(zipped ? gzipSync(content) : content, {}, dir)).toMatchObject({ times, sizes, warnings: [] });
      }),
      runs(300),
    );
  });

  it('that ends anywhere is used up to there', async () => {
    const dir = folder();
    await fc.assert(
      fc.asyncProperty(formats, fc.nat(), fc.nat(), async (format, which, where) => {
        const { parts, sizes } = make(format);
        const whole = which % sizes.length;
        const cutBytes = 1 + (where % (parts[whole + 1].length - 1));
        const reading = read(
          Buffer.concat([...parts.slice(0, whole + 1), parts[whole + 1].subarray(0, cutBytes)]),
          {},
          dir,
        );
        if (whole === 0) await expect(reading).rejects.toThrow(/^c: the capture ends before its first record does/);
        else
          expect(await reading).toMatchObject({
            sizes: sizes.slice(0, whole),
            warnings: [expect.stringMatching(/middle of a record/)],
          });
      }),
      runs(200),
    );
  });

  it('with any bytes spoilt gives a clear error, or packets in order that it could have held', {
    tags: 'long',
  }, async () => {
    const dir = folder();
    const spoils = fc.array(fc.tuple(fc.nat(), fc.nat(60), fc.constantFrom(0, 1, 0x7f, 0xff, 0x45)), {
      minLength: 1,
      maxLength: 5,
    });
    await fc.assert(
      fc.asyncProperty(
        formats,
        spoils,
        fc.constantFrom('plain', 'gzip', 'cut'),
        fc.nat(),
        async (format, changes, packing, where) => {
          const { parts, sizes } = make(format);
          // Most of a record is payload, which matters to nothing, so its first bytes are aimed at.
          for (const [which, at, value] of changes)
            parts[which % parts.length][at % parts[which % parts.length].length] = value;
          let content = Buffer.concat(parts);
          if (packing !== 'plain') content = gzipSync(content);
          if (packing === 'gzip') content[where % content.length] ^= where & 1;
          if (packing === 'cut') content = content.subarray(0, where % content.length);
          const found = await read(content, { exclude: { port: '9' } }, dir).catch((error) => error);
          if (found instanceof Error) {
            expect([found.name, found.message]).toEqual(['InputError', expect.stringMatching(/^c(:\d+)?: \w/)]);
            return;
          }
          expect(found.sizes.length).toBeLessThanOrEqual(sizes.length);
          expect(found.sizes.filter((bytes) => bytes < 20 || bytes > 2 ** 24)).toEqual([]);
          expect(
            found.times.filter((timeNs, at) => !Number.isSafeInteger(timeNs) || timeNs < (found.times[at - 1] ?? 0)),
          ).toEqual([]);
        },
      ),
      runs(1500),
    );
  });

  it.each([pcap, pcapng])(
    'is read across many chunks, and up to where its gzip is cut, case %#',
    { tags: 'long' },
    async (write) => {
      const frames = Array.from({ length: 4000 }, (_, index) => [
        index * 1000,
        ethernet(ipv4(500 + ((index * 37) % 1000))),
      ]);
      const sizes = frames.map(([, frame]) => frame.length - 14);
      const zipped = gzipSync(file(write, frames), { level: 0 });
      for (const content of [file(write, frames), zipped]) expect((await read(content)).sizes).toEqual(sizes);
      const cut = await read(zipped.subarray(0, zipped.length - 2000));
      expect(cut.sizes).toEqual(sizes.slice(0, Math.max(3997, cut.sizes.length)));
      expect(cut.warnings).toHaveLength(1);
    },
  );

  it('joins pcapng sections of either byte order', async () => {
    const sections = [true, false].map((little, index) =>
      file(pcapng, [[index * 5, ethernet(ipv4(100))]], { little, nano: true }),
    );
    expect((await read(Buffer.concat(sections))).times).toEqual([0, 5]);
  });

  it('says what it skipped, and takes the size of a packet that states none from its frame', async () => {
    const found = await read(steady(ARP, ipv4(28), ARP, ipv4(100, { stated: 900 }), ipv4(9000, { stated: 0 })));
    expect(found).toMatchObject({ times: [0, 3e6], sizes: [28, 9000] });
    expect(found.warnings).toEqual(['skipped records: 2 not IP and 1 with a malformed IP header.']);
  });

  it('is put in order if it is nearly so, and warns of traffic both ways', async () => {
    const frames = [
      [5000, ipv4(100)],
      [2000, ipv4(200, { from: 2, to: 1 })],
      [9000, ipv4(300)],
    ];
    expect(await read(file(pcap, frames, { linkType: 101 }))).toMatchObject({
      times: [0, 3000, 7000],
      sizes: [200, 100, 300],
      warnings: [
        expect.stringMatching(/1 record back in order/),
        expect.stringMatching(/both ways between 10.0.0.1 and 10.0.0.2/),
      ],
    });
  });

  it.each([
    [file(pcap, [[0, ARP]], { linkType: 147 }), {}, /none of its 1 record is left: 1 of link type 147/],
    [file(pcap, []), {}, /has no records/],
    [
      file(
        pcap,
        [
          [9e9, ipv4(99)],
          [0, ipv4(99)],
        ],
        { linkType: 101 },
      ),
      {},
      /backwards by 9 s at record 2/,
    ],
    [steady(ipv4(99)).fill(0xff, 32, 36), {}, /damaged at record 1, byte 24: it claims to hold 4,294,967,295 bytes/],
    [steady(ipv4(99)), { filter: { port: '1' } }, /1 filtered out/],
    [steady(ipv4(99)), { filter: { address: '10.0.0' } }, /filter.address: "10.0.0" is not an IP address/],
    [steady(ipv4(99)), { filter: { port: '70000' } }, /not a port from 0 to 65535/],
    [steady(ipv4(99)), { exclude: { protocol: 'upd' } }, /exclude.protocol: .*did you mean "udp"/],
    [steady(ipv4(99)), { timeUnit: 'ms' }, /timeUnit is for tables/],
    [gzipSync('0,200\n1,300\n').subarray(0, -9), {}, /gzip file is cut short/],
    [Buffer.from('PK\x03\x04\x14\0'), {}, /save the sheet as CSV/],
  ])('or table is refused with its cause, case %#', async (content, keys, cause) => {
    await expect(read(content, keys)).rejects.toThrow(cause);
  });
});

describe('a filter', () => {
  const MIXED = steady(
    ipv4(101, { dscp: 46, ports: [16_400, 16_402] }),
    ipv4(102, { protocol: 6, from: 130, ports: [50_000, 443] }),
    ipv6(103, { protocol: 6, dscp: 34, ports: [443, 50_000] }),
    ipv4(104, { protocol: 1, to: 9 }),
    // The two parts of one packet. What stands where the second's ports would is payload.
    ipv4(105, { flags: 0x2000, ports: [53, 53] }),
    ipv4(106, { flags: 10, ports: [443, 443] }),
  );

  it.each([
    [{ filter: { dscp: 'EF' } }, [101]],
    [{ filter: { dscp: 'af41, 46' } }, [101, 103]],
    [{ filter: { protocol: 'TCP' } }, [102, 103]],
    [{ filter: { port: '443' } }, [102, 103]],
    [{ filter: { port: '53' } }, [105, 106]],
    [{ filter: { sourcePort: '16384-32767' } }, [101]],
    [{ filter: { protocol: '6', destinationPort: '443' } }, [102]],
    [{ filter: { source: '10.0.0.128/25' } }, [102]],
    [{ filter: { address: '10.0.0.9, 2001:db8::2' } }, [103, 104]],
    [{ filter: { destination: '2001:db8::/32' } }, [103]],
    [{ filter: { source: '0.0.0.0/0' }, exclude: { protocol: 'udp' } }, [102, 104]],
  ])('%j keeps %j', async (keys, sizes) => {
    expect((await read(MIXED, keys)).sizes).toEqual(sizes);
  });

  it('does not guess at ports that were not captured', async () => {
    const content = file(
      pcap,
      [
        [0, ipv4(100)],
        [0, ipv6(200)],
      ],
      { linkType: 101, snap: 44 },
    );
    expect(await read(content, { exclude: { port: '1' } })).toMatchObject({
      sizes: [100],
      warnings: [expect.stringMatching(/1 cut off/)],
    });
  });

  it('lets one capture feed several classes, which keep in step as it loops', async () => {
    const trace = { type: 'trace', file: 'c.pcap', loop: true };
    const flows = [
      { class: 'RBDC', traffic: { ...trace, filter: { port: [443, 53] } } },
      { class: 'VBDC', traffic: { ...trace, exclude: { port: '443,53' } } },
    ];
    const scenario = dvb([{ flows }], { duration: '12 ms' });
    const baseDir = folder({ 'c.pcap': MIXED, 's.json': scenario });
    const { arrival } = await record(scenario, { baseDir });
    expect(arrival.map(({ timeNs, bytes }) => [timeNs / 1e6, bytes])).toEqual(
      Array.from({ length: 12 }, (_, at) => [at, 101 + (at % 6)]),
    );
    // 416 B in each 6 ms.
    expect((await command(baseDir, 'check', 's.json')).stdout).toContain(
      'c.pcap: 4 records, 416 B over 5 ms, 554.7 kbit/s; skipped 2 filtered out\n',
    );
  });
});

describe("Wireshark's and tshark's tables", () => {
  const PACKET_LIST = [
    '"No.","Time","Source","Destination","Protocol","Length","Info"',
    '"1","0.000000","10.0.0.1","10.0.0.2","RTP","214","PT=ITU-T G.711 PCMA, SSRC=0x1, Seq=1"',
    '"2","0.010000","aa:bb:cc:00:00:01","Broadcast","ARP","42","Who has 10.0.0.2? Tell 10.0.0.1"',
    '"3","0.020000","10.0.0.1","10.0.0.2","HTTP","1214","GET /\\"a\\" HTTP/1.1 "',
  ].join('\n');

  it.each([
    ['a packet list', PACKET_LIST, { linkHeader: 14 }],
    [
      'fields',
      'frame.time_epoch\tframe.len\tip.len\n1711846799.99\t214\t200\n1711846800.00\t42\t\n1711846800.01\t1214\t1200,1180',
      {},
    ],
    ['IPv6', 'frame.time_relative,frame.time_delta,ip.len,ipv6.plen\n0,0,,160\n0.01,0.01,,\n0.02,0.01,1200,', {}],
    [
      'written dates',
      'frame.time\tip.len\nMar 31, 2024 23:59:59.99 CET\t200\nMar 31, 2024 23:59:59.99 CET\t\nApr  1, 2024 00:00:00.01 CET\t1200',
      {},
    ],
  ])('give IP packets, as %s', async (_, content, keys) => {
    for (const saved of [content, gzipSync(content)])
      expect(await read(saved, keys)).toMatchObject({
        times: [0, 20e6],
        sizes: [200, 1200],
        warnings: [expect.stringMatching(/^skipped records: 1 /)],
      });
  });

  it('warn if their frame lengths pass for IP sizes, and refuse a change of time zone', async () => {
    expect((await read(PACKET_LIST)).warnings[0]).toMatch(/linkHeader: 14 B/);
    const summer = 'frame.time\tip.len\nMar 31, 2024 01:59:59 CET\t200\nMar 31, 2024 03:00:00 CEST\t200';
    await expect(read(summer)).rejects.toThrow(/c:3: .* not written as those above/);
  });
});
