import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createStreams, normal } from '../../../sim/kernel/random.ts';
import { measureAxis, parseAxis } from '../../../src/batch/axis.ts';
import { estimate, excludesZero } from '../../../src/batch/interval.ts';
import { pack, unpack } from '../../../src/batch/packing.ts';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectBetween, expectWithin, poisson, refusal, runs, talk, wimax } from '../../support/helpers.ts';

describe('intervals', () => {
  // Student's t at 97.5%, from the tables.
  it.each([
    [2, 12.706],
    [5, 2.776],
    [10, 2.262],
    [31, 2.042],
    [1001, 1.962],
  ])('of %i values are %f standard errors', (count, t) => {
    // 0, 1, ..., n - 1 have a sample variance of n (n + 1) / 12.
    const { mean, ci95 } = estimate([...Array(count).keys()]);
    expect(mean).toBe((count - 1) / 2);
    expectWithin(ci95, t * Math.sqrt((count + 1) / 12), 3e-4);
  });

  it('need two values, and are nothing for equal ones', () => {
    expect(estimate([])).toBeUndefined();
    expect(estimate([3])).toEqual({ replications: 1, mean: 3, ci95: null });
    expect(excludesZero(estimate([3]))).toBe(false);
    expect(estimate([0.1, 0.1, 0.1])).toEqual({ replications: 3, mean: 0.1, ci95: 0 });
    expect(excludesZero(estimate([0, 0, 0]))).toBe(false);
  });

  it.each([2, 3, 10])('of %i normal draws cover their mean 95% of the time', (count) => {
    const random = createStreams(1, 0)('coverage');
    const trials = Array.from({ length: 20_000 }, () => estimate(Array.from({ length: count }, () => normal(random))));
    // The share has a standard deviation of sqrt(0.95 * 0.05 / 20,000) = 0.0015.
    expectBetween(trials.filter((trial) => !excludesZero(trial)).length / trials.length, 0.945, 0.955);
  });

  it("of a Poisson source's replications cover its rate 95% of the time", { tags: 'long' }, async () => {
    const scenario = wimax([{ flows: [{ class: 'rtPS', traffic: poisson(100, 400) }] }], { duration: '200 ms' });
    let covered = 0;
    for (let seed = 0; seed < 400; seed++) {
      const errors = [];
      for (let replication = 0; replication < 4; replication++)
        errors.push((await simulate({ ...scenario, seed, replication })).classes[0].offeredBps - 400e3);
      covered += Number(!excludesZero(estimate(errors)));
    }
    // 380, with a standard deviation of 4.4.
    expectBetween(covered, 367, 393);
  });
});

describe('--vary', () => {
  it.each([
    ['1, 2,4', [1, 2, 4]],
    ['qpsk-1/2,qpsk-3/4', ['qpsk-1/2', 'qpsk-3/4']],
    ['10ms,0.5 s,optimal', ['10ms', '0.5 s', 'optimal']],
    ['64,128,256kbit/s', ['64 kbit/s', '128 kbit/s', '256 kbit/s']],
    ['0,16qam', [0, '16qam']],
    ['true,null', [true, null]],
    ['{ a: 1, b: 2 },{ a: 3 }', [{ a: 1, b: 2 }, { a: 3 }]],
    ['../a.csv,1/../b.csv', ['../a.csv', '1/../b.csv']],
    ['2..5', [2, 3, 4, 5]],
    ['0.1..0.7:0.2', [0.1, 0.3, 0.5, 0.7]],
    ['0.1..0.8 step 0.3', [0.1, 0.4, 0.7]],
    ['-0.3..0.1:0.1', [-0.3, -0.2, -0.1, 0, 0.1]],
    ['3..1', [3, 2, 1]],
    ['1..9:x2', [1, 2, 4, 8]],
    ['1..3,10', [1, 2, 3, 10]],
    ['10ms..30ms:10ms', ['10 ms', '20 ms', '30 ms']],
    ['-2..2 dB:2', ['-2 dB', '0 dB', '2 dB']],
    ['500 kbit/s..1.5 Mbit/s:0.5 Mbit/s', ['500 kbit/s', '1000 kbit/s', '1500 kbit/s']],
  ])('reads %s', (text, values) => {
    expect(parseAxis(`a.b=${text}`)).toEqual({ path: 'a.b', values });
  });

  it.each([
    ['load', /expected path=values/],
    ['load=', /missing/],
    ['load=0,5,0,7', /0 is given twice/],
    ['load=0.2..1', /needs a step/],
    ['load=0.2:0.2:1', /a range is from..to:step/],
    ['load=1..5:0', /never lead/],
    ['load=1..5:-1', /never lead/],
    ['load=0..5:x2', /never lead/],
    ['load=1..1e9', /1,000,000,000 values/],
    ['a=1ms..2kB:1ms', /do not measure the same/],
    ['a=500ms..2s:1', /each of its numbers needs one/],
    ['a={1,2', /not a valid list/],
  ])('refuses %s', (text, cause) => {
    expect(() => parseAxis(text)).toThrow(cause);
  });

  it('puts quantities on one scale for a plot', () => {
    expect(measureAxis(parseAxis('a=0,500ms,2s'))).toEqual({ numbers: [0, 500, 2000], unit: 'ms' });
    expect(measureAxis(parseAxis('a=2ms,optimal'))).toBeUndefined();
  });
});

describe('load', () => {
  const flows = (factor) => [
    { class: 'CRA', traffic: cbr(200, 20 / factor) },
    { class: 'RBDC', traffic: talk(200, { interval: `${20 / factor} ms` }) },
    { class: 'VBDC', traffic: poisson(500, 32 * factor) },
  ];

  it('is the same as multiplying every rate, and a default reservation with it', async () => {
    const loaded = await simulate(dvb([{ flows: flows(1) }], { load: 2 }));
    expect(loaded.flows).toEqual((await simulate(dvb([{ flows: flows(2) }]))).flows);
    expect(loaded.classes[0].offeredBps).toBe(160e3);
    expect((await simulate(loaded.scenario)).flows).toEqual(loaded.flows);
  });

  it('is held to the limits', async () => {
    expect(await refusal(dvb([{ flows: flows(1) }], { load: 1e5 }))).toMatch(/5,000,000 packets a second/);
  });
});

it('a packed input gives back what went into it', () => {
  const data = fc.record({ text: fc.string({ unit: 'grapheme' }), sizes: fc.uint32Array(), times: fc.float64Array() });
  fc.assert(
    fc.property(data, (given) => {
      expect(unpack(pack(given))).toEqual({ ...given });
    }),
    runs(100),
  );
});
