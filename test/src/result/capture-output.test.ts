import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, inject, it } from 'vitest';
import { openTrace } from '../../../src/result/output/trace-output.ts';
import { ipv4, LINKS, LONG_LINKS, pcap, pcapng, read } from '../../support/captures.ts';
import { command } from '../../support/command.ts';
import { cbr, dvb, folder, record } from '../../support/helpers.ts';

const NAMES = ['t.pcap', 't.pcapng', 't.pcap.gz', 'T.PCAPNG.GZ'];

function tshark(file, ...fields) {
  const args = [
    '-r',
    file,
    '-n',
    '-o',
    'ip.check_checksum:TRUE',
    '-T',
    'fields',
    ...fields.flatMap((name) => ['-e', name]),
  ];
  const { status, stdout, stderr } = spawnSync(inject('tshark'), args, { encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  return stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
}

describe('--trace to a capture', () => {
  const SETUP = {
    terminals: [
      {
        entry: 'v',
        names: Array.from({ length: 66_000 }, (_, at) => `v-${at + 1}`),
        flows: [{ name: 'a' }, { name: 'b' }],
      },
      { entry: 'big', names: ['big'], flows: Array.from({ length: 4001 }, (_, at) => ({ name: `f${at}` })) },
    ],
  };
  /** Terminal 66,000 is 0x0101d0. The last time is past 2^32 microseconds. */
  const PACKETS = [
    [{ timeNs: 5, terminal: 'v-1', flow: 'a', bytes: 1 }, '0.000000005', '10.0.0.1', 61_001, 61_000, 28],
    [{ timeNs: 1e9, terminal: 'v-256', flow: 'b', bytes: 28 }, '1.000000000', '10.0.1.0', 61_002, 61_000, 28],
    [
      { timeNs: 5e9 + 1, terminal: 'v-66000', flow: 'b', bytes: 65_535 },
      '5.000000001',
      '10.1.1.208',
      61_002,
      61_000,
      65_535,
    ],
    [
      { timeNs: 8e15, terminal: 'big', flow: 'f4000', bytes: 1500 },
      '8000000.000000000',
      '10.1.1.209',
      61_001,
      60_999,
      1500,
    ],
  ];

  async function write(file, packets = PACKETS) {
    const log = await openTrace(file, SETUP, ['v-1', 'v-256', 'v-66000', 'big']);
    for (const [event] of packets) log.on.packet(event);
    log.on.packet({ timeNs: 8e15, terminal: 'v-2', flow: 'a', bytes: 99 });
    return log.finish();
  }

  it.each(NAMES)('%s replaces an earlier one, even if empty, and is read back', async (name) => {
    const file = join(folder({ [name]: 'timeNs,event,terminal,flow' }), name);
    await write(file, []);
    expect(await write(file)).toEqual([expect.stringMatching(/1 packet a size of 28 B/)]);
    expect(await read(readFileSync(file))).toMatchObject({
      times: PACKETS.map(([{ timeNs }]) => timeNs - 5),
      sizes: [28, 28, 65_535, 1500],
      warnings: [],
    });
  });

  it.skipIf(!inject('tshark')).each(NAMES.slice(1, 3))('%s is sound to tshark', async (name) => {
    const file = join(folder(), name);
    await write(file);
    const fields = ['frame.time_epoch', 'ip.src', 'udp.srcport', 'udp.dstport', 'ip.len'];
    // A checksum's status is 1 if it is right.
    expect(tshark(file, ...fields, 'ip.checksum.status', '_ws.malformed', '_ws.expert')).toEqual(
      PACKETS.map(([, ...values]) => [...values.map(String), '1', '', '']),
    );
  });

  it("keeps a capture of the user's, and refuses a packing that it cannot write", async () => {
    const [plain, next] = [pcap, pcapng].map((form) =>
      Buffer.concat(form([[0, ipv4(99)]], { linkType: 101, nano: true })),
    );
    const files = { 'a.pcap': plain, 'a.pcapng': next, 'a.pcap.gz': gzipSync(plain, { level: 0 }) };
    const dir = folder(files);
    for (const [name, content] of Object.entries(files)) {
      await expect(write(join(dir, name))).rejects.toThrow(/not a result of damasim/);
      expect(readFileSync(join(dir, name))).toEqual(content);
    }
    await expect(write(join(dir, 'a.pcap.zst'))).rejects.toThrow(/packed as .gz, but not as .zst/);
  });

  it("holds a run's delivered packets, which a filter finds by terminal and flow", async () => {
    const flows = [cbr(200, 20), cbr(90, 30)].map((traffic, at) => ({ name: `f${at}`, class: 'CRA', traffic }));
    const scenario = dvb([{ name: 'v', count: 2, flows }], { duration: '2 s' });
    const dir = folder({ 's.json': scenario });
    const { status, stderr } = await command(dir, 'run', 's.json', '--trace', 't.pcap');
    expect(status, stderr).toBe(0);
    const { packet } = await record(scenario);
    const wanted = packet.filter(({ terminal, bytes }) => terminal === 'v-2' && bytes === 90);
    expect(wanted.length).toBeGreaterThan(40);
    expect(
      await read(readFileSync(join(dir, 't.pcap')), { filter: { source: '10.0.0.2', port: '61002' } }),
    ).toMatchObject({
      times: wanted.map(({ timeNs }) => timeNs - packet[0].timeNs),
      sizes: wanted.map(() => 90),
      warnings: [],
    });
  });
});

it.skipIf(!inject('tshark'))("tshark finds the same packet in each link layer that the reader's tests make", () => {
  const links = Object.entries({ ...LINKS, ...LONG_LINKS });
  const sections = links.flatMap(([, [linkType, wrap]]) => pcapng([[0, wrap(ipv4(123))]], { linkType }));
  const rows = tshark(join(folder({ c: Buffer.concat(sections) }), 'c'), 'ip.len', 'udp.dstport');
  expect(links.map(([name], at) => [name, ...rows[at]])).toEqual(links.map(([name]) => [name, '123', '6000']));
});
