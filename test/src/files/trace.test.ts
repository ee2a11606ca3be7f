import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { dvb, folder, record, refusal, sum, wimax } from '../../support/helpers.ts';
import { shell } from '../../support/processes.ts';

const scenario = (keys, top) =>
  dvb([{ flows: [{ class: 'VBDC', traffic: { type: 'trace', file: 't.csv', ...keys } }] }], {
    duration: '5 s',
    ...top,
  });

async function play(content, keys, top) {
  const { arrival } = await record(scenario(keys, top), { baseDir: folder({ 't.csv': content }) });
  return arrival.map(({ timeNs, bytes }) => [timeNs / 1e6, bytes]);
}

const CLEAN = 'time,size\n10,200\n10.02,1200\n11.5,64\n';
const PACKETS = [
  [0, 200],
  [20, 1200],
  [1500, 64],
];

describe('a file gives the same packets', () => {
  it.each([
    ['clean', CLEAN],
    ['with no header', '10,200\n10.02,1200\n11.5,64'],
    ['in UTF-16', Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['in a code page', Buffer.from('Zeit (µs);size\r0;200\r20000;1200\r1500000;64\r', 'latin1')],
    ['with decimal commas and thousands', 'Time;Size\n10;200\n10,02;1.200\n11,5;64\n'],
    [
      'quoted, with more columns',
      '"No.","Length","Info","Time"\n"1","200","a, ""b""\nc","10"\n"2","1,200","","10.02"\n"3","64","","11.5"\n',
    ],
    [
      'under a title and comments',
      'Capture of 2024, site 7\n# by probe\n\nsize [B]\ttime [ms]\n200\t0\n\t\n1200\t20\n# gap\n64\t1500\n',
    ],
    ['with its header in a comment', '# time_ms bytes\n  0   200\n 20  1200\n1500   64\n'],
    ['with a row of units', 'time,size\nms,bytes\n0,200\n20,1200\n1500,64\n'],
    ['with a row of dashes for its units', 'time,size\n,-\n0,200\n0.02,1200\n1.5,64\n'],
    ['in bits', 'timeMs,bits\n0,1600\n20,9600\n1500,512\n'],
    [
      'with ISO times',
      'timestamp,len\n2024-03-31T00:59:59Z,200\n2024-03-31 00:59:59.02Z,1200\n2024-03-31T03:00:00.5+02:00,64\n',
    ],
    [
      'with epoch nanoseconds',
      'time_ns,size\n1711846799000000001,200\n1711846799020000001,1200\n1711846800500000001,64\n',
    ],
    ['as a video frame trace', '1\tI\t0\t200\n2\t P\t20\t1200\n3\t B\t40\t0\n4\t P\t1500\t64\n\t \t\t\n'],
  ])('%s', async (_, content) => {
    expect(await play(content)).toEqual(PACKETS);
  });

  it('with the columns and the unit named', async () => {
    const content = 'a,b,c\n200,x,0\n1200,y,20\n64,z,1500\n';
    expect(await play(content, { columns: { time: 'C', size: 1 }, timeUnit: 'ms' })).toEqual(PACKETS);
  });

  it('with the nanoseconds of an epoch time', async () => {
    expect(await play('1711846799.000000001,50\n1711846799.000000004,60')).toEqual([
      [0, 50],
      [3e-6, 60],
    ]);
  });
});

describe('a file that could be misread is refused', () => {
  it.each([
    ['', /no records/],
    ['time,size\n', /no records/],
    ['0,200\n2,200\n1,200', /t.csv:3: time runs backwards, from 2 to 1/],
    ['0,abc\n1,200\n2,200', /t.csv:1: the size "abc" is not a number/],
    ['time,size\n0,200\nsoon,200', /t.csv:3: the time "soon"/],
    ['time,size\n0,200\n1,', /t.csv:3: the size is missing/],
    ['time,size\n0,200\n#N/A,200', /t.csv:3: the time "#N\/A"/],
    ['no,time,size\n1,0,200\n2,1,200\nTotal,1,400', /t.csv:4: this is a row of "Total"/],
    ['time,size\n0,-5', /t.csv:2: .*negative/],
    ['time,size\n0,1.5', /not a whole number/],
    ['time,size\n0,5,200', /t.csv:2: this line has 3 columns/],
    ['time;size\n1,500;200', /t.csv:2: "1,500" may have decimals or thousands/],
    ['1,0.5,200\n2,0.7,200', /cannot tell which of 3 columns/],
    ['time (ticks),size\n0,200', /"ticks".*not a unit/],
    ['delta,size\n0.1,200\n0.1,200', /gaps/],
    ['timestamp,size\n1711846799000,200', /too large to be in seconds/],
    ['time,size\n0,"200\n1,200', /t.csv:2: a quote opens/],
    [Buffer.from([0xd4, 0xc3, 0xb2, 0xa2, 2, 0, 4, 0, 0, 0]), /not text/],
  ])('%j', async (content, message) => {
    expect(await refusal(scenario(), { baseDir: folder({ 't.csv': content }) })).toMatch(message);
  });
});

describe('playback', () => {
  it('splits a record at the mtu', async () => {
    expect(await play('0,3100\n1,1500')).toEqual([
      [0, 1500],
      [0, 1500],
      [0, 100],
      [1000, 1500],
    ]);
  });

  it('starts, skips, loops and stops', async () => {
    // Gaps of 0.2 s and 0.4 s: the loop adds their mean, and lasts 0.9 s.
    const keys = { start: '1 s', offset: '0.1 s', loop: true, stop: '2.5 s' };
    expect(await play('5,1\n5.2,2\n5.6,3', keys)).toEqual([
      [1100, 2],
      [1500, 3],
      [1800, 1],
      [2000, 2],
      [2400, 3],
    ]);
  });

  it('draws an offset for each terminal', async () => {
    const twins = scenario({ offset: 'random', loop: true });
    twins.terminals[0].count = 2;
    const { arrival } = await record(twins, { baseDir: folder({ 't.csv': CLEAN }) });
    expect(new Set(arrival.map(({ timeNs }) => timeNs)).size).toBe(arrival.length);
  });

  it.each([
    [dvb, 'RBDC', 'qpsk-3/4'],
    [dvb, 'VBDC', 'qpsk-3/4'],
    [wimax, 'rtPS', 'bpsk-1/2'],
  ])('delivers every packet of a video over several read buffers, case %#', async (make, name, mode) => {
    const sizes = Array.from({ length: 3000 }, (_, index) =>
      index % 12 === 0 ? 4000 + index : 50 + ((index * 37) % 600),
    );
    const padding = ' '.repeat(500);
    const content = sizes
      .map((bytes, index) => `${index}\t${index % 12 ? 'P' : 'I'}\t${40 * index}\t${bytes}${padding}\r\n`)
      .join('');
    const terminals = [{ mode, flows: [{ class: name, traffic: { type: 'trace', file: 'v.dat' } }] }];
    const { classes } = await simulate(make(terminals, { duration: '125 s' }), {
      baseDir: folder({ 'v.dat': content }),
    });
    const packets = sum(sizes.map((bytes) => Math.ceil(bytes / 1500)));
    expect(classes[0].packets).toEqual({ offered: packets, delivered: packets, dropped: 0, pending: 0 });
    expect(classes[0].throughputBps).toBe((8 * sum(sizes)) / 125);
  });
});

it('a trace that comes through a pipe loses none of its records', () => {
  const dir = folder({ 's.json': scenario() });
  const { stdout } = shell(
    dir,
    `damasim check s.json --set terminals.0.flows.0.traffic.file=<(seq 0 99999 | sed 's/$/,200/')`,
  );
  expect(stdout).toContain(': 100,000 records');
});
