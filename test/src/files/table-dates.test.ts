import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { folder, runs } from '../../support/helpers.ts';
import { readChannel } from '../../support/tables.ts';

const series = (...times) => `time;attenuation\n${times.map((time, index) => `${time};${index}`).join('\n')}\n`;

describe('dates', () => {
  // From 23:59 on 29 February 2024 to 12:30 the next day is 60 s + 12.5 h.
  it.each([
    ['29/02/2024 23:59:00', '01/03/2024 12:30:00'],
    ['2/29/2024 11:59:00 PM', '3/1/2024 12:30:00 PM'],
    ['2/29/24 11:59 p.m.', '3/1/24 12:30 p.m.'],
    ['29.02.2024 23:59', '01.03.2024 12:30'],
    ['29-02-24, 23:59:00,0', '01-03-24, 12:30:00,0'],
    ['2024.02.29_23.59.00', '2024.03.01_12.30.00'],
    ['2024/2/29 23:59', '2024/3/1 12:30'],
    ['20240229T235900Z', '20240301T133000+0100'],
    ['29-Feb-24 23:59:00', '01-Mar-24 12:30:00'],
    ['Thu, 29 Feb 2024 23:59:00 GMT', 'Fri, 01 Mar 2024 12:30:00 GMT'],
    ['February 29, 2024 at 11:59 PM', 'March 1, 2024 at 12:30 PM'],
    ['Thu Feb 29 23:59:00 CET 2024', 'Fri Mar  1 12:30:00 CET 2024'],
    ['29/Feb/2024:23:59:00 +0000', '01/Mar/2024:07:30:00 -0500'],
  ])('from %s to %s', async (...times) => {
    expect(await readChannel(series(...times))).toMatchObject({ seconds: [0, 45_060], warnings: [] });
  });

  it.each([
    'Date,Time,Fade\n29/02/2024,23:59:00,1\n01/03/2024,12:30:00,2',
    'Datum;Uhrzeit;Fade\n29.02.2024;23:59;1\n01.03.2024;12:30;2',
    '2/29/2024 11:59:00 PM 1\n3/1/2024 12:30:00 PM 2',
    'time fade\n29/02/2024 23:59:00 1\n01/03/2024 12:30:00 2',
    'date time fade\n2024-02-29 23:59:00 1\n2024-03-01 12:30:00 2',
    'site,date,fade\na,29/02/2024 23:59,1\na,01/03/2024 12:30,2',
  ])('in a column of their own, or unnamed: %j', async (content) => {
    expect(await readChannel(content)).toMatchObject({ seconds: [0, 45_060], valuesDb: [1, 2], warnings: [] });
  });

  it('12 AM is midnight, as is a date alone', async () => {
    const { seconds } = await readChannel(series('3/13/2024', '3/13/2024 12:10 AM', '3/13/2024 12:10 PM'));
    expect(seconds).toEqual([0, 600, 43_800]);
  });

  it('whose day and month could be swapped need dateOrder, or a header that spells it out', async () => {
    const content = series('01/02/2023', '02/02/2023');
    await expect(readChannel(content)).rejects.toThrow(
      /f:2: .*01\/02\/2023 and 02\/02\/2023.*dateOrder: day-first or dateOrder: month-first$/,
    );
    expect((await readChannel(content, { dateOrder: 'day-first' })).seconds).toEqual([0, 86_400]);
    expect((await readChannel(content, { dateOrder: 'month-first' })).seconds).toEqual([0, 31 * 86_400]);
    expect((await readChannel(content.replace('time', 'time (dd/mm/yyyy)'))).seconds).toEqual([0, 86_400]);
    // Within one day both orders give the same series.
    expect((await readChannel(series('01/02/2023 06:00', '01/02/2023 07:00'))).seconds).toEqual([0, 3600]);
  });

  it('may show their order only after several read buffers', async () => {
    const times = [...Array(900).fill('11/03/2024'), ...Array(900).fill('12/03/2024'), '13/03/2024'];
    const { seconds } = await readChannel(series(...times).replaceAll('\n', `${' '.repeat(1400)}\n`));
    expect([seconds.length, seconds[899], seconds[900], seconds[1800]]).toEqual([1801, 0, 86_400, 172_800]);
  });

  it.each([
    [['13/03/2024', '03/14/2024'], /f:3: the time "03\/14\/2024" is not written as those above/],
    [['30/02/2024 10:00'], /f:2: the time "30\/02\/2024 10:00" is not a number, a date/],
    [['3/13/2024 13:00 PM'], /f:2: the time/],
    [['12:30', '12:31'], /f:2: the time "12:30"/],
  ])('%j are refused', async (times, cause) => {
    await expect(readChannel(series(...times))).rejects.toThrow(cause);
  });

  it('warn if a spreadsheet has dropped their seconds', async () => {
    expect((await readChannel(series(...Array(6).fill('13/03/2024 09:15')))).warnings[0]).toMatch(/no seconds/);
  });

  it('in any order are read rightly, or refused with the key that reads them rightly', { tags: 'long' }, async () => {
    const dir = folder();
    const cases = fc.record({
      firstS: fc.integer({ min: 1e9, max: 2e9 }),
      stepsS: fc.array(fc.nat(400_000), { minLength: 1, maxLength: 5 }),
      dateOrder: fc.constantFrom('day-first', 'month-first', 'year-first'),
      mark: fc.constantFrom('/', '.', '-'),
      yearDigits: fc.constantFrom(2, 4),
    });
    const property = fc.asyncProperty(cases, async ({ firstS, stepsS, dateOrder, mark, yearDigits }) => {
      const seconds = [0];
      for (const stepS of stepsS) seconds.push(seconds.at(-1) + stepS);
      const times = seconds.map((sinceS) => {
        const [year, month, day, time] = new Date(1000 * (firstS + sinceS)).toISOString().split(/[-T.]/);
        const y = year.slice(-yearDigits);
        const parts = { 'day-first': [day, month, y], 'month-first': [month, day, y], 'year-first': [y, month, day] };
        return `${parts[dateOrder].join(mark)} ${time}`;
      });
      const read = await readChannel(series(...times), {}, dir).catch((error) => {
        expect(error.message).toContain(`dateOrder: ${dateOrder}`);
        return readChannel(series(...times), { dateOrder }, dir);
      });
      expect(read.seconds).toEqual(seconds);
    });
    await fc.assert(property, runs(200));
  });
});

describe('gaps in a measured series', () => {
  it.each(['-', '', 'NaN', 'n/a', '#N/A', 'NA', 'null'])('%j is skipped and counted', async (gap) => {
    for (const header of ['time,snr\n', ''])
      expect(await readChannel(`${header}0,${gap}\n1,10\n2,${gap}\n3,9\n`, { holds: 'snr' })).toMatchObject({
        seconds: [1, 3],
        valuesDb: [-10, -9],
        warnings: ['skipped records: 2 with no value.'],
        summary: expect.stringMatching(/^2 records.*; skipped 2 with no value$/),
      });
  });

  it('a dated log starts at its first row, with a value or without', async () => {
    const content = 'time,fade\n2024-03-13 10:00:00,-\n2024-03-13 10:00:05,2\n';
    expect((await readChannel(content)).seconds).toEqual([5]);
  });

  it('a word is no gap, and gaps alone are no series', async () => {
    await expect(readChannel('time,fade\n0,1\n1,high\n')).rejects.toThrow(/f:3: the value "high" is not a number/);
    await expect(readChannel('time,fade\n0,-\n1,-\n')).rejects.toThrow(/found no records/);
  });
});
