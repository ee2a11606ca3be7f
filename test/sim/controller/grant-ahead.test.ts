import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectBetween, mesh, poisson, record, wimax } from '../../support/helpers.ts';

const serveRequests = (frame) => {
  for (const demand of frame.demands) frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
};
/** Gives every flow that many slots ahead, in the frames that `when` picks. */
const ahead =
  (slots, when = () => true) =>
  () => ({
    allocate(frame) {
      serveRequests(frame);
      for (const flow of when(frame) ? frame.flows : []) frame.grantAhead(flow, slots);
    },
  });

const LINKS = [
  ['DVB-RCS', dvb, { class: 'VBDC' }],
  ['a WiMAX cell', wimax, { class: 'rtPS', pollInterval: '20 ms' }],
  ['a mesh', mesh, { class: 'BE' }],
];

describe.each(LINKS)('granting ahead on %s', (_, make, keys) => {
  const scenario = (traffic, more = {}) => make([{ flows: [{ ...keys, traffic, ...more }] }], { duration: '10 s' });

  it('shows idle flows by id, and those that want something as demands too', async () => {
    const flows = [
      { ...keys, name: 'idle', traffic: cbr(100, 50, { start: '9 s' }) },
      { ...keys, name: 'busy', traffic: cbr(100, 50) },
    ];
    const seen = new Set();
    const allocate = (frame) => {
      expect(frame.flows.map(({ id, flow }) => [id, flow])).toEqual([
        [0, 'idle'],
        [1, 'busy'],
      ]);
      expect(frame.flows[0]).toMatchObject({ wantedSlots: 0, grantedSlots: 0, backlogBytes: 0, waitedMs: 0 });
      expect(frame.flows.filter(({ wantedSlots }) => wantedSlots > 0)).toEqual(frame.demands);
      seen.add(frame.demands.length);
      serveRequests(frame);
    };
    await simulate(make([{ flows }], { duration: '2 s' }), { scheduler: () => ({ allocate }) });
    expect(seen).toEqual(new Set([0, 1]));
  });

  it('sends a packet in the next burst, with no request and grant in between', async () => {
    const result = await simulate(scenario(cbr(100, 37, { start: '2 s' })), { scheduler: ahead(16) });
    const { link } = result.scenario;
    // It has a burst at the same place in every frame, so a packet waits for one frame at most.
    expect(result.flows[0].queueDelayMs.max).toBeLessThanOrEqual(Number.parseFloat(link.superframe ?? link.frame));
  });

  it('strands nothing when the grants ahead stop', async () => {
    const given = scenario(poisson(400, 100, { stop: '6 s' }));
    const result = await simulate(given, { scheduler: ahead(3, ({ nowMs }) => nowMs < 5700) });
    expect(result.flows[0].packets).toMatchObject({ dropped: 0, pending: 0 });
  });

  it('gives no more than the frame holds, or than a maxRate allows', async () => {
    const allocate = (frame) => {
      const { freeSlots, flows } = frame;
      expect(frame.grantAhead(flows[0], 1e6)).toBeLessThanOrEqual(freeSlots);
      expect(frame.grantAhead(flows[0], 1)).toBe(0);
    };
    const given = scenario(cbr(200, 4), { maxRate: '100 kbit/s' });
    const result = await simulate(given, { scheduler: () => ({ allocate }) });
    // The first grant comes up to 0.6 s into the 10 s.
    expectBetween(result.flows[0].throughputBps, 90_000, 102_000);
  });
});

// A cell answers a request in the next frame, so there no grant is on its way when a request arrives.
it.each([LINKS[0], LINKS[2]])('%s does not grant bytes again that a grant ahead carries', async (_, make, keys) => {
  const given = make([{ flows: [{ ...keys, traffic: cbr(100, 170, { start: '2 s' }) }] }], { duration: '10 s' });
  // Every other frame, so that many packets are asked for before their burst comes.
  const scheduler = ahead(16, ({ index }) => index % 2 === 0);
  const { request, grant, result } = await record(given, { scheduler });
  expect(request.filter(({ amount }) => amount > 0).length).toBeGreaterThan(3);
  expect(result.flows[0].packets.delivered).toBeGreaterThan(40);
  expect(grant.filter(({ slots, aheadSlots }) => slots > aheadSlots)).toEqual([]);
});

// In a cell the grants ahead also move the polls, so two such runs would differ.
it.each([LINKS[0], LINKS[2]])('%s answers no request with grants that have gone by unused', async (_, make, keys) => {
  const given = make([{ flows: [{ ...keys, traffic: cbr(100, 370, { start: '3 s' }) }] }], { duration: '10 s' });
  const queued = async (untilMs) =>
    (await simulate(given, { scheduler: ahead(3, ({ nowMs }) => nowMs < untilMs) })).flows[0].queueDelayMs;
  expect(await queued(2000)).toEqual(await queued(-Infinity));
});

it.each([
  ['flow', { class: 'VBDC' }],
  ['terminal', { class: 'VBDC' }],
  ['segment', { class: 'VBDC' }],
  ['flow', { class: 'CRA', minRate: '1 kbit/s' }],
])("unused grants ahead do not save up a burst beyond a %s's maxRate, with %o", async (whose, keys) => {
  const capOf = (name) => (name === whose ? { maxRate: '24 kbit/s' } : {});
  const flows = [{ ...keys, traffic: { type: 'saturating', size: '200 B', start: '10 s' }, ...capOf('flow') }];
  const given = dvb([{ segment: 'all', flows, ...capOf('terminal') }], {
    duration: '12 s',
    segments: [{ name: 'all', ...capOf('segment') }],
  });
  const { packet } = await record(given, { scheduler: ahead(10, () => true) });
  // 3,000 B in its first second, to within two packets.
  expectBetween(200 * packet.filter(({ sentNs }) => sentNs < 11e9).length, 2600, 3400);
});

describe('a plugin that misuses its grants', () => {
  const given = dvb([{ flows: [{ class: 'VBDC', traffic: cbr(100, 20) }] }], { duration: '3 s' });
  const run = (allocate) => simulate(given, { scheduler: () => ({ allocate }) });

  it('is pointed to grantAhead if it keeps asking grant for more than is wanted', async () => {
    const { warnings } = await run((frame) => frame.grant(frame.flows[0], 20));
    expect(warnings.join()).toMatch(/asked grant\(\) for more than a flow wanted.*frame\.grantAhead\(\)/);
    expect((await run(serveRequests)).warnings.join()).not.toMatch(/grantAhead/);
  });

  it.each([
    [(frame) => frame.grantAhead(frame.flows[0], 1.5), /grantAhead\(\) takes a whole number.*1\.5 for t0\//],
    [(frame) => frame.grantAhead(0, 1), /first argument of grantAhead\(\) must be one of frame\.flows/],
  ])('is told what was wrong with a grant ahead', (allocate, message) =>
    expect(run(allocate)).rejects.toThrow(message),
  );
});

describe('the oracle', () => {
  const watch = async (oracle) => {
    const given = dvb([{ flows: [{ class: 'VBDC', traffic: cbr(100, 1500) }] }], { duration: '3.1 s', oracle });
    const seen = [];
    const allocate = ({ nowMs, flows }) => seen.push({ nowMs, ...flows[0] });
    return { seen, ...(await record(given, { scheduler: () => ({ allocate }) })) };
  };

  it('shows the real queue at once, and the result says so', async () => {
    const { seen, result, arrival } = await watch(true);
    for (const { nowMs, queuedBytes, headAgeMs } of seen) {
      const waiting = arrival.filter(({ timeNs }) => timeNs / 1e6 <= nowMs);
      // With AAL5's 8 B, a packet takes three cells of 48 B.
      expect(queuedBytes).toBe(144 * waiting.length);
      expect(headAgeMs).toBeCloseTo(waiting.length > 0 ? nowMs - waiting[0].timeNs / 1e6 : 0, 6);
    }
    expect(seen.at(-1).queuedBytes).toBeGreaterThanOrEqual(288);
    expect(result.warnings.join()).toMatch(/oracle: true/);
  });

  it('is off unless the scenario asks for it', async () => {
    const { seen, result } = await watch(undefined);
    expect(seen.some((flow) => 'queuedBytes' in flow || 'headAgeMs' in flow)).toBe(false);
    expect(result.warnings.join()).not.toMatch(/oracle/);
  });
});
