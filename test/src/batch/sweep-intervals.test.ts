import { describe, expect, it } from 'vitest';
import { createStreams, exponential, normal } from '../../../sim/kernel/random.ts';
import { Sketch } from '../../../sim/statistics/sketch.ts';
import { summariseDelays } from '../../../sim/statistics/tally.ts';
import { sketchError } from '../../../src/batch/figure-limits.ts';
import { estimate, excludesZero } from '../../../src/batch/interval.ts';
import { overview } from '../../../src/batch/overview.ts';
import { OVERALL } from '../../../src/batch/view.ts';
import { sweepReport } from '../../../src/report/sweep-report.ts';
import { meanOpinionScore, rFactor } from '../../../src/result/figures/e-model.ts';
import { comparisonOf, resultWith, summaryOf } from '../../support/comparisons.ts';
import { dvb, expectBetween, mean, mesh, poisson, record, wimax } from '../../support/helpers.ts';

const exactPercentile = (values, percent) =>
  Float64Array.from(values).sort()[Math.ceil((percent * values.length) / 100) - 1];

function sketched(delaysMs) {
  const sketch = new Sketch();
  for (const delayMs of delaysMs) sketch.add(Math.round(1e6 * delayMs));
  return resultWith({ delayMs: summariseDelays([sketch]) });
}

describe('the interval of a percentile', () => {
  // Each draws a delay near `baseMs`. The clusters are what a slotted link gives to constant traffic.
  const SHAPES = {
    'a narrow spread': (random, baseMs) => baseMs * (1 + 0.002 * normal(random)),
    'a long tail': (random, baseMs) => baseMs + exponential(random, baseMs / 20),
    'a few values': (random, baseMs) => baseMs * [0.5, 0.8, 1, 1, 1, 1.3][Math.floor(random() * 5.1)],
    'two values in one bin': (random, baseMs) => baseMs * [0.7, 1, 1.006, 1.2][Math.floor(random() * 3.05)],
  };
  const TRIALS = 300;

  /** Five pairs of runs, in the second of which every delay is `shift` longer on average. */
  function trial(random, draw, shift) {
    const baseMs = 20 + 600 * random();
    const first = Array.from({ length: 5 }, () => Array.from({ length: 200 }, () => draw(random, baseMs)));
    const second = first.map((delays) => {
      const byMs = baseMs * (shift + 0.0005 * normal(random));
      return delays.map((delayMs) => delayMs + byMs);
    });
    const { difference } = comparisonOf([first.map(sketched), second.map(sketched)]).compare(1, 'BE', 'delayMs.p95');
    const exact = estimate(first.map((delays, at) => exactPercentile(second[at], 95) - exactPercentile(delays, 95)));
    return { difference, exact, trueMs: shift * baseMs };
  }

  it.each(Object.keys(SHAPES))('stars no difference that exact percentiles would not, with %s', (shape) => {
    const random = createStreams(1, 0)(shape);
    // Shifts of up to a bin, which is 1.6% wide. Half of them are none.
    const trials = Array.from({ length: TRIALS }, (_, at) => trial(random, SHAPES[shape], (at % 2) * 0.016 * random()));
    const falseStars = trials.filter(({ difference, exact }) => excludesZero(difference) && !excludesZero(exact));
    const misses = trials.filter(({ difference: { low, high }, trueMs }) => trueMs < low || trueMs > high);
    expect(falseStars).toEqual([]);
    expect(misses.length).toBeLessThanOrEqual(0.05 * TRIALS);
  });

  it.each(Object.keys(SHAPES))('stars a difference of three bins, with %s', (shape) => {
    const random = createStreams(2, 0)(shape);
    const trials = Array.from({ length: 40 }, () => trial(random, SHAPES[shape], 0.05));
    expect(trials.filter(({ difference }) => excludesZero(difference)).length).toBeGreaterThanOrEqual(38);
  });

  it('is exact where every delay is the same, or where the two runs are', () => {
    const twice = (delaysMs) => [sketched(delaysMs), sketched(delaysMs)];
    const differenceOf = (...cases) => comparisonOf(cases.map(twice)).compare(1, 'BE', 'delayMs.p50').difference;
    expect(differenceOf([600, 600], [601, 601])).toMatchObject({ mean: 1, ci95: 0 });
    expect(differenceOf([1, 50, 90], [1, 50, 90])).toMatchObject({ mean: 0, ci95: 0 });
    // The same bin, and so the same figure, but not the same delay.
    expect(differenceOf([1, 50, 90], [1, 50.001, 90]).ci95).toBeGreaterThan(0.001);
  });

  it.each([
    ['dvb-rcs', dvb, 'VBDC', 40],
    ['wimax-pmp', wimax, 'rtPS', 250],
    ['wimax-mesh', mesh, 'rtPS', 500],
  ])('holds the exact figures of runs on %s', async (_, on, name, kbps) => {
    const scenario = on([{ count: 5, flows: [{ class: name, traffic: poisson(500, kbps) }] }], { duration: '3 s' });
    const cases = await Promise.all(
      ['coupled', 'round-robin'].map((scheduler) =>
        Promise.all([0, 1, 2].map((replication) => record({ ...scenario, scheduler, replication }))),
      ),
    );
    const comparison = comparisonOf(cases.map((runs) => runs.map(({ result }) => result)));
    for (const percent of [50, 95, 99]) {
      const exactMs = ({ packet }) =>
        exactPercentile(
          packet.map(({ createdNs, timeNs }) => (timeNs - createdNs) / 1e6),
          percent,
        );
      const [first, second] = cases.map((runs) => mean(runs.map(exactMs)));
      const { value, difference } = comparison.compare(1, name, `delayMs.p${percent}`);
      expectBetween(second, value.low, value.high);
      expectBetween(second - first, difference.low, difference.high);
    }
  });

  it("is carried into a call's score, whose playout delay is a percentile", () => {
    const rating = (delayMs) => rFactor({ impairment: 0, lossRobustness: 25.1 }, delayMs, 0);
    for (let delayMs = 20; delayMs < 3000; delayMs *= 1.05) {
      const figures = { 'voice.mouthToEarMs': delayMs, 'delayMs.min': 0, 'delayMs.max': delayMs };
      const [stated, exact] = [delayMs, 1.008 * delayMs].map(rating);
      expect(sketchError(figures, 'voice.rFactor')).toBeGreaterThanOrEqual(stated - exact);
      expect(sketchError(figures, 'voice.mos')).toBeGreaterThanOrEqual(
        meanOpinionScore(stated) - meanOpinionScore(exact),
      );
    }
  });
});

describe('the interval of a share', () => {
  // With two runs, t is 12.7: each of these intervals would reach far past both ends.
  const runsOf = (...shares) =>
    shares.map((share) => resultWith({ lossShare: share, throughputBps: 1e4 * share }, { utilisation: 1 - share }));
  const cases = [runsOf(0, 0.5), runsOf(0.75, 0.25)];

  it('stays within 0 to 100% in summary.csv, and that of a difference within 100 points', () => {
    const rows = summaryOf(comparisonOf(cases));
    for (const metric of ['lossShare', 'link.utilisation'])
      expect(rows.findLast((row) => row.metric === metric)).toMatchObject({
        low: 0,
        high: 1,
        differenceLow: -1,
        differenceHigh: 1,
      });
    // A rate has only the one end.
    expect(rows.find((row) => row.metric === 'throughputBps')).toMatchObject({
      low: 0,
      high: expect.closeTo(2500 * 13.7062, 0),
    });
  });

  it('is printed by its ends', () => {
    const cells = overview(comparisonOf(cases)).tables.flatMap(({ rows }) => rows.flat().map((cell) => cell.trim()));
    expect(cells).toEqual(expect.arrayContaining(['25.0 [0.0, 100.0]', '75.0 [0.0, 100.0]', '+25.0 [-100.0, +100.0]']));
  });

  it.each([
    ['bars', undefined],
    ['lines', { path: 'load', values: [1, 2] }],
  ])('is plotted within them, as %s', (_, axis) => {
    const { plots } = sweepReport(comparisonOf(axis ? [...cases, ...cases] : cases, axis));
    const [, svg] = [...plots].find(([file]) => file.includes('loss'));
    const ticks = [...svg.matchAll(/>([−\d.,]+)<\/text>/g)].map(([, tick]) => Number(tick.replace('−', '-')));
    expect([Math.min(...ticks), Math.max(...ticks)]).toEqual([0, 100]);
  });
});

it('rounding in floating point earns no star', () => {
  const runs = (utilisation) => [0, 1].map(() => resultWith({}, { utilisation }));
  const { difference } = comparisonOf([runs(0.3), runs(0.1 + 0.2)]).compare(1, OVERALL, 'link.utilisation');
  expect(excludesZero(difference)).toBe(false);
});
