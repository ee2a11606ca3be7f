import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { resolveScenario } from '../../../src/scenario/resolve.ts';
import { objectSource } from '../../../src/scenario/source.ts';
import { cbr, cbrAt, dvb, expectBetween, expectWithin, groupBy, record, refusal, step } from '../../support/helpers.ts';

// Morell 2008, table 4.6, recomputed in exact fractions for 25.44 ms at 400 kBd: timeslot in ms, slots a carrier, and
// cells a slot and occupation at rates 1/2 to 7/8.
const OCCUPATION = [
  [1.06, 24, [1, 1, 1, 1, 1], [1.0, 0.75, 0.6667, 0.6, 0.5714]],
  [1.211429, 21, [1, 1, 1, 1, 2], [0.875, 0.6562, 0.5833, 0.525, 1.0]],
  [1.272, 20, [1, 1, 1, 2, 2], [0.8333, 0.625, 0.5556, 1.0, 0.9524]],
  [1.413333, 18, [1, 1, 2, 2, 2], [0.75, 0.5625, 1.0, 0.9, 0.8571]],
  [1.59, 16, [1, 2, 2, 2, 2], [0.6667, 1.0, 0.8889, 0.8, 0.7619]],
  [1.817143, 14, [1, 2, 2, 2, 3], [0.5833, 0.875, 0.7778, 0.7, 1.0]],
  [1.908, 13, [1, 2, 2, 3, 3], [0.5417, 0.8125, 0.7222, 0.975, 0.9286]],
  [2.12, 12, [2, 2, 3, 3, 3], [1.0, 0.75, 1.0, 0.9, 0.8571]],
  [2.385, 10, [2, 3, 3, 3, 3], [0.8333, 0.9375, 0.8333, 0.75, 0.7143]],
  [2.422857, 10, [2, 3, 3, 3, 4], [0.8333, 0.9375, 0.8333, 0.75, 0.9524]],
  [2.544, 10, [2, 3, 3, 4, 4], [0.8333, 0.9375, 0.8333, 1.0, 0.9524]],
  [2.826667, 9, [2, 3, 4, 4, 4], [0.75, 0.8438, 1.0, 0.9, 0.8571]],
  [3.028571, 8, [2, 3, 4, 4, 5], [0.6667, 0.75, 0.8889, 0.8, 0.9524]],
  [3.18, 8, [3, 4, 4, 5, 5], [1.0, 1.0, 0.8889, 1.0, 0.9524]],
];

const greedy = (name = 'VBDC', bytes = 40) => [{ class: name, traffic: cbrAt(bytes, 900) }];
/** A 40 B packet is one cell. */
const cellsPerSuperframe = ({ throughputBps }) => (throughputBps * 0.0265) / 320;

describe('the timeslot', () => {
  it('has the candidates and occupations of the thesis', async () => {
    const { setup } = await resolveScenario(objectSource(dvb([{}], { link: { timeslot: 'optimal' } }), '.'), []);
    const rows = setup.link.groups[0].layouts
      .toSorted((a, b) => a.timeslotNs - b.timeslotNs)
      .map(({ timeslotNs, slots, modes, occupation }) => [
        Math.round(timeslotNs) / 1e6,
        slots,
        modes.map(({ roomBytes }) => roomBytes / 48),
        occupation,
      ]);
    // The reference has four decimals.
    const near = (value) => expect.toSatisfy((actual) => Math.abs(actual - value) <= 0.00005 + 1e-12);
    expect(rows).toEqual(OCCUPATION.map(([ms, slots, cells, occupation]) => [ms, slots, cells, occupation.map(near)]));
  });

  it('max-min is 3.18 ms, whose worst occupation is 8/9', async () => {
    const { link } = await simulate(dvb([{}], { link: { timeslot: 'max-min' }, duration: '1 s' }));
    expect(link.timeslotMs).toBe(3.18);
  });

  it.each([
    ['VBDC', 'optimal', 42],
    ['RBDC', 'optimal', 42],
    ['VBDC', '1.06 ms', 24],
  ])('%s under %s carries %i cells a carrier at rate 7/8', async (name, timeslot, cells) => {
    const terminals = [{ count: 3, mode: 'qpsk-7/8', flows: greedy(name) }];
    const { classes } = await simulate(dvb(terminals, { link: { timeslot, carriers: 3 }, warmup: '4 s' }));
    expectWithin(cellsPerSuperframe(classes[0]), 3 * cells, 0.002);
  });

  it('optimal follows a fade, at its period and after the delay of a plan', async () => {
    // At rate 2/3 the best is 32 cells: 1.59 ms or 3.18 ms.
    const terminals = [{ channel: step('12 dB', 5, '6 dB'), flows: greedy() }];
    const link = { timeslot: 'optimal', timeslotPeriod: '2 s' };
    const { burst, result } = await record(dvb(terminals, { link, warmup: '8 s' }));
    const changes = burst.filter(
      ({ timeNs, endNs }, at) => at > 0 && Math.abs(endNs - timeNs - (burst[at - 1].endNs - burst[at - 1].timeNs)) > 1,
    );
    expect(changes.map(({ frame }) => frame)).toEqual([Math.ceil(2 / 0.0265), Math.ceil(6 / 0.0265)]);
    expectWithin(cellsPerSuperframe(result.classes[0]), 32, 0.003);
  });

  it('optimal admits and meets reservations that fit under only one length', async () => {
    // 41 cells a superframe.
    const flows = [{ class: 'CRA', traffic: cbr(40, 26.5 / 41) }];
    const scenario = (timeslot) => dvb([{ mode: 'qpsk-7/8', flows }], { link: { timeslot } });
    expect(await refusal(scenario('max-min'))).toMatch(/do not fit/);
    expect((await simulate(scenario('optimal'))).classes[0].queueDelayMs.max).toBeLessThan(26.5);
  });
});

describe('carrier groups', () => {
  const carrierGroups = [
    { name: 'narrow', carriers: 2 },
    { name: 'wide', symbolRate: '1600 kBd', timeslot: '0.53 ms' },
  ];

  it('each carry their own arithmetic, on their own carriers', async () => {
    const terminals = ['narrow', 'wide'].map((carrierGroup) => ({ count: 3, carrierGroup, flows: greedy() }));
    const { result, burst } = await record(
      dvb(terminals, { link: { carrierGroups }, duration: '10 s', warmup: '2 s' }),
    );
    // Two carriers of 10 slots, and one of 48; two cells in each.
    expectWithin(cellsPerSuperframe(result.carrierGroups[0]), 40, 0.002);
    expectWithin(cellsPerSuperframe(result.carrierGroups[1]), 96, 0.002);
    expect(result.carrierGroups.map(({ timeslotMs, utilisation }) => [timeslotMs, utilisation])).toEqual([
      [2.544, 1],
      [0.53, 1],
    ]);
    expect(new Set(groupBy(burst, ({ terminal, carrier }) => terminal.slice(0, 2) + carrier).keys())).toEqual(
      new Set(['t00', 't01', 't12']),
    );
    expect(result.link.signallingBps).toBeCloseTo((2 * 174 + 3 * 72) / 0.0265, 6);
  });

  it('count in the use of the link by their bandwidth', async () => {
    const { link } = await simulate(
      dvb(
        [
          { carrierGroup: 'wide', flows: greedy() },
          { carrierGroup: 'wide', flows: greedy() },
        ],
        { link: { carrierGroups }, warmup: '2 s' },
      ),
    );
    expect(link.utilisation).toBeCloseTo(1600 / 2400, 9);
  });

  it.each([
    [{}, /"carrierGroup" is missing; choose from narrow, wide/],
    [{ carrierGroup: 'wid' }, /did you mean "wide"/],
    [
      { carrierGroup: 'narrow', count: 7, flows: [{ class: 'CRA', traffic: cbr(200, 20) }] },
      /23.19 timeslots.*carrier group narrow has 20/,
    ],
  ])('refuse %j', async (terminal, message) => {
    expect(await refusal(dvb([terminal], { link: { carrierGroups } }))).toMatch(message);
  });
});

describe('encapsulations and mode sets', () => {
  const saturate = async (link, mode, bytes) =>
    (
      await simulate(
        dvb([{ mode, flows: [{ class: 'VBDC', traffic: cbrAt(bytes, 2000) }] }], {
          link,
          warmup: '2 s',
          duration: '30 s',
        }),
      )
    ).classes[0].throughputBps;
  const bps = (bytesPerSuperframe) => (8 * bytesPerSuperframe) / 0.0265;

  it('MPEG packs sections into 184 B of each 188', async () => {
    // 5.1 ms at rate 3/4 is 3,060 bits, or two packets. Four slots.
    expectWithin(
      await saturate({ encapsulation: 'mpeg', timeslot: '5.1 ms' }, 'qpsk-3/4', 100),
      bps((4 * 2 * 184 * 100) / 116),
      0.002,
    );
  });

  it('turbo 6/7 fits four cells in the default slot, and has thresholds by container', async () => {
    // 2,035 coded bits x 6/7 = 1,744.
    expectWithin(await saturate({ modes: 'turbo' }, 'qpsk-6/7', 40), bps(10 * 4 * 40), 0.002);
    const modeAt = async (encapsulation) =>
      (await simulate(dvb([{ channel: { snr: '9 dB' } }], { link: { modes: 'turbo', encapsulation } }))).terminals[0]
        .modeShares;
    expect([await modeAt('atm'), await modeAt('mpeg')]).toEqual([{ 'qpsk-4/5': 1 }, { 'qpsk-6/7': 1 }]);
  });

  it.each([
    ['rcs2', 'qpsk-1/3', 18, 38],
    ['rcs2', '16qam-5/6', 18, 194],
    ['rcs2-long', 'qpsk-1/2', 6, 188],
    ['rcs2-long', '8psk-5/6', 6, 444],
  ])('%s %s sends %i bursts of %i B', async (modes, mode, bursts, payload) => {
    // A burst spends 1 B on itself and 2 B on the packet that it continues. Each packet starts with 4 B.
    expectWithin(await saturate({ modes }, mode, 1000), bps((bursts * (payload - 3) * 1000) / 1004), 0.002);
  });

  it('RLE spends 2 B on a whole packet', async () => {
    const flows = [{ class: 'VBDC', traffic: cbr(50, 1000) }];
    const { burst } = await record(dvb([{ mode: 'qpsk-1/2', flows }], { link: { modes: 'rcs2' }, duration: '3 s' }));
    expect(burst[0]).toMatchObject({ capacityBytes: 58, usedBytes: 52 });
  });

  it("takes a table of the user's own, in any order", async () => {
    const modes = [
      { name: 'fast', snr: '11 dB', codingRate: 0.9, bitsPerSymbol: 3 },
      { name: 'slow', snr: '-1 dB', codingRate: '1/2' },
    ];
    // 1,017.6 symbols x 2.7 bits is 6 cells.
    expectWithin(await saturate({ modes }, 'fast', 40), bps(10 * 6 * 40), 0.002);
    const { terminals } = await simulate(dvb([{ channel: step('12 dB', 10, '5 dB') }], { link: { modes } }));
    expectBetween(terminals[0].modeShares.slow, 0.49, 0.51);
  });

  it.each([
    [[['a', '1 dB', '5/4']], /^link.modes.0.codingRate: expected a fraction/],
    [
      [
        ['a', '1 dB', '3/4'],
        ['b', '2 dB', '1/2'],
      ],
      /more SNR than a and carries less/,
    ],
    [[['a', 1, '3/4']], /^link.modes.0.snr: 1 needs a unit: dB$/],
    ['trubo', /^link.modes: .*did you mean "turbo"\?$/],
  ])('refuses the modes %j', async (modes, message) => {
    expect(await refusal(dvb([{ mode: 'a' }], { link: { modes } }))).toMatch(message);
  });
});
