import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ipv4, ipv6, pcap } from '../../support/captures.ts';
import { dvb, folder, record, runs } from '../../support/helpers.ts';
import { readTrace } from '../../support/tables.ts';

const warns = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe('video frames in coding order', () => {
  it('play at their own times, with no warning', async () => {
    expect(await readTrace('1 I 0 1000\n2 P 120 500\n3 B 40 200\n4 B 80 201\n')).toMatchObject({
      ms: [0, 40, 80, 120],
      sizes: [1000, 200, 201, 500],
      warnings: [],
    });
  });

  it('also when B frames come first, are nested, or are more than a second behind', async () => {
    const content = 'type,time,size\nI,1,10\nB,0,11\nP,5,12\nB,3,13\nB,2,14\nB,4,15\n';
    expect(await readTrace(content)).toMatchObject({
      ms: [0, 1000, 2000, 3000, 4000, 5000],
      sizes: [11, 10, 14, 13, 15, 12],
      warnings: [],
    });
    await expect(readTrace(`${content}P,0,16\n`)).rejects.toThrow(/f:8: time runs backwards/);
  });
});

describe('a file of times or of sizes only', () => {
  const play = async (content, keys) => {
    const flows = [{ class: 'VBDC', traffic: { type: 'trace', file: 'f', ...keys } }];
    const { arrival } = await record(dvb([{ flows }], { duration: '150 ms' }), { baseDir: folder({ f: content }) });
    return arrival.map(({ timeNs, bytes }) => `${timeNs / 1e6}:${bytes}`).join(' ');
  };

  it.each([
    '0\n12\n12\n30\n',
    'arrival time\n0\n12\n12\n30\n',
    'Run 7 of 9\n0\n12\n12\n30',
    'id,time\na,0\nb,12\nc,12\nd,30',
  ])('%j takes a size', async (content) => {
    expect(await play(content, { size: '1500 B', timeUnit: 'ms' })).toBe('0:1500 12:1500 12:1500 30:1500');
  });

  it.each([
    ['8000\t40.5\n0\t40.25\n800\t40.1\n', { columns: { size: 1 }, sizeUnit: 'bit' }],
    ['1000\n0\n100\n', {}],
    ['# Frame size [bit]\n8000\n0\n800\n', {}],
    ['type bytes\nI 1000\nB 0\nP 100\n', {}],
  ])('%j takes an interval, and loops after one for each row', async (content, keys) => {
    expect(await play(content, { interval: '40 ms', loop: true, ...keys })).toBe('0:1000 80:100 120:1000');
  });

  it.each([
    ['0\n12\n12\n30\n', {}, /one column; .*size: 1500 B.*interval/],
    ['time\n0\n12\n', {}, /one column; .*size: 1500 B.*interval/],
    ['8000\t40.5\n800\t40.25\n', {}, /give interval and columns: \{ size: 1 \}/],
    ['8000\t40\n800\t41\n', { interval: 4e7 }, /cannot tell which of 2 columns is the size/],
    ['0\n1\n', { size: 9, interval: 4e7 }, /interval does not go with it/],
    ['0,9\n', { size: 9, columns: { size: '2' } }, /size takes the place of columns.size/],
  ])('%j with %j is refused', async (content, keys, cause) => {
    await expect(readTrace(content, keys)).rejects.toThrow(cause);
  });

  it('warns of whole seconds, and of a column that the key replaces', async () => {
    expect((await readTrace('0\n12\n', { size: 9 })).warnings).toEqual(warns(/timeUnit: ms for a Mahimahi/));
    expect((await readTrace('time,size\n0,5\n', { size: 9 })).warnings).toEqual(warns(/"size" is not read/));
  });
});

describe('the rows of a trace', () => {
  it('may be signed by direction, once a filter picks one', async () => {
    const content = '0\t100\n0.1\t-1500\n0.2\t60\n';
    await expect(readTrace(content)).rejects.toThrow(/f:2: .*negative.*filter: \{ direction: out \}/);
    const [out, inward] = await Promise.all(
      ['out', 'in'].map((direction) => readTrace(content, { filter: { direction } })),
    );
    expect(out).toMatchObject({ ms: [0, 200], sizes: [100, 60], periodMs: 300, warnings: [] });
    expect(inward).toMatchObject({ ms: [100], sizes: [1500], periodMs: 300, warnings: [] });
  });

  it('may have a column for it', async () => {
    const content = 'time,dir,size\n0,UL,100\n1,DL,1500\n';
    expect((await readTrace(content)).warnings).toEqual(warns(/both ways.*filter by direction/));
    expect(await readTrace(content, { filter: { direction: 'out' } })).toMatchObject({ sizes: [100], warnings: [] });
  });

  it('may lack their time at the end, and nowhere else', async () => {
    expect(await readTrace('time,size\n0,100\n1,200\n,300\nTotal,600\n')).toMatchObject({
      sizes: [100, 200],
      warnings: ['skipped records: 2 at the end with no time.'],
    });
    await expect(readTrace('time,size\n0,100\n,300\n1,200\n')).rejects.toThrow(/f:3: the time is missing/);
  });

  it('are not sorted if their times are gaps', async () => {
    const content = [0.09, 0.02, 0.05, 0.01, 0.03, 0.04].map((gap) => `${gap},100`).join('\n');
    await expect(readTrace(content)).rejects.toThrow(/not be gaps/);
  });
});

describe("Wireshark's packet list", () => {
  const list = (...rows) =>
    [['No.', 'Time', 'Source', 'Destination', 'Protocol', 'Length', 'Info'], ...rows.map((row, at) => [at + 1, ...row])]
      .map((row) => row.map((cell) => `"${cell}"`).join(','))
      .join('\n');
  const BOTH_WAYS = list(
    ['0.0', '192.0.2.1', '198.51.100.1', 'TCP', 114, '50000  >  443 [ACK] Seq=1'],
    ['0.5', '198.51.100.1', '192.0.2.1', 'TCP', 1514, '[TCP Retransmission] 443 → 50000 [ACK]'],
    ['1.0', '192.0.2.1', '198.51.100.1', 'TLSv1.3', 114, 'Application Data'],
  );

  it.each([
    [undefined, [100, 1500, 100], [/both ways between 192.0.2.1 and 198.51.100.1/]],
    [{ source: '192.0.2.1' }, [100, 100], []],
    [{ source: '192.0.2.0/24', protocol: 'tcp' }, [100, 100], []],
    [{ sourcePort: '443' }, [1500], [/1 with no value to filter by/]],
  ])('under the filter %j', async (filter, sizes, warnings) => {
    expect(await readTrace(BOTH_WAYS, { linkHeader: 14, filter })).toMatchObject({
      sizes,
      warnings: warns(...warnings),
    });
  });

  it('warns of two senders that it knows only by name', async () => {
    const named = BOTH_WAYS.replaceAll('192.0.2.1', 'laptop').replaceAll('198.51.100.1', 'example.org');
    expect((await readTrace(named, { linkHeader: 14 })).warnings).toEqual(warns(/from laptop and example.org/));
  });

  it.each([
    [BOTH_WAYS, { dscp: 'EF' }, /filter.dscp: this table has no column for it/],
    [BOTH_WAYS, { direction: 'out' }, /filter by source instead/],
    [BOTH_WAYS, { source: '10.0.0.1' }, /none of its records is left: 3 filtered out/],
    ['0,200', { port: '1' }, /filter.port: this table has no column for it/],
  ])('refuses a filter that it cannot serve, case %#', async (content, filter, cause) => {
    await expect(readTrace(content, { filter })).rejects.toThrow(cause);
  });
});

it('a table and a capture of the same packets give the same trace, warnings and refusals', {
  tags: 'long',
}, async () => {
  const dir = folder();
  const host = fc.integer({ min: 1, max: 3 });
  const port = fc.constantFrom(53, 443, 5004);
  const packet = fc.record({
    // Mostly onwards, at times a little back, and seldom by more than the second that is put right.
    stepUs: fc.oneof(
      { weight: 30, arbitrary: fc.nat(300_000) },
      { weight: 8, arbitrary: fc.integer({ min: -200_000, max: 0 }) },
      fc.constantFrom(-1_000_000, -1_000_001),
    ),
    v6: fc.boolean(),
    bytes: fc.integer({ min: 60, max: 1500 }),
    from: host,
    to: host,
    protocol: fc.constantFrom(1, 6, 17),
    ports: fc.tuple(port, port),
    dscp: fc.constantFrom(0, 46),
  });
  const address = fc.constantFrom('10.0.0.1', '10.0.0.2/31', '2001:db8::2');
  const values = {
    address,
    source: address,
    destination: address,
    protocol: fc.constantFrom('tcp', 'udp,icmp'),
    port: port.map(String),
    sourcePort: fc.constant('1-1000'),
    destinationPort: port.map(String),
    dscp: fc.constant('EF'),
  };
  const key = fc.oneof(...Object.entries(values).map(([name, value]) => fc.record({ [name]: value })));
  const filter = fc.option(
    fc.array(key, { minLength: 1, maxLength: 2 }).map((keys) => Object.assign({}, ...keys)),
    { nil: undefined, freq: 2 },
  );
  const HEADER =
    'frame.time_epoch ip.len ipv6.plen ip.src ipv6.src ip.dst ipv6.dst ip.proto ipv6.nxt ip.dsfield.dscp ipv6.tclass.dscp tcp.srcport tcp.dstport udp.srcport udp.dstport';
  const toRow = ({ timeUs, v6, bytes, from, to, protocol, ports, dscp }) => {
    const either = (four, six = four) => (v6 ? ['', six] : [four, '']);
    return [
      (timeUs / 1e6).toFixed(6),
      ...either(bytes, bytes - 40),
      ...[from, to].flatMap((last) => either(`10.0.0.${last}`, `2001:db8::${last}`)),
      ...either(protocol),
      ...either(dscp),
      ...[6, 17].flatMap((transport) => (protocol === transport ? ports : ['', ''])),
    ];
  };
  const outcome = (content, keys) =>
    readTrace(content, keys, dir).catch(({ message }) => /backwards|is left: .*/.exec(message)[0]);

  const cases = [fc.array(packet, { minLength: 1, maxLength: 12 }), fc.record({ filter, exclude: filter })];
  const property = fc.asyncProperty(...cases, fc.constantFrom('\t', ','), async (drawn, keys, delimiter) => {
    let timeUs = 100e6;
    const packets = drawn.map((fields) => {
      timeUs += fields.stepUs;
      return { ...fields, timeUs };
    });
    const frames = packets.map((fields) => [1000 * fields.timeUs, (fields.v6 ? ipv6 : ipv4)(fields.bytes, fields)]);
    const table = [HEADER.split(' '), ...packets.map(toRow)].map((row) => row.join(delimiter)).join('\n');
    expect(await outcome(table, keys)).toEqual(await outcome(Buffer.concat(pcap(frames, { linkType: 101 })), keys));
  });
  await fc.assert(property, runs(200));
});
