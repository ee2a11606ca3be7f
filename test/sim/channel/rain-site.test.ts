import { describe, expect, it, vi } from 'vitest';
import { rainSeries } from '../../../sim/channel/rain.ts';
import { predictRainDb, rainCoefficients } from '../../../sim/channel/site.ts';
import { createStreams } from '../../../sim/kernel/random.ts';
import { check } from '../../../src/cli/check.ts';
import { simulate } from '../../../src/index.ts';
import { exceededDb, fitRainCell } from '../../../src/scenario/rain-cells.ts';
import { dvb, expectWithin, folder, refusal } from '../../support/helpers.ts';

const LONDON = {
  latitudeDeg: 51.5,
  altitudeKm: 0.031383,
  rainHeightKm: 2.452733,
  elevationDeg: 31.076991,
  rainRateMmPerH: 26.48052,
  tiltDeg: 0,
};
const MIAMI = {
  latitudeDeg: 25.78,
  altitudeKm: 0.008617,
  rainHeightKm: 4.569461,
  elevationDeg: 52.678985,
  rainRateMmPerH: 78.2995,
  tiltDeg: 0,
};
const PERCENTS = [1, 0.1, 0.01, 0.001];
// From the ITU's validation examples for P.618-13 and P.838-3: k, alpha, and the decibels exceeded for PERCENTS.
const CASES = [
  [{ ...LONDON, frequencyGHz: 14.25 }, 0.039755, 1.12418, [0.4953, 2.1858, 6.7981, 14.8998]],
  [{ ...LONDON, frequencyGHz: 29 }, 0.221068, 0.9532, [2.2078, 8.5701, 23.4444, 45.1987]],
  [{ ...MIAMI, frequencyGHz: 14.25 }, 0.040535, 1.109442, [1.4373, 6.2972, 16.4298, 29.9309]],
  [{ ...MIAMI, frequencyGHz: 29 }, 0.219237, 0.946476, [6.6549, 25.563, 58.4744, 93.3956]],
];
const [, [LONDON_KA, , , LONDON_KA_DB]] = CASES;

function cellAt(site, more = {}) {
  const values = {
    latitude: site.latitudeDeg,
    elevation: site.elevationDeg,
    frequency: site.frequencyGHz * 1e9,
    rainRate: site.rainRateMmPerH,
    rainHeight: site.rainHeightKm * 1000,
    altitude: site.altitudeKm * 1000,
    tilt: site.tiltDeg,
  };
  return fitRainCell({ rainPercent: 7.3, site: values, ...more }, expect.unreachable);
}

const written = {
  latitude: '51.5 deg',
  elevation: '31.076991°',
  frequency: '29 GHz',
  rainRate: '26.48052 mm/h',
  rainHeight: '2.452733 km',
  altitude: '31.383 m',
};
const scenarioWith = (cell) =>
  dvb([{ channel: { snr: '12 dB', attenuation: { rain: 'london' } } }], {
    duration: '1 s',
    rainCells: [{ name: 'london', rainPercent: 7.3, site: written, ...cell }],
  });

describe('rain at a site', () => {
  it.each(CASES)("matches the ITU's validation values %#", async (site, k, alpha, valuesDb) => {
    expect(rainCoefficients(site)).toEqual({ k: expect.closeTo(k, 5), alpha: expect.closeTo(alpha, 5) });
    const simulatedDb = await exceededDb(await cellAt(site), PERCENTS);
    for (const [at, percent] of PERCENTS.entries()) {
      expectWithin(predictRainDb(site, percent), valuesDb[at], 1e-4);
      expectWithin(simulatedDb[at], valuesDb[at], 1e-4);
    }
    const between = Array.from({ length: 200 }, (_, at) => 0.001 * 5000 ** (at / 199));
    for (const [at, depthDb] of (await exceededDb(await cellAt(site), between)).entries())
      expectWithin(depthDb, predictRainDb(site, between[at]), 1e-3);
  });

  it('has the vertical coefficients of P.838, and is the same in the south', () => {
    // Table 5 of P.838-3, at 20 GHz.
    expect(rainCoefficients({ frequencyGHz: 20, elevationDeg: 0, tiltDeg: 90 })).toEqual({
      k: expect.closeTo(0.09611, 4),
      alpha: expect.closeTo(0.9847, 3),
    });
    expect(predictRainDb({ ...CASES[3][0], latitudeDeg: -25.78 }, 0.1)).toBe(predictRainDb(CASES[3][0], 0.1));
  });

  it('makes series that exceed each attenuation for its share of the time', async () => {
    const model = await cellAt(LONDON_KA);
    const random = createStreams(1, 0)('cells');
    const samples = Array.from({ length: 400_000 }, () => rainSeries(model, random)(2e9));
    for (const [percent, depthDb] of [
      [7.3, 0],
      [1, LONDON_KA_DB[0]],
      [0.1, LONDON_KA_DB[1]],
      [0.01, LONDON_KA_DB[2]],
    ]) {
      // Four standard errors of a count.
      expectWithin(samples.filter((db) => db > depthDb).length, 4000 * percent, 4 / Math.sqrt(4000 * percent));
    }
  });

  it('starts at any depth, and never gets shallower as it gets rarer, even on a low tropical path', async () => {
    const low = { ...MIAMI, latitudeDeg: 0, elevationDeg: 13, frequencyGHz: 50, rainRateMmPerH: 120 };
    for (const site of [LONDON_KA, low, { ...low, elevationDeg: 1 }, { ...low, elevationDeg: 90 }]) {
      for (const start of [0, 0.1, 6, 900])
        expect(rainSeries(await cellAt(site, { start }), createStreams(1, 0)('rain'))(0)).toBeCloseTo(start, 6);
      const depthsDb = await exceededDb(await cellAt(site, { rainPercent: 2 }), [3, 1.9, 1, 0.01, 0.002, 0.001, 1e-4]);
      expect(depthsDb).toEqual(depthsDb.toSorted((a, b) => a - b));
      expect(depthsDb.map(Math.sign)).toEqual([0, 1, 1, 1, 1, 1, 1]);
    }
  });

  it('is printed by check', async () => {
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    await check(`${folder({ 's.json': scenarioWith() })}/s.json`, {});
    const text = write.mock.calls.join('');
    write.mockRestore();
    expect(text).toMatch(/rain cell +1% +0.1% +0.01%\nlondon +2.208 dB +8.57 dB +23.44 dB/);
  });

  it.each([
    [{ site: { ...written, frequency: '60 GHz' } }, /site.frequency: 60 GHz is above the limit of 55 GHz/],
    [{ site: { ...written, frequency: '29 MHz' } }, /site.frequency: 29 MHz must be at least 1 GHz/],
    [{ site: { ...written, elevation: '0 deg' } }, /site.elevation: 0 deg must be above zero/],
    [{ site: { ...written, latitude: '95 deg' } }, /site.latitude: 95 deg is above the limit of 90 deg/],
    [{ site: { ...written, rainRate: 26 } }, /site.rainRate: 26 needs a unit: mm\/h/],
    [{ site: { ...written, altitude: '3 km' } }, /site.rainHeight: this must be above the site's altitude/],
    [{ rainPercent: 0.005 }, /rainPercent: this must be above 0.01/],
    [{ exceeded: [[1, '2 dB']] }, /either a site or exceeded/],
    [{ site: undefined }, /rainCells.london: .* "site" and "exceeded"/],
  ])('refuses %j', async (cell, message) => {
    expect(await refusal(scenarioWith(cell))).toMatch(message);
  });
});

describe('snrSpread', () => {
  const modes = [
    { name: 'low', codingRate: '1/2', snr: '8 dB' },
    { name: 'high', codingRate: '3/4', snr: '12 dB' },
  ];
  const terminalsOf = async (count) => {
    const channel = { snr: '10 dB', snrSpread: '2 dB', margin: '0 dB' };
    return (await simulate(dvb([{ count, channel }], { duration: '1 s', link: { modes } }))).terminals;
  };

  it('is the standard deviation of a normal SNR, which each terminal keeps', async () => {
    const terminals = await terminalsOf(2000);
    // The thresholds lie one deviation either side, beyond each of which are 15.87%. Four standard errors are a fifth of that.
    expectWithin(terminals.filter((row) => row.outageShare === 1).length, 0.1587 * 2000, 0.2);
    expectWithin(terminals.filter((row) => row.modeShares.high === 1).length, 0.1587 * 2000, 0.2);
    expect(terminals.filter((row) => row.modeChanges > 0)).toEqual([]);
    expect(await terminalsOf(20)).toEqual(terminals.slice(0, 20));
  });
});
