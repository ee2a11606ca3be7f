import { describe, expect, it } from 'vitest';
import { interpolate } from '../../../sim/channel/points.ts';
import { rainSeries } from '../../../sim/channel/rain.ts';
import { createStreams } from '../../../sim/kernel/random.ts';
import { simulate } from '../../../src/index.ts';
import { fitRainCell } from '../../../src/scenario/rain-cells.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  mean,
  poisson,
  record,
  refusal,
  step,
  wimax,
} from '../../support/helpers.ts';

const greedy = [{ class: 'VBDC', traffic: cbrAt(1000, 900) }];
/** Ten slots a superframe, and 21 cells a packet. */
const carrierBps = (cells) => (((10 * cells) / 21) * 8000) / 0.0265;
const modesOf = (bursts) => bursts.map(({ mode }) => mode).filter((mode, index, all) => mode !== all[index - 1]);

describe('adaptive coding', () => {
  it("makes SNS3's 21 choices of waveform, from 60 to 70 dBHz at 250 kBd", async () => {
    const ids = [6, 6, 7, 7, 7, 8, 8, 9, 9, 9, 10, 11, 11, 11, 12, 12, 12, 12, 12, 12, 12];
    const names = {
      6: 'qpsk-3/4',
      7: 'qpsk-5/6',
      8: '8psk-2/3',
      9: '8psk-3/4',
      10: '8psk-5/6',
      11: '16qam-3/4',
      12: '16qam-5/6',
    };
    const terminals = ids.map((_, index) => ({
      channel: { snr: `${60 + index / 2 - 10 * Math.log10(250e3)} dB`, margin: 0 },
    }));
    const result = await simulate(dvb(terminals, { link: { modes: 'rcs2', symbolRate: '250 kBd' }, duration: '1 s' }));
    expect(result.terminals.map(({ modeShares }) => modeShares)).toEqual(ids.map((id) => ({ [names[id]]: 1 })));
  });

  it.each([
    ['8.4 dB', { 'qpsk-7/8': 1 }],
    ['8.39 dB', { 'qpsk-5/6': 1 }],
    ['3.5 dB', { 'qpsk-1/2': 1 }],
    ['3.49 dB', {}],
  ])('keeps a margin of 0.5 dB: at %s, %o', async (snr, modeShares) => {
    expect((await simulate(dvb([{ channel: { snr } }], { duration: '1 s' }))).terminals[0].modeShares).toEqual(
      modeShares,
    );
  });

  it('does not flap on a ripple smaller than the hysteresis', async () => {
    // 8.3 to 8.7 dB, about the 8.4 dB that rate 7/8 needs with its margin.
    const attenuation = {
      points: [
        ['0 s', '0 dB'],
        ['1 s', '0.4 dB'],
        ['2 s', '0 dB'],
      ],
      loop: true,
    };
    const changes = async (hysteresis) =>
      (await simulate(dvb([{ channel: { snr: '8.7 dB', hysteresis, attenuation } }]))).terminals[0].modeChanges;
    expect([await changes('0 dB'), await changes('0.5 dB')]).toEqual([20, 1]);
  });

  it("after a fade, throughput settles at the new mode's arithmetic", async () => {
    const scenario = dvb([{ channel: step('12 dB', 10, '7.5 dB'), flows: greedy }], { duration: '40 s' });
    const { packet } = await record(scenario);
    const bpsBetween = (from, to) =>
      (packet.filter(({ timeNs }) => timeNs > from * 1e9 && timeNs <= to * 1e9).length * 8000) / (to - from);
    expectWithin(bpsBetween(2, 10), carrierBps(4), 0.005);
    expectWithin(bpsBetween(12, 40), carrierBps(2), 0.005);
  });

  it('loses the bursts sent before the report has gone round, and counts their packets', async () => {
    const { burst, drop, result } = await record(dvb([{ channel: step('12 dB', 10, '7.5 dB'), flows: greedy }]));
    // The fade is measured at boundary 378, and the plan that follows it applies 20 superframes later.
    expect(burst.find(({ mode }) => mode === 'qpsk-1/2').frame).toBe(Math.ceil(10 / 0.0265) + 20);
    const lost = burst.filter((event) => event.lost);
    expect(lost).toEqual(burst.filter(({ timeNs, mode }) => timeNs >= 10e9 && mode === 'qpsk-7/8'));
    expect(result.link.lostBursts).toBe(lost.length);
    // Four cells a burst, and a packet cut at either end is lost too.
    const { fade } = result.classes[0].dropsByCause;
    expectBetween(fade, (4 * lost.length) / 21, (4 * lost.length) / 21 + 2);
    expect(drop.filter(({ cause }) => cause === 'fade')).toHaveLength(fade);
    expect(result.warnings.join()).toMatch(/a fade destroyed/);
  });

  it('loses nothing in a fade slow enough for the margin', async () => {
    // 0.5 dB a second, and reports take 0.56 s at most.
    const channel = {
      snr: '12 dB',
      attenuation: {
        points: [
          ['2 s', '0 dB'],
          ['18 s', '8 dB'],
        ],
      },
    };
    const { burst, result } = await record(dvb([{ channel, flows: greedy }]));
    expect(modesOf(burst)).toEqual(['qpsk-7/8', 'qpsk-5/6', 'qpsk-3/4', 'qpsk-2/3', 'qpsk-1/2']);
    expect(result.link.lostBursts).toBe(0);
  });

  it.each([
    [dvb, 'CRA'],
    [dvb, 'RBDC'],
    [dvb, 'VBDC'],
    [wimax, 'UGS'],
    [wimax, 'rtPS'],
  ])('an outage holds packets back, and the queue clears after it: case %#', async (make, name) => {
    const channel = step('20 dB', 5, '30 dB', 10);
    const { result, grant, packet } = await record(
      make([{ channel, flows: [{ class: name, traffic: cbr(200, 20) }] }]),
    );
    expect(result.terminals[0].outageShare).toBeCloseTo(0.25, 2);
    expect(grant.filter(({ timeNs }) => timeNs > 5.3e9 && timeNs < 10e9)).toEqual([]);
    expect(result.classes[0].queueDelayMs.max).toBeGreaterThan(4000);
    const late = packet.filter(({ createdNs }) => createdNs > 17e9);
    expect(mean(late.map(({ sentNs, createdNs }) => sentNs - createdNs))).toBeLessThan(name === 'VBDC' ? 583e6 : 53e6);
  });

  it('says so when a terminal never leaves outage', async () => {
    const { warnings, classes } = await simulate(dvb([{ channel: { snr: '-3 dB' }, flows: greedy }]));
    expect(classes[0].packets.delivered).toBe(0);
    expect(warnings).toEqual([expect.stringMatching(/starved.*outage/)]);
  });

  it('WiMAX follows its channel a frame later', async () => {
    const flows = [{ class: 'rtPS', traffic: cbrAt(200, 16_000) }];
    const { burst, result } = await record(
      wimax([{ channel: step('26 dB', 1, '9 dB'), flows }], { duration: '3 s', warmup: '1.1 s' }),
    );
    expect(modesOf(burst)).toEqual(['64qam-3/4', '16qam-1/2']);
    expect(burst.filter(({ lost }) => lost).map(({ frame }) => frame)).toEqual([100]);
    // 179 symbols of 48 B, less five headers and two subheaders.
    expectWithin(result.classes[0].throughputBps, (179 * 48 - 34) * (200 / 202) * 800, 0.01);
  });
});

describe('reservations that a fade makes too large', () => {
  // 3.3125 slots each at rate 1/2, and half that under a clear sky.
  const voice = (priority) => ({ class: 'CRA', priority, buffer: '4 kB', traffic: cbr(200, 20) });
  const channel = step('12 dB', 2, '7.5 dB');

  it('shrink from the lowest priority up, and the result says so', async () => {
    const terminals = [3, 2, 2, 1].map((priority) => ({
      count: priority === 3 ? 2 : 1,
      channel,
      flows: [voice(priority)],
    }));
    const result = await simulate(dvb(terminals, { duration: '60 s', warmup: '5 s' }));
    const middle = (10 - 2 * 3.3125) / (2 * 3.3125);
    const shares = [1, 1, middle, middle, 0];
    expect(result.flows.map(({ reservationShare }) => reservationShare)).toEqual(
      shares.map((share) => expect.closeTo(share, 9)),
    );
    for (const [index, share] of shares.entries())
      expect(result.flows[index].throughputBps / 80_000).toBeCloseTo(share, 2);
    expect(result.link.shrunkFrameShare).toBe(1);
    expect(result.warnings.join()).toMatch(/t1\/CRA: in a fade its reservation did not fit and shrank, by 49.1%/);
  });

  it('shrink to what one transmitter can send', async () => {
    const flows = [1, 2, 3, 4].map((priority) => ({ ...voice(priority), name: `p${priority}` }));
    const result = await simulate(dvb([{ channel, flows }], { link: { carriers: 9 }, warmup: '5 s' }));
    expect(result.flows.map(({ reservationShare }) => reservationShare)).toEqual([
      expect.closeTo(0.0625 / 3.3125, 9),
      1,
      1,
      1,
    ]);
  });
});

describe('attenuation', () => {
  it('is interpolated, held at its ends, and may step or loop', () => {
    const points = { timesNs: [10, 20, 20, 30], valuesDb: [1, 3, 7, 5] };
    expect([0, 15, 20, 25, 99].map(interpolate(points, 0, false))).toEqual([1, 2, 7, 6, 5]);
    expect([0, 20, 30, 40].map(interpolate(points, 5, true))).toEqual([1, 6, 2, 6]);
  });

  const fade = async (content, keys, snr = '12 dB') => {
    const channel = { snr, attenuation: { file: 'f.txt', ...keys } };
    const { terminals } = await simulate(dvb([{ channel }], { duration: '26.5 s' }), {
      baseDir: folder({ 'f.txt': content }),
    });
    return terminals[0].modeShares;
  };

  it.each([
    ['# Format\n# time attenuation\n0 0\n5.3 0\n5.3 7\n', {}],
    ['5.3\t1\n5.3\t0.2\n', { holds: 'gain' }],
    ['Time (ms);Gain (dB)\n5300;0\n5300;-7,0\n', { holds: 'gain-db' }],
    ['t,snr_db\n0,12\n5.3,12\n5.3,5\n', { holds: 'snr' }],
    ['2024-06-01T10:00:00Z,0\n2024-06-01T10:00:05.3Z,0\n2024-06-01T10:00:05.3Z,7\n', {}],
    ['105.3 0\n105.3 7\n', { offset: '100 s' }],
  ])('%j is a fade of 7 dB after a fifth of the run', async (content, keys) => {
    expect(await fade(content, keys)).toEqual({ 'qpsk-1/2': 0.8, 'qpsk-7/8': 0.2 });
  });

  it('a file that says it holds something else is refused', async () => {
    await expect(fade('time,SNR\n0,12\n')).rejects.toThrow(
      /f.txt:1: the header "SNR" says SNR, and the scenario says holds: attenuation/,
    );
    await expect(fade('0,-3\n', { holds: 'gain' })).rejects.toThrow(/gain-db/);
  });

  it('a staggered front reaches each terminal in turn', async () => {
    const { attenuation } = step('12 dB', 2.65, '20 dB');
    const channel = { snr: '12 dB', attenuation: { ...attenuation, stagger: '5.3 s' } };
    const { terminals } = await simulate(dvb([{ count: 3, channel }], { duration: '26.5 s' }));
    expect(terminals.map(({ outageShare }) => outageShare)).toEqual([0.9, 0.7, 0.5]);
  });

  it.each([
    [{ mode: 'qpsk-1/2', channel: { snr: '9 dB' } }, /either a fixed mode or a channel/],
    [{ channel: {} }, /"snr" is missing/],
    [{ channel: { snr: 9 } }, /needs a unit: dB/],
    [{ channel: { snr: '9 dB', attenuation: {} } }, /give one of file, points and rain/],
    [{ channel: { snr: '9 dB', attenuation: { rain: 'x' } } }, /unknown rain cell/],
    [
      {
        channel: {
          snr: '9 dB',
          attenuation: {
            points: [
              ['2 s', 0],
              ['1 s', 0],
            ],
          },
        },
      },
      /points.1: time runs backwards/,
    ],
  ])('refuses %j', async (terminal, message) => {
    expect(await refusal(dvb([terminal]))).toMatch(message);
  });
});

describe('rain', () => {
  // The normal quantiles of 5%, 2%, 1% and 0.1%. The inputs lie on the line ln A = -2.5 + 1.4 x.
  const QUANTILES = { 5: 1.644854, 2: 2.053749, 1: 2.326348, 0.1: 3.090232 };
  const inputDb = (percent) => Math.exp(-2.5 + 1.4 * QUANTILES[percent]);
  const exceeded = [2, 1, 0.1].map((percent) => ({ percent, attenuation: inputDb(percent) }));
  const fit = (start) => fitRainCell({ rainPercent: 5, exceeded, start }, expect.unreachable);

  it('is fitted to the inputs', async () => {
    expect(await fit()).toMatchObject({
      m: expect.closeTo(-2.5, 4),
      sigma: expect.closeTo(1.4, 4),
      offsetDb: expect.closeTo(inputDb(5), 4),
    });
  });

  it('exceeds each input, less the offset, for its share of the time', { tags: 'long' }, async () => {
    const model = await fit();
    const streams = createStreams(1, 0);
    const samples = Array.from({ length: 300_000 }, (_, cell) => rainSeries(model, streams(String(cell)))(20e9));
    for (const percent of [5, 2, 1, 0.1]) {
      const count = samples.filter((db) => db > Math.max(0, inputDb(percent) - inputDb(5))).length;
      // Four standard errors of a count.
      expectWithin(count, 3000 * percent, 4 / Math.sqrt(3000 * percent));
    }
  });

  it('starts inside a fade and leaves it at the rate of the recommendation', async () => {
    const model = await fit(10);
    const streams = createStreams(1, 0);
    const normalised = (db) => (Math.log(db + model.offsetDb) - model.m) / model.sigma;
    const paths = Array.from({ length: 2000 }, (_, cell) => [0, 500e9].map(rainSeries(model, streams(String(cell)))));
    expect(paths[0][0]).toBeCloseTo(10, 9);
    // After t the process has mean X0 exp(-0.0002 t) and variance 1 - exp(-0.0004 t).
    const later = paths.map(([, db]) => normalised(db) - normalised(10) * Math.exp(-0.1));
    expect(Math.abs(mean(later))).toBeLessThan(4 * Math.sqrt((1 - Math.exp(-0.2)) / 2000));
    expectWithin(mean(later.map((x) => x * x)), 1 - Math.exp(-0.2), 4 * Math.sqrt(2 / 2000));
  });

  it('is one series for all terminals under a cell, and another for the next cell', async () => {
    const cell = {
      rainPercent: 5,
      exceeded: [
        [1, '2 dB'],
        [0.1, '6 dB'],
      ],
      start: '5 dB',
    };
    const under = (rain) => ({
      channel: { snr: '12 dB', attenuation: { rain } },
      flows: [{ class: 'VBDC', traffic: poisson(500, 1) }],
    });
    const rainCells = ['a', 'b'].map((name) => ({ name, ...cell }));
    const { terminals } = await simulate(dvb(['a', 'a', 'b'].map(under), { rainCells, duration: '10 min' }));
    expect(terminals[0].modeChanges).toBeGreaterThan(0);
    expect(terminals[1].modeShares).toEqual(terminals[0].modeShares);
    expect(terminals[2].modeShares).not.toEqual(terminals[0].modeShares);
  });

  it('refuses a curve that falls the wrong way', async () => {
    const rainCells = [
      {
        name: 'a',
        rainPercent: 5,
        exceeded: [
          [1, '6 dB'],
          [0.1, '2 dB'],
        ],
      },
    ];
    expect(await refusal(dvb([{}], { rainCells }))).toMatch(
      /rainCells.a.exceeded: a smaller percentage must have a larger/,
    );
  });
});

it('a packet is lost with any burst that held a part of it', async () => {
  // The fade is over in 10 ms, and a packet takes more than two superframes.
  const flows = [{ class: 'CRA', traffic: cbr(4000, 100) }];
  const terminals = [{ channel: step('12 dB', 2.01, '20 dB', 2.02), flows }];
  const { burst, packet, drop } = await record(dvb(terminals, { duration: '3 s' }));
  const lostNs = burst.filter(({ lost }) => lost).map(({ timeNs }) => timeNs);
  // Its last burst, which the drop is timed by, went after the fade.
  expect(drop.map(({ cause, timeNs }) => [cause, timeNs - 253e6 > lostNs.at(-1)])).toEqual([['fade', true]]);
  expect(packet.length).toBeGreaterThan(20);
});
