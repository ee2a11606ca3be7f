import { describe, expect, it } from 'vitest';
import { readChannel, readTrace } from '../../support/tables.ts';

const warns = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

describe('a header keeps its units, however it is split', () => {
  const FRAMES = [
    [1, 'I', 0, 8000],
    [2, 'P', 40, 800],
  ];
  const headers = [
    'No   Kind   Time [ms]   Size [Bit]',
    'No Kind Time [ms] Size [Bit]',
    'Frame No. Frametype Time[ms] Length [bit]',
    'Frame No  Frame type  Arrival time (ms)  Frame size (bits)',
    'No\tKind\t\tTime [ms]\t\tSize [Bit]',
    'no,kind,time_ms,size_bits',
    'no; kind; time (ms); size (bit)',
    'Columns: no, kind, time in ms, size in bits',
    'No  Kind  Time  Size\n#  -  [ms]  [bit]',
  ];
  it.each(headers)('%j', async (header) => {
    for (const mark of ['', '# ', '% '])
      for (const delimiter of ['\t', ' ', ',', ';']) {
        const lines = [...header.split('\n').map((line) => mark + line), ...FRAMES.map((row) => row.join(delimiter))];
        expect(await readTrace(lines.join('\n')), lines.join('\n')).toMatchObject({
          ms: [0, 40],
          sizes: [1000, 100],
          warnings: [],
        });
      }
  });

  it.each(['# Time [min]   Attenuation [dB]', '# time attenuation\n# min dB', 'Time [min] Level', '# t/min, fade/dB'])(
    '%j over a channel series',
    async (header) => {
      expect(await readChannel(`${header}\n0\t0\n1\t3\n2\t0\n`)).toMatchObject({ seconds: [0, 60, 120], warnings: [] });
    },
  );

  it('and its order of columns, and what it says that they hold', async () => {
    expect(await readTrace('# size  time\n200\t0\n300\t1\n')).toMatchObject({
      ms: [0, 1000],
      sizes: [200, 300],
      warnings: warns(/took column "time" for the time/),
    });
    await expect(readChannel('# time  SNR\n0\t12\n')).rejects.toThrow(/says SNR/);
  });

  it('and a video trace that names no unit stays in milliseconds', async () => {
    expect((await readTrace('# No  Type  Time  Size\n1\tI\t0\t900\n2\tP\t40\t90\n')).ms).toEqual([0, 40]);
  });
});

describe('a line that is not the header', () => {
  const ROWS = '0\t800\n40\t1600\n';
  it.each([
    ['# all times are in milliseconds', /line 1 says "milliseconds".*timeUnit/, { timeUnit: 's' }],
    ['Logged by probe 7, time unit: min', /"min".*timeUnit/, { timeUnit: 'min' }],
    ['# the clock counts in units of 10 ms', /"ms".*timeUnit/, { timeUnit: 'ms' }],
    ['# the second column holds bits\ntime\tsize', /"bits".*sizeUnit/, { sizeUnit: 'bit' }],
  ])('warns of the unit in %j, until a key settles it', async (line, warning, keys) => {
    expect((await readTrace(`${line}\n${ROWS}`)).warnings).toEqual(warns(warning));
    expect((await readTrace(`${line}\n${ROWS}`, keys)).warnings).toEqual([]);
  });

  it('warns below the records too, and of linear values', async () => {
    expect((await readTrace(`${ROWS}# times in ms\n`)).warnings).toEqual(warns(/line 3 says "ms"/));
    expect((await readChannel('# all values are linear\n0,0\n1,9\n')).warnings).toEqual(warns(/"linear".*holds/));
  });

  it.each([
    '# G.711 at 64 kbit/s, a packet every 20 ms',
    '# times in seconds, sizes in bytes',
    '# size distribution',
    'Size, London',
    '2024\t',
    'Sent to us on day 2 by B',
    'Measured\t13/03/2024\t14/03/2024',
  ])('is only a title: %j', async (line) => {
    expect(await readTrace(`${line}\n${ROWS}`)).toMatchObject({ ms: [0, 40_000], sizes: [800, 1600], warnings: [] });
  });
});

it.each(['Date: 13/03/2024', 'Length of run\n# time size', '# time size\n# time: 10:00:00'])(
  'the title %j is no part of a dated trace',
  async (title) => {
    const { ms, sizes } = await readTrace(`${title}\n2024-03-13T10:00:00 100\n2024-03-13T10:00:01 200\n`);
    expect([ms, sizes]).toEqual([
      [0, 1000],
      [100, 200],
    ]);
  },
);

describe('numbers that are seldom what they seem', () => {
  it("a spreadsheet's day numbers", async () => {
    const content = 'timestamp,attenuation\n45356,1\n45356.25,3\n45357,2\n';
    expect((await readChannel(content)).warnings).toEqual(warns(/day numbers of a spreadsheet.*timeUnit: d/));
    expect(await readChannel(content, { timeUnit: 'd' })).toMatchObject({ seconds: [0, 21_600, 86_400], warnings: [] });
    expect((await readChannel(content, { timeUnit: 's' })).warnings).toEqual([]);
    expect((await readTrace('45356.5,100\n45356.51,100')).warnings).toEqual(warns(/day numbers/));
  });

  it('linear gains', async () => {
    const content = '0\t1.0\n1\t2.0\n2\t0.25\n3\t1.0\n';
    for (const holds of ['attenuation', 'gain-db'])
      expect((await readChannel(content, { holds })).warnings).toEqual(warns(/holds: gain,/));
    expect((await readChannel(content, { holds: 'gain' })).warnings).toEqual([]);
    expect((await readChannel(`time\tattenuation\n${content}`)).warnings).toEqual([]);
    expect((await readChannel('0 0\n1 2\n2 0.5\n')).warnings).toEqual([]);
  });

  it("a logger's mark for no value", async () => {
    expect((await readChannel('0,10\n1,-999\n', { holds: 'snr' })).warnings).toEqual(warns(/mark gaps/));
  });
});
