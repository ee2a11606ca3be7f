import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import {
  cbr,
  cbrAt,
  expectBetween,
  expectWithin,
  mean,
  mesh,
  poisson,
  record,
  refusal,
  talk,
  wimax,
} from '../../support/helpers.ts';

const grantsNothing = () => ({ allocate() {} });
const waiting = (count) => [{ count, flows: [{ class: 'BE', traffic: cbr(100, 50) }] }];
const frameOf = ({ timeNs }) => Math.floor(timeNs / 10e6);

describe('contention', () => {
  // Never granted, each station waits 10 frames for T16, and then skips 0 to 63 opportunities at 4 a frame: 7.5 frames on
  // average. So it takes any one opportunity with p = 1 / (4 x 17.5), and succeeds if none of the others does.
  it.each([10, 70, 200])('of %i stations succeeds as slotted ALOHA does', { tags: 'long' }, async (count) => {
    const link = { backoffStart: 6, backoffEnd: 6, contentionOpportunities: 4 };
    const { link: got } = await simulate(wimax(waiting(count), { link, duration: '300 s', warmup: '5 s' }), {
      scheduler: grantsNothing,
    });
    const p = 1 / 70;
    const [idle, success] = [(1 - p) ** count, count * p * (1 - p) ** (count - 1)];
    expect(got.contentionOpportunities).toBe(4 * 29_500);
    expectWithin(got.contentionRequests / got.contentionOpportunities, count * p, 0.01);
    expectWithin((got.contentionRequests - got.collidedRequests) / got.contentionOpportunities, success, 0.02);
    expectWithin(got.collisions / got.contentionOpportunities, 1 - idle - success, 0.08);
  });

  it('doubles its window up to the limit, and then drops a packet and starts afresh', async () => {
    const link = { contentionOpportunities: 1, backoffStart: 1, backoffEnd: 4, requestRetries: 5, t16: '30 ms' };
    const { request, drop } = await record(wimax(waiting(1), { link, duration: '200 s' }), {
      scheduler: grantsNothing,
    });
    const skipped = request.slice(1).map((event, index) => frameOf(event) - frameOf(request[index]) - 3);
    const ofAttempt = (attempt) => new Set(skipped.filter((_, index) => (index + 1) % 6 === attempt));
    expect([0, 1, 2, 3, 4, 5].map(ofAttempt)).toEqual([2, 4, 8, 16, 16, 16].map((size) => new Set(Array(size).keys())));
    const given = drop.filter(({ cause }) => cause === 'noGrant');
    expect(given.slice(0, 9).map(frameOf)).toEqual(
      request
        .filter((_, index) => index % 6 === 5)
        .slice(0, 9)
        .map((last) => frameOf(last) + 3),
    );
  });

  it('delays a lone packet by half a frame, its backoff and one frame more', async () => {
    // It waits 5 ms for the next uplink and skips 0 to 7 opportunities, so that half the time it asks a frame later. Its
    // burst follows the 8 symbols of opportunities in the frame after that.
    const flows = [{ class: 'BE', traffic: cbr(200, 100.37) }];
    const { classes, link } = await simulate(wimax([{ mode: '16qam-1/2', flows }], { duration: '400 s' }));
    expectWithin(classes[0].queueDelayMs.mean, 5 + 5 + 10 + 8 / 36, 0.015);
    expect(link).toMatchObject({ collisions: 0, polls: 0 });
  });

  it('never parts two stations with a window of one, but nrtPS is saved by its polls', async () => {
    const run = (name) =>
      simulate(
        wimax([{ count: 2, flows: [{ class: name, traffic: cbr(100, 1, { stop: '5 ms' }) }] }], {
          link: { backoffStart: 0, backoffEnd: 0 },
        }),
      );
    expect((await run('BE')).classes[0]).toMatchObject({ packets: { delivered: 0 }, dropsByCause: { noGrant: 10 } });
    expect((await run('nrtPS')).classes[0].packets.delivered).toBe(10);
  });

  it('warns when it collapses, and recovers with the key that the warning names', async () => {
    // 4 requests a frame are more than the 4 / e that four opportunities can carry.
    const scenario = wimax([{ count: 400, mode: 'qpsk-3/4', flows: [{ class: 'BE', traffic: poisson(100, 0.8) }] }], {
      warmup: '5 s',
    });
    const jammed = await simulate(scenario);
    expect(jammed.classes[0].throughputBps).toBeLessThan(0.5 * jammed.classes[0].offeredBps);
    expect(jammed.warnings[0]).toMatch(/Contention has collapsed.*link.contentionOpportunities/);
    expect(jammed.warnings[1]).toMatch(/its requests collided/);
    const wider = await simulate(scenario, { set: { 'link.contentionOpportunities': 20 } });
    expectWithin(wider.classes[0].throughputBps, wider.classes[0].offeredBps, 0.01);
    expect(wider.warnings).toEqual([]);
  });

  it('takes no symbols when no flow contends', async () => {
    const { link } = await simulate(wimax([{ flows: [{ class: 'rtPS', traffic: poisson(200, 50) }] }]));
    expect(link).toMatchObject({ contentionOpportunities: 0, contentionRequests: 0 });
  });
});

describe('ertPS', () => {
  const voice = (make, keys, traffic = talk(200)) =>
    simulate(
      make([{ count: 10, mode: '16qam-1/2', flows: [{ name: 'voice', ...keys, traffic }] }], {
        duration: '300 s',
        warmup: '5 s',
      }),
    );

  it('takes less than UGS for voice with silences, and carries it all', { tags: 'long' }, async () => {
    const [ugs, polled, contending] = await Promise.all(
      [{ class: 'UGS' }, { class: 'ertPS' }, { class: 'ertPS', pollInterval: 'never' }].map((keys) =>
        voice(wimax, keys),
      ),
    );
    // Ten stations, every other frame. A grant is 6 symbols and a poll 2. Each of a station's 0.4 spurts a second keeps
    // its grants for two intervals more.
    const talking = ugs.classes[0].offeredBps / 800e3;
    const granted = talking + 0.4 * 0.04;
    expectWithin(talking, 0.4, 0.05);
    expectWithin(ugs.link.grantedShare, (5 * 6) / 180, 1e-9);
    expectWithin(polled.link.grantedShare, (5 * (6 * granted + 2 * (1 - granted))) / 180, 0.02);
    expectWithin(contending.link.grantedShare, (5 * 6 * granted) / 172, 0.02);
    for (const { classes } of [polled, contending])
      expectWithin(classes[0].throughputBps, ugs.classes[0].throughputBps, 0.001);
    // The first packet of a spurt waits for a poll, and a frame for its grant.
    expect(polled.classes[0].queueDelayMs.max).toBeLessThan(20 + 10 + 5);
  });

  it('does so in a mesh too', { tags: 'long' }, async () => {
    const [ugs, ertps] = await Promise.all(['UGS', 'ertPS'].map((name) => voice(mesh, { class: name })));
    expectBetween(ertps.link.grantedShare / ugs.link.grantedShare, 0.4, 0.5);
    expectWithin(ertps.classes[0].throughputBps, ugs.classes[0].throughputBps, 0.001);
  });

  it('keeps its reservation beside flows that fill the cell, whatever the scheduler', async () => {
    const terminals = [
      { count: 5, mode: 'qpsk-1/2', flows: [{ class: 'ertPS', traffic: talk(200) }] },
      { count: 5, flows: [{ class: 'rtPS', traffic: cbrAt(500, 2000) }] },
    ];
    const scheduler = () => ({
      allocate: ({ demands, grant }) => demands.map((demand) => demand.class === 'rtPS' && grant(demand, 999)),
    });
    const { classes } = await simulate(wimax(terminals), { scheduler });
    expect(classes[0].queueDelayMs.max).toBeLessThan(35);
  });

  it('shrinks its grants to smaller packets, and asks the scheduler for what exceeds its reservation', async () => {
    const flows = (traffic) => [{ class: 'ertPS', minRate: '200 kbit/s', grantInterval: '20 ms', traffic }];
    const { grant } = await record(wimax([{ mode: 'qpsk-1/2', flows: flows(cbr(40, 20)) }]));
    expect(mean(grant.slice(9).map(({ slots }) => slots))).toBe(2);
    const { classes } = await simulate(wimax([{ mode: 'qpsk-1/2', flows: flows(cbrAt(500, 600)) }]));
    expectWithin(classes[0].throughputBps, 600e3, 0.01);
  });
});

describe('the bits of a UGS burst', () => {
  it('poll-me spares its station the contention', async () => {
    const flows = [
      { class: 'UGS', traffic: cbr(100, 10) },
      { class: 'BE', traffic: cbr(500, 200) },
    ];
    const link = { contentionOpportunities: 1, backoffStart: 10 };
    const run = (pollMe) => simulate(wimax([{ mode: 'qpsk-1/2', flows }], { link: { ...link, pollMe } }));
    const asked = await run(true);
    // The bit goes within a frame, the poll is in the next, and the grant in the one after.
    expectBetween(asked.classes[1].queueDelayMs.max, 20, 30);
    expectBetween(asked.link.pollMePolls, 99, 100);
    expect((await run(false)).classes[1].queueDelayMs.mean).toBeGreaterThan(100);
  });

  it('poll-me rescues a request that collided', async () => {
    const office = [
      { class: 'UGS', traffic: cbr(200, 20) },
      { class: 'nrtPS', traffic: poisson(1500, 200) },
    ];
    const terminals = [
      { count: 4, mode: '64qam-2/3', flows: office },
      { count: 12, mode: '16qam-3/4', flows: [{ class: 'BE', traffic: poisson(1000, 110) }] },
    ];
    const run = (pollMe) => simulate(wimax(terminals, { link: { pollMe }, warmup: '5 s' }));
    // The bit goes within 20 ms, the poll is in the next frame, and the grant in the one after: 30 ms on average, and
    // at most 40 and an uplink. A packet is quicker if its own request gets through, or rides on an earlier packet.
    const { classes, link } = await run(true);
    expect(link.collisions).toBeGreaterThan(100);
    expectBetween(classes[1].delayMs.mean, 15, 30);
    expect(classes[1].delayMs.max).toBeLessThan(45);
    // Without the bit, each collision costs T16.
    expect((await run(false)).classes[1].delayMs.p95).toBeGreaterThan(100);
  });

  it.each([
    [0.01, 1.005, 1.005],
    [0.01, 1.05, 1.01],
    [0, 1.005, 1],
  ])('a slip of %f gives a source at %f times its reservation %f times it', async (slipShare, offered, carried) => {
    // 232 B fill five symbols with no padding to hide in.
    const flows = [{ class: 'UGS', minRate: '92.8 kbit/s', traffic: cbrAt(232, 92.8 * offered) }];
    const { classes } = await simulate(
      wimax([{ mode: '16qam-1/2', flows }], { link: { slipShare }, duration: '600 s', warmup: '100 s' }),
    );
    const bps = classes[0].throughputBps;
    // With a queue, a grant may also begin the next packet, and one more symbol goes with each extra one.
    expectBetween(bps / 92_800, carried - 0.0005, carried + 0.0025);
  });
});

describe('lost signalling', () => {
  it.each(['UGS', 'ertPS', 'rtPS', 'nrtPS', 'BE'])('heals for %s', async (name) => {
    const flows = [{ class: name, traffic: cbr(300, 4) }];
    const result = await simulate(
      wimax([{ count: 3, mode: '16qam-1/2', flows }], { link: { signallingLoss: 0.1 }, duration: '60 s' }),
    );
    expect(result.link.lostPlans).toBeGreaterThan(500);
    expect(result.classes[0].packets.dropped).toBe(0);
    // Unhealed, a tenth of all that has been asked for would be waiting: seconds of traffic.
    expect(result.classes[0].queueDelayMs.p99).toBeLessThan(500);
  });

  it('takes an aggregate request to heal a flow that always has a grant', async () => {
    const flows = [{ class: 'rtPS', traffic: cbr(300, 2) }];
    const { request } = await record(wimax([{ mode: '16qam-1/2', flows }], { link: { aggregatePeriod: '500 ms' } }));
    expectBetween(request.filter(({ kind }) => kind === 'aggregate').length, 38, 41);
    expect(request.filter(({ kind }) => kind === 'incremental').length).toBeGreaterThan(1900);
  });
});

it('lets a saturating flow piggyback a request for the packets that replace those it sends', async () => {
  // Its buffer of two packets is granted, sent and asked for again in every frame, though the other flow takes its padding.
  const traffic = { type: 'saturating', size: '980 B' };
  const flows = [
    { class: 'rtPS', traffic },
    { class: 'nrtPS', buffer: '2 kB', traffic },
  ];
  const { classes } = await simulate(wimax([{ mode: '16qam-1/2', flows }], { duration: '3 s', warmup: '1 s' }));
  expect(classes[1].throughputBps).toBe(2 * 980 * 8 * 100);
});

describe('distance', () => {
  it('starts a burst early by its propagation, so that bursts arrive end to end', async () => {
    const flows = [{ class: 'UGS', traffic: cbr(200, 10) }];
    const terminals = ['0 m', '29.9792458 km'].map((distance) => ({ mode: '64qam-3/4', distance, flows }));
    const { burst, packet, grant } = await record(wimax(terminals, { duration: '1 s' }));
    const [near, far] = ['t0', 't1'].map((name) => burst.find(({ terminal }) => terminal === name));
    expect(far.timeNs).toBe(near.endNs - 100_000);
    const { timeNs, sentNs } = packet.find(({ terminal }) => terminal === 't1');
    expect(timeNs - sentNs).toBe(far.endNs - far.timeNs + 100_000);
    expect(grant.slice(0, 2).map(({ arrivesNs }) => arrivesNs)).toEqual([0, 100_000]);
  });
});

it.each([
  [{ distance: '800 km' }, {}, /distance: the map would reach it too late.*5.337 ms/],
  [{ distance: 5 }, {}, /needs a unit: m or km/],
  [{ parent: 'x' }, {}, /parent: this key is for wimax-mesh, not for wimax-pmp/],
  [{}, { contentionOpportunities: 90 }, /contentionOpportunities: .*holds at most 89/],
  [{}, { backoffStart: 4, backoffEnd: 3 }, /backoffEnd: this is less than the backoffStart of 4/],
])('refuses a station with %j on a link with %j', async (keys, link, message) => {
  expect(await refusal(wimax([{ ...waiting(1)[0], ...keys }], { link }))).toMatch(message);
});
