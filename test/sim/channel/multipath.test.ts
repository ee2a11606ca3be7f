import { describe, expect, it } from 'vitest';
import { multipathSeries } from '../../../sim/channel/multipath.ts';
import { createStreams } from '../../../sim/kernel/random.ts';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectWithin, mean, refusal, sum, wimax } from '../../support/helpers.ts';

/** Power gains, every millisecond for 40 s on each of 10 terminals. */
function gains(directRatio, dopplerHz) {
  return Array.from({ length: 10 }, (_, index) => {
    const series = multipathSeries({ dopplerHz, directRatio }, createStreams(1, 0)(String(index)));
    return Array.from({ length: 40_000 }, (_, ms) => 10 ** (-series(ms * 1e6) / 10));
  });
}

const besselJ0 = (x) =>
  mean(Array.from({ length: 200 }, (_, step) => Math.cos(x * Math.sin((Math.PI * (step + 0.5)) / 200))));

describe('Rayleigh fading', () => {
  const series = gains(0, 20);
  const all = series.flat();

  it('has exponential power of mean 1', () => {
    expectWithin(mean(all), 1, 0.01);
    for (const level of [0.03, 0.3, 1, 3])
      expectWithin(mean(all.map((gain) => Number(gain < level))), 1 - Math.exp(-level), 0.05);
  });

  it("has Clarke's autocorrelation: the square of J0, for the power", () => {
    for (const lagMs of [2, 10, 19, 30]) {
      const covariance = mean(series.flatMap((one) => one.slice(lagMs).map((gain, ms) => (gain - 1) * (one[ms] - 1))));
      const variance = mean(all.map((gain) => (gain - 1) ** 2));
      expect(Math.abs(covariance / variance - besselJ0(2 * Math.PI * 20 * lagMs * 1e-3) ** 2)).toBeLessThan(0.05);
    }
  });

  it("crosses a level at Rice's rate", () => {
    // sqrt(2 pi) f rho exp(-rho^2), here at half the root mean square.
    const crossings = sum(series.map((one) => one.filter((gain, ms) => gain < 0.25 && one[ms - 1] >= 0.25).length));
    expectWithin(crossings / 400, Math.sqrt(2 * Math.PI) * 20 * 0.5 * Math.exp(-0.25), 0.05);
  });
});

it.each([1, 10])('Rician fading with K = %i has mean 1 and variance (1 + 2K) / (1 + K)^2', (k) => {
  const all = gains(k, 20).flat();
  expectWithin(mean(all), 1, 0.01);
  expectWithin(mean(all.map((gain) => (gain - 1) ** 2)), (1 + 2 * k) / (1 + k) ** 2, 0.05);
});

describe('a station under Rayleigh fading', () => {
  const station = (doppler, more) => ({
    count: 20,
    channel: { snr: '20 dB', margin: 0, hysteresis: 0, fading: { type: 'rayleigh', doppler }, ...more },
    flows: [{ class: 'rtPS', traffic: cbr(100, 50) }],
  });

  it('spends in each mode the time that the law gives, on a series of its own', async () => {
    const { terminals } = await simulate(wimax([station('5 Hz')], { duration: '60 s' }));
    const above = (snrDb) => Math.exp(-(10 ** ((snrDb - 20) / 10)));
    expectWithin(mean(terminals.map(({ outageShare }) => outageShare)), 1 - above(6.4), 0.06);
    expectWithin(mean(terminals.map(({ modeShares }) => modeShares['16qam-3/4'])), above(18.2) - above(22.7), 0.04);
    expect(new Set(terminals.map(({ modeChanges }) => modeChanges)).size).toBeGreaterThan(10);
  });

  it('loses more as the channel outruns its reports, and less with a margin', async () => {
    const loss = async (...keys) => (await simulate(wimax([station(...keys)]))).classes[0].lossShare;
    const fast = await loss('10 Hz');
    expect(await loss('0.5 Hz')).toBeLessThan(fast / 4);
    expect(await loss('10 Hz', { margin: '6 dB' })).toBeLessThan(fast / 2);
  });
});

it.each([
  [{ type: 'rician', doppler: '1 Hz' }, /needs a kFactor/],
  [{ type: 'rayleigh', doppler: '1 Hz', kFactor: '3 dB' }, /no direct path/],
  [{ type: 'rayleigh' }, /"doppler" is missing/],
])('refuses the fading %j', async (fading, message) => {
  expect(await refusal(dvb([{ channel: { snr: '9 dB', fading } }]))).toMatch(message);
});
