import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { dvbRcs } from '../../../protocols/dvb-rcs/index.ts';
import { Contender } from '../../../protocols/dvb-rcs/random-access/contender.ts';
import { findPeak, sampleThroughput } from '../../../protocols/dvb-rcs/random-access/peak.ts';
import { Scheme } from '../../../protocols/dvb-rcs/random-access/scheme.ts';
import { createStreams } from '../../../sim/kernel/random.ts';
import { simulate } from '../../../src/index.ts';
import { command } from '../../support/command.ts';
import {
  cbr,
  cbrAt,
  dvb,
  expectBetween,
  expectWithin,
  folder,
  groupBy,
  record,
  refusal,
  runs,
  step,
  sum,
} from '../../support/helpers.ts';
import { randomAccessScenarios, schedulers, skipIfOverbooked } from '../../support/random-scenarios.ts';

const IRSA = { 2: 0.5, 3: 0.28, 8: 0.22 };
const schemeOf = (keys) => new Scheme({ carriers: 1, blockSlots: 100, cancellation: true, ...keys });

// The default link has 10 timeslots of 96 B a carrier in each 26.5 ms, so a block of 100 on one carrier takes 265 ms.
// A packet of 88 B fills a burst.
const SLOT_MS = 2.65;
const BLOCK_MS = 265;
const onRa = (traffic, more) => ({ class: 'RA', traffic, ...more });
const link = (randomAccess, terminals, { link: more, ...top } = {}) =>
  dvb(terminals, { link: { carriers: 2, randomAccess, ...more }, ...top });
const crowd = (count, load, name = 'RA') => ({
  count,
  flows: [{ class: name, traffic: { type: 'poisson', size: '88 B', interval: `${(count * SLOT_MS) / load} ms` } }],
});
/** One packet, within a millisecond of that time. */
const lone = (bytes, atMs = 1000) => cbr(bytes, 1, { start: `${atMs} ms`, stop: `${atMs + 1} ms` });
const slotsOf = (...slots) => ({ copies: slots.map((slot) => ({ slot, faded: false })) });

describe('decoding', () => {
  const chain = [slotsOf(0, 1), slotsOf(1, 2), slotsOf(2, 3), slotsOf(3, 4), slotsOf(3, 4)];

  it('frees one burst of a chain in each round, and never two that share all their slots', () => {
    const decodedBy = (keys) =>
      schemeOf({ replicas: 2, ...keys })
        .decode(chain)
        .decoded.map(Number);
    expect(decodedBy({ cancellation: false })).toEqual([1, 0, 0, 0, 0]);
    expect(decodedBy({ iterations: 2 })).toEqual([1, 1, 0, 0, 0]);
    expect(decodedBy({})).toEqual([1, 1, 1, 0, 0]);
  });

  it('cannot read a faded copy, which still destroys its neighbour', () => {
    const faded = (slot) => ({ copies: [{ slot, faded: true }] });
    expect(schemeOf({ replicas: 1 }).decode([faded(0), faded(1), slotsOf(1), slotsOf(2)])).toEqual({
      decoded: [false, false, false, true],
      emptySlots: 97,
    });
  });

  // The expected losses are from a separate Monte Carlo program, with exactly load × slots bursts a block. A block's loss has
  // a deviation of about `spread` times its mean, so (3 × spread / 0.2)² blocks put three standard errors within 20%.
  it.each([
    [{ replicas: 2, cancellation: false }, 0.2, 0.1, 1],
    [{ replicas: 2, iterations: 10 }, 0.2, 5.8e-3, 4.5],
    [{ replicas: 2, iterations: 10 }, 0.4, 0.025, 2],
    [{ replicas: 2, iterations: 10 }, 0.7, 0.255, 1],
    [{ replicas: 2, blockSlots: 200 }, 0.6, 0.108, 1],
    [{ replicas: 3 }, 0.7, 0.031, 3.5],
    [{ replicas: 3 }, 0.8, 0.317, 1],
    [{ replicas: 3, blockSlots: 200 }, 0.8, 0.261, 1.2],
    [{ replicas: IRSA, blockSlots: 200, iterations: 20 }, 0.8, 0.044, 3],
  ])('%j at a load of %f loses %f', (keys, load, loss, spread) => {
    const scheme = schemeOf(keys);
    const random = createStreams(1, 0)('test');
    const throughput = sampleThroughput(scheme, Math.round(load * scheme.slots), Math.ceil((15 * spread) ** 2), random);
    expectWithin(1 - throughput / load, loss, 0.2);
  });

  it('finds the peak of DSA under Poisson arrivals', () => {
    // G (1 - (1 - e^-2G)²) is greatest at G = 0.606, with 0.307, and within 0.005 of that from 0.49 to 0.74.
    const peak = findPeak(schemeOf({ replicas: 2, cancellation: false }));
    expectBetween(peak.load, 0.49, 0.74);
    expectBetween(peak.throughput, 0.297, 0.317);
  });
});

describe('a whole link', () => {
  // A slot succeeds with probability S, so n slots give a relative error of sqrt((1 - S) / (S n)): at most 0.64% for 57,000.
  it.each([0.5, 1])('carries G e^-G by slotted ALOHA at a load of %f', { tags: 'long' }, async (load) => {
    const scenario = link({ carriers: 2, replicas: 1, blockSlots: 1 }, [crowd(400, 2 * load)], { duration: '76 s' });
    const result = await simulate(scenario);
    const { randomAccess } = result.link;
    const [{ packets, dropsByCause, lossShare }] = result.classes;
    expectWithin(randomAccess.load, load, 0.02);
    expectWithin(randomAccess.throughput, load * Math.exp(-load), 0.02);
    expectWithin(lossShare, 1 - Math.exp(-load), 0.03);
    expect(dropsByCause.collision).toBe(packets.dropped);
    expect(result.warnings).toEqual([expect.stringMatching(/^t0\/RA: collisions destroyed/)]);
    expect(result.link.utilisation).toBeNull();
  });

  // Each terminal has one packet for each block. A block's throughput deviates by at most 0.07, so 450 give 0.01 three times over.
  it.each([
    [{ replicas: 2, cancellation: false }, 60, 0.31],
    [{ replicas: 2, iterations: 10 }, 62, 0.53],
  ])('peaks with %j and %i terminals at %f', async (keys, count, peak) => {
    const terminals = [{ count, flows: [onRa(cbr(88, BLOCK_MS))] }];
    const { randomAccess } = (await simulate(link(keys, terminals, { duration: '121 s', warmup: '1 s' }))).link;
    expect(randomAccess.load).toBe(count / 100);
    expectBetween(randomAccess.throughput, peak - 0.01, peak + 0.01);
  });

  it('receives a packet when its block has arrived, and explains its delay', async () => {
    const { packet, burst, request, result } = await record(link({}, [{ flows: [onRa(lone(40))] }]), { explain: true });
    // The next block is sent from 1,060 to 1,325 ms, and takes 250 ms to arrive.
    expect(packet.map(({ timeNs }) => timeNs)).toEqual([1575e6]);
    expect(burst.map(({ carrier, randomAccess }) => [carrier, randomAccess])).toEqual(Array(3).fill([1, true]));
    expect(packet[0].sentNs).toBe(burst[0].timeNs);
    expect(request).toEqual([]);
    const [{ delayPartsMs, delayMs, queueDelayMs }] = result.classes;
    expect(delayPartsMs.beforeRequest).toBeCloseTo(queueDelayMs.mean, 6);
    expect(delayPartsMs.beforeRequest + delayPartsMs.onAir).toBeCloseTo(delayMs.mean, 6);
  });

  it.each([
    [1, 4],
    [2, 2],
  ])('sends a packet of four bursts, %i a block, in %i blocks', async (burstsPerBlock, blocks) => {
    const { packet } = await record(link({ burstsPerBlock }, [{ flows: [onRa(lone(4 * 96 - 8))] }]));
    expect(packet.map(({ timeNs }) => timeNs)).toEqual([(1060 + blocks * BLOCK_MS + 250) * 1e6]);
  });

  it('adds nothing to a result that does not use it, and keeps the ranks of the other classes', async () => {
    const result = await simulate(dvb([{ flows: [{ class: 'VBDC', traffic: lone(40) }] }], { duration: '3 s' }));
    expect(JSON.stringify(result)).not.toMatch(/randomAccess|collision/);
    expect(dvbRcs.classes.map(({ name }) => name)).toEqual(['CRA', 'RBDC', 'VBDC', 'RA']);
  });
});

describe('retries', () => {
  // With as many copies as slots, two terminals that send in one block always collide.
  const pair = (keys, more) =>
    link({ blockSlots: 10, replicas: 10, ...keys }, [{ count: 2, flows: [onRa(lone(40), more)] }]);

  it('wait for the news of the loss, and end as a collision', async () => {
    const { burst, drop, result } = await record(pair({ retries: 2, backoff: 0 }));
    // The block is superframe 38. Its end, and two trips, make 19.9 superframes.
    expect([...new Set(burst.map(({ frame }) => frame))]).toEqual([38, 58, 78]);
    expect(drop.map(({ timeNs, cause }) => [timeNs, cause])).toEqual(Array(2).fill([79 * 26.5e6 + 250e6, 'collision']));
    expect(result.link.randomAccess).toMatchObject({ bursts: 6, resentBursts: 4, throughput: 0 });
  });

  it('are parted by the back-off', async () => {
    expect((await record(pair({ retries: 5 }))).packet).toHaveLength(2);
  });

  it('back off in a window that doubles, five times at most', () => {
    const terminal = { setup: { maxBps: Infinity, flows: [] }, inClassOrder: [] };
    // Every draw is the middle of its window.
    const contender = new Contender(terminal, { settings: { retries: 7, backoff: 200 } }, { streams: () => () => 0.5 });
    const payload = { failures: 0 };
    const waitsNs = Array.from({ length: 8 }, () => contender.backOffNs(payload));
    expect(waitsNs).toEqual([100, 200, 400, 800, 1600, 3200, 3200, undefined]);
  });

  it('are not made for a packet that dropLate has given up', async () => {
    const { burst, drop } = await record(pair({ retries: 5 }, { deadline: '600 ms', dropLate: true }));
    expect(burst).toHaveLength(20);
    expect(drop.map(({ cause }) => cause)).toEqual(['late', 'late']);
  });

  it('raise the load to the G at which G e^-G carries what is offered', async () => {
    // G e^-G = 0.2 at G = 0.259. About 7,500 packets give an error of 1.5%.
    const keys = { replicas: 1, blockSlots: 10, retries: 20 };
    const result = await simulate(link(keys, [crowd(500, 0.2)], { duration: '105 s', warmup: '5 s' }));
    expectWithin(result.link.randomAccess.load, 0.259, 0.05);
    expect(result.classes[0].packets.dropped).toBe(0);
  });

  it('hand TCP its segments in order', async () => {
    const upload = { flows: [onRa({ type: 'tcp', size: '2 kB', mss: '100 B', transfers: 1 })] };
    const keys = { blockSlots: 10, replicas: 1, retries: 20, backoff: '30 ms' };
    const more = { link: { propagation: '10 ms' } };
    const { packet, result } = await record(link(keys, [upload, crowd(50, 0.2)], more));
    const own = packet.filter(({ terminal }) => terminal === 't0').map(({ createdNs }) => createdNs);
    expect(own.length).toBeGreaterThanOrEqual(20);
    expect(own).toEqual(own.toSorted((a, b) => a - b));
    expect(result.flows[0].packets.dropped).toBe(0);
  });
});

describe('load control', () => {
  it.each([
    ['slotted ALOHA', { replicas: 1, blockSlots: 10 }],
    ['CRDSA', { replicas: 3 }],
  ])('keeps %s near its peak under five times the load', async (_, keys) => {
    const run = async (loadControl, duration) => {
      const scenario = link({ ...keys, loadControl }, [crowd(500, 5)], { duration, warmup: '5 s' });
      return (await simulate(scenario)).link.randomAccess;
    };
    expect((await run(false, '7 s')).throughput).toBeLessThan(0.06);
    expect((await run(true, '35 s')).throughput).toBeGreaterThan(0.9 * findPeak(schemeOf(keys)).throughput);
  });

  it('holds nothing back under a light load', async () => {
    const { randomAccess } = (await simulate(link({ loadControl: true }, [crowd(200, 0.3)]))).link;
    expect(randomAccess.accessProbability).toBe(1);
  });
});

describe('first requests', () => {
  const asking = (traffic, name = 'VBDC') => [{ flows: [{ class: name, traffic }] }];

  it.each(['VBDC', 'RBDC'])('of %s arrive with their block, and explain counts that as their trip', async (name) => {
    const { request, packet, result } = await record(link({ requests: true }, asking(lone(40), name)), {
      explain: true,
    });
    expect(request[0].arrivesNs).toBe(1575e6);
    expect(packet).toHaveLength(1);
    expect(result.link.randomAccess.requestBursts).toBe(1);
    // It asks as the superframe of 1,007 ms begins.
    expect(result.classes[0].delayPartsMs.requestTrip).toBeCloseTo(1575 - 1007, 6);
  });

  it('contend once for a busy terminal, and for each packet of a quiet one', async () => {
    const bursts = async (intervalMs) =>
      (await simulate(link({ requests: true }, asking(cbr(40, intervalMs, { stop: '15 s' }))))).link.randomAccess
        .bursts;
    expect([await bursts(100), await bursts(5000)]).toEqual([1, 3]);
  });

  it('jam a link whose granted slots would carry the crowd', { tags: 'long' }, async () => {
    const run = (requests) => simulate(link({ requests, replicas: 1 }, [crowd(2000, 0.8, 'VBDC')], { warmup: '5 s' }));
    const [free, contended] = [await run(false), await run(true)];
    expectWithin(free.classes[0].throughputBps, free.classes[0].offeredBps, 0.05);
    expect(contended.link.randomAccess.load).toBeGreaterThan(1);
    expect(contended.classes[0].throughputBps).toBeLessThan(0.8 * free.classes[0].throughputBps);
    expect(contended.warnings.join()).toContain('its first request has not got through');
  });
});

describe('beside other features', () => {
  it.each(['2.544 ms', 'optimal'])('copies give way to granted timeslots of %s', async (timeslot) => {
    const flows = [{ class: 'VBDC', traffic: cbrAt(500, 150) }, onRa(cbr(40, 100))];
    const more = { duration: '8 s', link: { carriers: 3, timeslot } };
    const { burst } = await record(link({ carriers: 2, burstsPerBlock: 2 }, [{ mode: 'qpsk-3/4', flows }], more));
    expect([...groupBy(burst, ({ randomAccess }) => randomAccess).values()].map(({ length }) => length > 100)).toEqual([
      true,
      true,
    ]);
    expect(burst.find(({ timeNs }, index) => timeNs < burst[index - 1]?.endNs)).toBeUndefined();
  });

  it('is not kept from contending by free capacity, which would hold back every later packet', async () => {
    const flows = [
      { class: 'CRA', traffic: cbr(160, 30, { stop: '2 s' }) },
      { class: 'RA', traffic: cbr(2000, 50, { stop: '2 s' }) },
    ];
    const randomAccess = { carriers: 1, blockSlots: 16, replicas: 1, retries: 1 };
    const more = { duration: '10 s', link: { carriers: 4, propagation: '2 ms', freeCapacity: true, randomAccess } };
    const result = await simulate(dvb([{ count: 2, flows }], more));
    expect(result.flows.map(({ packets }) => packets.pending)).toEqual([0, 0, 0, 0]);
  });

  it('uses the free capacity that takes most of its terminal’s time', async () => {
    const flows = [{ class: 'VBDC', traffic: lone(40) }, onRa(cbr(40, 100, { stop: '4 s' }))];
    const result = await simulate(link({}, [{ flows }], { duration: '5 s', link: { freeCapacity: true } }));
    expect(result.classes[1].packets).toMatchObject({ offered: 40, delivered: 40 });
    // Only a packet that comes in the one superframe of four with no free slots may have to contend.
    expect(result.link.randomAccess.bursts).toBeLessThanOrEqual(40 / 4);
  });

  it('keeps the maxRate of a flow, and shares that of its terminal', async () => {
    const keys = { blockSlots: 10, replicas: 1 };
    const full = { type: 'saturating', size: '88 B' };
    const flows = [{ class: 'VBDC', traffic: full }, onRa(full, { maxRate: '10 kbit/s' })];
    const result = await simulate(link(keys, [{ maxRate: '40 kbit/s', flows }], { warmup: '5 s' }));
    expectWithin(result.classes[1].throughputBps, 10_000, 0.02);
    expectWithin(result.terminals[0].throughputBps, 40_000, 0.03);
  });

  it('loses bursts to a fade in a fast mode, and waits out an outage', async () => {
    const run = async (mode, depth) => {
      const terminal = { channel: step('20 dB', 2, depth, 4), flows: [onRa(cbr(40, 500, { stop: '6 s' }))] };
      return (await simulate(link({ mode, blockSlots: 10 }, [terminal]))).classes[0].dropsByCause;
    };
    expect(await run('qpsk-7/8', '14 dB')).toMatchObject({ fade: 4, collision: 0 });
    expect(await run(undefined, '14 dB')).toMatchObject({ fade: 0 });
    expect(await run(undefined, '30 dB')).toMatchObject({ fade: 0 });
  });

  it('gives each carrier group a channel of its own, on RCS2 too', async () => {
    const carrierGroups = [{ name: 'x' }, { name: 'y' }];
    const terminals = ['x', 'y'].map((carrierGroup) => ({ carrierGroup, flows: [onRa(lone(20))] }));
    const { burst, result } = await record(link({}, terminals, { link: { carrierGroups, modes: 'rcs2' } }));
    expect(new Set(burst.map(({ terminal, carrier }) => `${terminal} ${carrier}`))).toEqual(new Set(['t0 1', 't1 3']));
    expect(result.carrierGroups.map((row) => row.randomAccessThroughput)).toEqual(
      Array(2).fill(result.link.randomAccess.load),
    );
  });
});

it('explains the delays of random scenarios in parts that add up', { tags: 'long', timeout: 3_600_000 }, async () => {
  await fc.assert(
    fc.asyncProperty(randomAccessScenarios, schedulers, async (scenario, scheduler) => {
      const { groups } = await simulate(scenario, { scheduler, explain: true }).catch(skipIfOverbooked);
      for (const { delayPartsMs, delayMs } of groups.filter(({ packets }) => packets.delivered > 0)) {
        expect(Math.min(...Object.values(delayPartsMs))).toBeGreaterThanOrEqual(0);
        expect(sum(Object.values(delayPartsMs))).toBeCloseTo(delayMs.mean, 6);
      }
    }),
    { ...runs(15), endOnFailure: true },
  );
});

describe('checks', () => {
  const one = (more, own) => [{ flows: [onRa(lone(40), more)], ...own }];

  it.each([
    [dvb(one()), 'RA.class: RA needs a carrier for random access (link.randomAccess'],
    [link({ carriers: 3 }, one()), 'carriers: the link has only 2 carriers'],
    [link({ carriers: 2 }, [crowd(1, 0.1, 'VBDC')]), 'takes every carrier of the link'],
    [link({ carriers: 2, blockSlots: 4 }, one()), 'on 2 carriers a block needs 6 timeslots'],
    [link({ replicas: { 2: 0.5, 3: 0.2 } }, one()), 'the probabilities add up to 0.7'],
    [link({ replicas: { 0: 1 } }, one()), '0 must be at least 1'],
    [link({ mode: 'fast' }, one()), 'unknown mode "fast"'],
    [link({ carrierGroup: 'x' }, one()), 'the link has no carrierGroups'],
    [link({}, one({ minRate: '1 kbit/s' })), 'no rate can be reserved'],
    [link({}, one({ requester: 'backlog' })), 'sends without asking, so it takes no requester'],
    [link({}, one(), { classLimits: [{ class: 'RA', maxRate: '1 kbit/s' }] }), 'classLimits cannot hold it'],
    [
      link({}, one({}, { segment: 'a' }), { segments: [{ name: 'a', maxRate: '1 kbit/s' }] }),
      'segment a cannot hold it',
    ],
  ])('refuse bad input %#', async (scenario, cause) => {
    expect(await refusal(scenario)).toContain(cause);
  });

  it('warn of a load past the peak', async () => {
    const at = (load) => link({ replicas: 1 }, [crowd(20_000, load)]);
    const dir = folder({ 'light.json': at(0.5), 'heavy.json': at(1.5) });
    const [light, heavy] = await Promise.all(['light.json', 'heavy.json'].map((file) => command(dir, 'check', file)));
    expect(light.stdout).toContain('about 0.50 bursts a timeslot before retries. Throughput peaks at 0.37');
    expect(light.stdout + light.stderr).not.toContain('past the peak');
    expect(heavy.stdout + heavy.stderr).toContain('about 1.50 bursts a timeslot, past the peak at 1.00');
  });
});
