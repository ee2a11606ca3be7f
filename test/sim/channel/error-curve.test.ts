import { describe, expect, it } from 'vitest';
import { waveformSets } from '../../../protocols/dvb-rcs/waveforms.ts';
import { BurstErrors, lossChance } from '../../../sim/channel/error-curve.ts';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectBetween, mesh, poisson, record, refusal, wimax } from '../../support/helpers.ts';

/** Es/N0 at which 1e-1, 1e-3 and 1e-5 of bursts are lost, in SNS3's link results: the short waveform, then the long. */
const MEASURED = [
  [-0.94, -0.23, 0.26, -1.21, -0.8, -0.5],
  [1.3, 1.96, 2.34, 1.1, 1.5, 1.7],
  [3.32, 3.9, 4.3, 3.14, 3.48, 3.69],
  [4.33, 4.88, 5.37, 4.17, 4.5, 4.73],
  [5.44, 6.09, 6.64, 5.31, 5.67, 5.95],
  [7.21, 7.77, 8.15, 7.03, 7.37, 7.57],
  [8.44, 9.01, 9.42, 8.3, 8.61, 8.82],
  [9.8, 10.41, 10.83, 9.63, 9.97, 10.2],
  [10.41, 10.89, 11.17, 10.26, 10.55, 10.71],
  [11.7, 12.22, 12.55, 11.55, 11.85, 12.05],
];

/** Within four standard errors of a binomial share. */
function expectShare(share, chance, trials) {
  const error = 4 * Math.sqrt((chance * (1 - chance)) / trials);
  expectBetween(share, chance - error, chance + error);
}

describe('an error curve', () => {
  it('passes within 0.11 dB of each RCS2 point', () => {
    for (const [set, first] of [
      ['rcs2', 0],
      ['rcs2-long', 3],
    ]) {
      for (const [index, mode] of waveformSets[set]().entries()) {
        for (const [point, chance] of [1e-1, 1e-3, 1e-5].entries()) {
          const snrDb = MEASURED[index][first + point];
          expectBetween(chance, lossChance({}, mode, snrDb + 0.1101), lossChance({}, mode, snrDb - 0.1101));
        }
      }
    }
  });

  it('runs in straight lines between them, in the logarithm', () => {
    const mode = { snrDb: 5, errorCurveDb: [1.5, 0.5] };
    const decades = [5, 4.75, 4.5, 4, 3.5].map((snrDb) => Math.log10(lossChance({}, mode, snrDb)));
    expect(decades).toEqual([-5, -4, -3, -2, -1].map((decade) => expect.closeTo(decade, 9)));
  });

  it('gives one fate to all that a terminal sends at one instant', () => {
    const draws = [0.9, 0.1];
    const errors = new BurstErrors({ rateAtThreshold: 0.5 }, () => draws.shift());
    expect([7, 7, 8, 8].map((nowNs) => errors.spares({ snrDb: 5 }, 5, nowNs))).toEqual([true, true, false, false]);
  });

  it('is elsewhere a line through the threshold, which either key also puts in place of a measured curve', () => {
    const decades = (curve, mode, belowDb) => Math.log10(lossChance(curve, mode, mode.snrDb - belowDb));
    const [measured] = waveformSets.rcs2();
    expect(decades({}, { snrDb: 9.4 }, 0)).toBeCloseTo(-5, 9);
    expect(decades({}, { snrDb: 9.4 }, 1)).toBeCloseTo(-3, 9);
    expect(decades({}, { snrDb: 9.4 }, 9)).toBe(0);
    expect(decades({ dbPerDecade: 2 }, measured, -2)).toBeCloseTo(-6, 9);
    expect(decades({ rateAtThreshold: 0.01 }, measured, 0.5)).toBeCloseTo(-1, 9);
  });
});

describe('errors: curve', () => {
  // Each SNR is 0.5 dB above the threshold of qpsk-1/2, which on a slope of 1 dB leaves 10^-0.5 of the errorRate.
  const line = { errors: 'curve', errorSlope: '1 dB', errorRate: 0.5 };
  const onLine = 0.5 * 10 ** -0.5;
  const cases = [
    ['DVB-RCS', dvb, 'CRA', { modes: 'convolutional' }, { snr: '4 dB', ...line }, onLine],
    // The short qpsk-1/2 waveform loses one burst in ten at 1.3 dB, which is 1.04 dB below its threshold.
    ['RCS2', dvb, 'CRA', { modes: 'rcs2' }, { snr: '1.3 dB', margin: '-1.1 dB', errors: 'curve' }, 0.1],
    ['a cell', wimax, 'UGS', {}, { snr: '9.9 dB', ...line }, onLine],
    ['a mesh', mesh, 'UGS', {}, { snr: '9.9 dB', ...line }, onLine],
  ];

  it.each(cases)('loses its share of bursts on %s, each as a whole', async (_, make, name, link, channel, chance) => {
    const flows = ['a', 'b'].map((flow) => ({ name: flow, class: name, traffic: cbr(100, 10) }));
    const { burst, packet, result } = await record(make([{ channel, flows }], { link, duration: '10 s' }));
    const sent = burst.filter(({ usedBytes }) => usedBytes > 0);
    const lostNs = new Set(sent.filter(({ lost }) => lost).map(({ timeNs }) => timeNs));
    expect(new Set(sent.map(({ mode }) => mode))).toEqual(new Set(['qpsk-1/2']));
    expectShare(lostNs.size / sent.length, chance, sent.length);
    expect(packet.filter(({ sentNs }) => lostNs.has(sentNs))).toEqual([]);
    expect(result.classes[0].dropsByCause.fade).toBe(result.classes[0].packets.dropped);
  });

  it('leaves a saturated flow (1 - p) of its lossless throughput', async () => {
    const flows = [{ class: 'rtPS', fragmentation: false, traffic: { type: 'saturating', size: '500 B' } }];
    const throughput = async (errors) =>
      (await simulate(wimax([{ channel: { snr: '9.4 dB', margin: '0 dB', ...errors }, flows }], { duration: '5 s' })))
        .flows[0].throughputBps;
    // One burst in each of 500 frames.
    expectShare((await throughput({ errors: 'curve', errorRate: 0.2 })) / (await throughput({})), 0.8, 500);
  });

  it('draws for each terminal by its name, and changes no arrival', async () => {
    const entry = (count, errors) => ({
      count,
      channel: { snr: '9.9 dB', ...errors },
      flows: [{ class: 'UGS', minRate: '200 kbit/s', traffic: poisson(100, 100) }],
    });
    const run = (...given) => record(wimax([entry(...given)], { duration: '2 s' }));
    const [two, three, plain] = [await run(2, line), await run(3, line), await run(2, {})];
    // Every frame has a burst. One that holds nothing is never marked as lost.
    const fates = ({ burst }, name) =>
      burst
        .filter(({ terminal }) => terminal === name)
        .map(({ usedBytes, lost }) => (usedBytes > 0 ? lost : undefined));
    const differences = (a, b) => a.filter((lost, index) => lost !== undefined && b[index] === !lost).length;
    expect(differences(fates(two, 't0-1'), fates(three, 't0-1'))).toBe(0);
    expect(differences(fates(two, 't0-1'), fates(two, 't0-2'))).toBeGreaterThan(0);
    expect(two.arrival.map(({ timeNs }) => timeNs)).toEqual(plain.arrival.map(({ timeNs }) => timeNs));
  });

  it.each([
    [{ errorSlope: '1 dB' }, /errorSlope: .* needs errors: curve/],
    [{ errors: 'threshold', errorRate: 0.1 }, /errorRate: .* needs errors: curve/],
    [{ margin: '-1 dB' }, /margin: this must be at least 0 dB/],
    [{ errors: 'curve', errorSlope: '0 dB' }, /must be above zero/],
  ])('refuses %j', async (keys, message) => {
    const flows = [{ class: 'UGS', traffic: cbr(100, 10) }];
    expect(await refusal(wimax([{ channel: { snr: '12 dB', ...keys }, flows }]))).toMatch(message);
  });
});
