import { describe, expect, it } from 'vitest';
import { RlsPredictor } from '../../../protocols/requesters/predictor.ts';
import { simulate } from '../../../src/index.ts';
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
  sum,
} from '../../support/helpers.ts';

describe('with a fifth of the signalling lost', () => {
  // One cell a slot, so that every cell granted can be accounted for.
  const link = { signallingLoss: 0.2, carriers: 10, timeslot: '1.06 ms' };

  it('every VBDC packet arrives, and no cell is granted twice', async () => {
    const flows = [{ class: 'VBDC', traffic: poisson(200, 10, { stop: '60 s' }) }];
    const { result, grant, burst, request } = await record(dvb([{ count: 20, flows }], { link, duration: '80 s' }));
    const { offered, delivered } = result.classes[0].packets;
    expect(delivered).toBe(offered);
    // Slots stay empty only where their plan was lost, which empties all that the terminal had in that superframe.
    const used = new Set(
      burst.filter(({ usedBytes }) => usedBytes > 0).map(({ terminal, frame }) => `${terminal} ${frame}`),
    );
    const heard = grant.filter(({ terminal, frame }) => used.has(`${terminal} ${frame}`));
    expect(sum(heard.map(({ slots }) => slots))).toBe(5 * offered);
    expect(grant.length - heard.length).toBe(result.link.lostPlans);
    expectWithin(result.link.lostPlans / grant.length, 0.2, 0.1);
    expectWithin(result.link.lostRequests / request.length, 0.2, 0.1);
  });

  // CRA's losses are made good a round trip later, and VBDC's a round trip after the next AVBDC. RBDC gets 0.8 x (1 - 0.2^3)
  // of the rate R that it asks for, and R = 1.1 a + (Q - R x 530 ms) / 530 ms, so its queue Q settles at 753 ms of arrivals a.
  it.each([
    ['CRA', 0, 530],
    ['RBDC', 0.95 * 753, 1.05 * 753],
    ['VBDC', 530, 2 * 530 + 500],
  ])('%s keeps up, with a queue that does not grow', { tags: 'long' }, async (name, leastMs, mostMs) => {
    const flows = [{ class: name, traffic: cbr(200, 20, { stop: '200 s' }) }];
    const { result, packet } = await record(dvb([{ count: 5, flows }], { link, duration: '220 s' }));
    expect(result.classes[0].packets).toMatchObject({ dropped: 0, pending: 0 });
    const late = packet.filter(({ createdNs }) => createdNs > 150e9);
    expectBetween(mean(late.map(({ sentNs, createdNs }) => (sentNs - createdNs) / 1e6)), leastMs, mostMs);
  });

  it('an RBDC rate with a timeout of two superframes outlives one lost request, and no more', async () => {
    const flows = [{ class: 'RBDC', traffic: cbr(200, 13.25) }];
    const { request, grant } = await record(
      dvb([{ flows }], { link: { ...link, signallingLoss: 0.5, rbdcTimeout: '53 ms' } }),
    );
    const heard = new Set(request.filter(({ lost }) => !lost).map(({ timeNs }) => timeNs / 26.5e6 + 20));
    const expected = new Set([...heard].flatMap((frame) => [frame, frame + 1]).filter((frame) => frame < 700));
    expect(new Set(grant.map(({ frame }) => frame).filter((frame) => frame < 700))).toEqual(expected);
  });
});

it('AVBDC changes nothing when nothing is lost', async () => {
  const flows = [{ class: 'VBDC', traffic: poisson(300, 40) }];
  const run = (avbdcPeriod) => record(dvb([{ count: 4, mode: 'qpsk-3/4', flows }], { link: { avbdcPeriod } }));
  const [often, never] = [await run('1 ms'), await run('1 h')];
  expect(often.request.every(({ kind }) => kind === 'aggregate')).toBe(true);
  expect(often.grant).toEqual(never.grant);
});

it('AVBDC counts no grant twice when more is in flight than one request can state', async () => {
  // 480 cells a superframe, so 9,600 in flight.
  const flows = [{ class: 'VBDC', buffer: '10 MB', traffic: cbrAt(1000, 6000, { stop: '3 s' }) }];
  const link = { symbolRate: '8000 kBd', timeslot: '53 us', avbdcPeriod: '100 ms' };
  const { grant, result } = await record(dvb([{ flows }], { link, duration: '6 s' }));
  const cells = 21 * result.classes[0].packets.delivered;
  // Large requests are rounded up to 16 cells.
  expectBetween(sum(grant.map(({ slots }) => slots)), cells, cells + 6 * 16);
});

describe("RBDC's defaults", () => {
  it.each([
    [{}, 10, '79.5 ms'],
    [{ rbdcPredictor: 'rls' }, 1, '79.5 ms'],
    [{ superframe: '10 ms' }, 27, '30 ms'],
    [{ superframe: '100 ms' }, 3, '300 ms'],
    [{ requestPeriod: '530 ms' }, 1, '1.59 s'],
    [{ superframe: '1 s', requestPeriod: '60 s' }, 1, '180 s'],
  ])('with %j are a window of %i periods and a timeout of %s', async (link, rbdcWindow, rbdcTimeout) => {
    const { scenario } = await simulate(dvb([{}], { link, duration: '1 s' }));
    expect(scenario.link).toMatchObject({ rbdcWindow, rbdcTimeout });
  });

  it.each([1, 1.1])("queue Poisson traffic for at most 0.65 of VBDC's time, at load %f", async (load) => {
    const terminals = ['RBDC', 'VBDC'].map((name) => ({
      count: 8,
      mode: 'qpsk-5/6',
      flows: [{ class: name, traffic: poisson(1000, 128) }],
    }));
    const { classes } = await simulate(
      dvb(terminals, { link: { carriers: 4 }, load, duration: '60 s', warmup: '10 s' }),
    );
    expect(classes[0].queueDelayMs.mean).toBeLessThan(0.65 * Math.min(classes[1].queueDelayMs.mean, 583));
  });

  it.each([
    ['26.5 ms', 26.5],
    ['100 ms', 100],
    ['530 ms', 530],
  ])('keep a rate through two lost requests, with a requestPeriod of %s', async (requestPeriod, periodMs) => {
    // A slot in every superframe, or more.
    const flows = [{ class: 'RBDC', traffic: cbr(200, 13.25) }];
    const link = { requestPeriod, signallingLoss: 0.3 };
    const { request, grant } = await record(dvb([{ flows }], { link, duration: `${200 * periodMs + 3000} ms` }));
    const granted = new Set(grant.map(({ frame }) => frame));
    const answerFrame = ({ timeNs }) => timeNs / 26.5e6 + 20;
    const steady = request.filter((one) => one.timeNs > 1.5e9 && answerFrame(one) < grant.at(-1).frame);
    const gapless = (from, to) =>
      Array.from({ length: answerFrame(to) - answerFrame(from) }).every((_, n) => granted.has(answerFrame(from) + n));
    const heard = steady.flatMap(({ lost }, index) => (lost ? [] : index));
    const outcomes = heard.slice(1).map((to, n) => [to - heard[n] - 1, gapless(steady[heard[n]], steady[to])]);
    expect(outcomes.filter(([losses]) => losses === 2).length).toBeGreaterThan(0);
    expect(outcomes.filter(([losses, held]) => held !== losses <= 2)).toEqual([]);
  });

  it('keep a steady source near the delay of CRA when a twentieth of its rare requests is lost', async () => {
    const flows = [{ class: 'RBDC', traffic: cbrAt(200, 64) }];
    const link = { carriers: 4, requestPeriod: '530 ms', signallingLoss: 0.05 };
    const { classes } = await simulate(
      dvb([{ count: 5, mode: 'qpsk-3/4', flows }], { link, duration: '60 s', warmup: '10 s' }),
    );
    // CRA's one to two superframes, and up to one more for the plans that are lost.
    expectBetween(classes[0].queueDelayMs.mean, 26.5, 3 * 26.5);
  });
});

describe('free capacity', () => {
  const lone = { count: 4, mode: 'qpsk-3/4', flows: [{ class: 'VBDC', traffic: cbr(200, 2003) }] };

  it("brings a lone packet's delay near one trip", async () => {
    const { classes } = await simulate(dvb([lone], { link: { freeCapacity: true, carriers: 4 }, duration: '200 s' }));
    // Each terminal has every timeslot. The packet waits half of one for the first, and is in the air for two.
    expectBetween(classes[0].delayMs.mean, 250 + 2.5 * 2.544, 250 + 3 * 2.544);
  });

  it('goes to the terminals in turn, and takes nothing from those that ask', async () => {
    const busy = { mode: 'qpsk-3/4', flows: [{ class: 'VBDC', traffic: cbrAt(1000, 900) }] };
    const { grant } = await record(dvb([{ ...lone, count: 7 }, busy], { link: { freeCapacity: true, carriers: 2 } }));
    const steady = grant.filter(({ timeNs }) => timeNs > 1e9);
    expect(
      new Set(steady.filter(({ terminal }) => terminal === 't1').map(({ slots, free }) => `${slots} ${free}`)),
    ).toEqual(new Set(['10 false']));
    const free = [1, 2, 3, 4, 5, 6, 7].map((n) =>
      sum(steady.filter((g) => g.free && g.terminal === `t0-${n}`).map(({ slots }) => slots)),
    );
    expect(Math.max(...free) - Math.min(...free)).toBeLessThanOrEqual(1);
  });

  it('does not lift a cap', async () => {
    const flows = (more) => [{ class: 'VBDC', traffic: cbrAt(1000, 900), ...more }];
    const terminals = [
      { flows: flows({ maxRate: '50 kbps' }) },
      { maxRate: '60 kbps', flows: flows() },
      { segment: 's', flows: flows() },
    ];
    const top = {
      link: { freeCapacity: true, carriers: 4 },
      segments: [{ name: 's', maxRate: '70 kbps' }],
      duration: '60 s',
      warmup: '5 s',
    };
    const result = await simulate(dvb(terminals, top));
    for (const [index, bps] of [50e3, 60e3, 70e3].entries()) expectWithin(result.flows[index].throughputBps, bps, 0.01);
  });
});

describe('the RLS predictor', () => {
  it('learns a sinusoid, which two past samples and a constant determine', () => {
    const wave = (n) => 1 + Math.sin(n / 5);
    const predictor = new RlsPredictor(2, 20, 0.98);
    const predictions = Array.from({ length: 1500 }, (_, n) => predictor.next(wave(n)));
    for (let n = 1400; n < 1500; n++) expect(predictions[n]).toBeCloseTo(wave(n + 20), 3);
  });

  it('stays sound through a long constant stretch', () => {
    const predictor = new RlsPredictor(8, 20, 0.8);
    for (let n = 0; n < 100_000; n++) predictor.next(0.5);
    expect(predictor.next(0.5)).toBeCloseTo(0.5, 6);
  });

  it('has the grant waiting for a periodic burst', async () => {
    // A burst of 13 cells, in every eighth superframe. Unpredicted, its grant comes 20 later: four after a burst.
    const baseDir = folder({ 't.csv': '0,600\n0.212,600\n' });
    const flows = [{ class: 'RBDC', traffic: { type: 'trace', file: 't.csv', loop: true, start: '1 ms' } }];
    const queueMs = async (rbdcPredictor) =>
      (await simulate(dvb([{ flows }], { link: { rbdcPredictor }, duration: '120 s', warmup: '60 s' }), { baseDir }))
        .classes[0].queueDelayMs.mean;
    expect(await queueMs('none')).toBeGreaterThan(5 * 26.5);
    expect(await queueMs('rls')).toBeLessThan(2 * 26.5);
  });

  it('stops asking when the source has stopped', async () => {
    const flows = [{ class: 'RBDC', traffic: poisson(500, 100, { stop: '10 s' }) }];
    const { result, request } = await record(dvb([{ flows }], { link: { rbdcPredictor: 'rls' }, duration: '60 s' }));
    expect(result.classes[0].packets.pending).toBe(0);
    expect(request.at(-1).timeNs).toBeLessThan(40e9);
  });
});
