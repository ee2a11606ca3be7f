import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { cbr, dvb, expectBetween, folder, mesh, poisson, record, runs, sum, wimax } from '../../support/helpers.ts';
import { dvbScenarios, meshScenarios, wimaxScenarios } from '../../support/random-scenarios.ts';

const ASKING = [
  ['VBDC', dvb],
  ['rtPS', wimax],
  ['nrtPS', wimax],
  ['BE', wimax],
  ['BE', mesh],
].map(([name, make]) => ({ name, make, link: make([]).link.protocol }));

const oneFlow = (make, flow, top) => make([{ flows: [flow] }], { duration: '3 s', ...top });
const figures = ({ scenario: _, ...rest }) => rest;
const uncovered = ({ bytes, requestedBytes }) => Math.max(0, bytes - requestedBytes);

/** A requester that answers as `answer` does, and the queues that it was shown. */
function watching(answer, more = {}) {
  const seen = [];
  const request = (queue) => {
    seen.push(queue);
    return answer(queue);
  };
  return { seen, requester: () => ({ request, ...more }) };
}

describe('what a requester is shown', () => {
  it('is the queue, in link bytes, at every superframe', async () => {
    const { seen, requester } = watching(uncovered);
    // 88 B and the 8 B trailer fill two cells of 48 B. The one packet comes at 100 ms, between superframes 3 and 4.
    const dir = folder({ 'one.csv': 'time,size\n0,88\n100,88' });
    const traffic = { type: 'trace', file: 'one.csv', start: '100 ms' };
    await simulate(oneFlow(dvb, { class: 'VBDC', requester, traffic }), { baseDir: dir });
    expect(seen.map(({ timeMs }) => timeMs)).toEqual(Array.from({ length: 114 }, (_, frame) => frame * 26.5));
    // A request and a plan each cross 250 ms, which is 10 superframes.
    const always = { kind: 'volume', sinceMs: 26.5, latencyMs: 530, maxBps: Infinity };
    expect(seen.slice(3, 6)).toEqual([
      { ...always, timeMs: 79.5, bytes: 0, arrivedBytes: 0, requestedBytes: 0, headAgeMs: 0 },
      { ...always, timeMs: 106, bytes: 96, arrivedBytes: 96, requestedBytes: 0, headAgeMs: 6 },
      { ...always, timeMs: 132.5, bytes: 96, arrivedBytes: 0, requestedBytes: 96, headAgeMs: 32.5 },
    ]);
    expect(seen.at(-1)).toMatchObject({ bytes: 0, requestedBytes: 0 });
  });

  it('counts, for a rate, what the rounded requests of the last latency will carry', async () => {
    const { seen, requester } = watching(() => 63_000);
    const { request } = await record(oneFlow(dvb, { class: 'RBDC', requester, traffic: cbr(100, 50) }));
    // The step is 2 kbit/s. 64 kbit/s is 212 B in a superframe, and a latency has 20 of those.
    expect(new Set(request.map(({ kind, amount }) => `${kind} ${amount}`))).toEqual(new Set(['rate 64000']));
    expect([0, 1, 20, 50].map((frame) => seen[frame].requestedBytes)).toEqual([0, 212, 4240, 4240]);
  });

  it.each(ASKING)('adds up to all the time and all the arrivals, for $name on $link', async ({ name, make }) => {
    const { seen, requester } = watching(uncovered);
    const { arrival } = await record(oneFlow(make, { class: name, requester, traffic: cbr(200, 70) }));
    const [first, last] = [seen[0], seen.at(-1)];
    const costBytes = seen.find(({ bytes }) => bytes > 0).bytes;
    const arrived = arrival.filter(({ timeNs }) => timeNs <= last.timeMs * 1e6);
    expect(sum(seen.map(({ arrivedBytes }) => arrivedBytes))).toBe(arrived.length * costBytes);
    expect(sum(seen.slice(1).map(({ sinceMs }) => sinceMs))).toBeCloseTo(last.timeMs - first.timeMs, 6);
    expect(seen.filter(({ sinceMs, requestedBytes }) => !(sinceMs > 0 && requestedBytes >= 0))).toEqual([]);
  });

  it.each(ASKING)('is never an empty queue while it is idle, for $name on $link', async ({ name, make }) => {
    const { seen, requester } = watching(uncovered, { idle: true });
    await simulate(oneFlow(make, { class: name, requester, traffic: cbr(200, 900) }));
    expect(new Set(seen.map(({ bytes }) => bytes > 0))).toEqual(new Set([true]));
  });

  it('comes with options and a random stream of its own for each flow', async () => {
    const made = [];
    const use = (options, { terminal, flow, random }) => {
      made.push([`${terminal}/${flow}`, options.taken++, random()]);
      return { request: uncovered };
    };
    const requester = { use, options: { taken: 0 } };
    const flows = ['a', 'b'].map((name) => ({ name, class: 'VBDC', requester, traffic: poisson(500, 64) }));
    await simulate(dvb([{ count: 2, flows }], { duration: '1 s' }));
    expect(made.map((entry) => entry.slice(0, 2))).toEqual([
      ['t0-1/a', 0],
      ['t0-1/b', 0],
      ['t0-2/a', 0],
      ['t0-2/b', 0],
    ]);
    expect(new Set(made.map(([, , draw]) => draw)).size).toBe(4);
  });
});

describe.each(ASKING)('a requester of $name on $link', ({ name, make }) => {
  const run = (requester, traffic = cbr(200, 20)) => record(oneFlow(make, { class: name, requester, traffic }));

  it('gets nothing if it asks for nothing', async () => {
    const { grant, request, drop } = await run(() => ({ request: () => 0 }));
    expect([grant, request, drop]).toEqual([[], [], []]);
  });

  it('loses no answer that the link could not send at once', async () => {
    // It never asks twice for the same bytes.
    const { result } = await run(() => ({ request: (queue) => queue.arrivedBytes }), cbr(200, 20, { stop: '1 s' }));
    expect(result.flows[0].packets).toEqual({ offered: 50, delivered: 50, dropped: 0, pending: 0 });
  });

  it('is granted what it asks for before its first packet, however large', async () => {
    const once = () => {
      const answers = [90_000];
      return { request: () => answers.pop() ?? 0 };
    };
    const { grant } = await run(once, cbr(200, 20, { start: '2.99 s' }));
    // A terminal on DVB-RCS sends about 45 kB/s. Each grant is rounded up to whole slots, and has room for headers.
    expectBetween(sum(grant.map(({ bytes }) => bytes)), 90_000, 100_000);
  });

  it('cuts the wait if it keeps a latency of arrivals on request', async () => {
    const ahead = () => ({
      request: (queue) => Math.max(0, queue.bytes + 15 * queue.latencyMs + 300 - queue.requestedBytes),
    });
    const lateWaitNs = ({ packet }) => sum(packet.slice(-20).map(({ queuedNs }) => queuedNs));
    const traffic = poisson(200, 32);
    expect(lateWaitNs(await run(ahead, traffic))).toBeLessThan(0.7 * lateWaitNs(await run(undefined, traffic)));
  });

  it('does no harm by asking for more than any link holds', async () => {
    const { result } = await run(() => ({ request: () => 1e300 }), cbr(200, 20, { stop: '1 s' }));
    expect(result.flows[0].packets.delivered).toBe(50);
  });
});

it.each([wimax, mesh])("ertPS asks for a requester's rate as the size of its grants", async (make) => {
  const flow = { class: 'ertPS', grantInterval: '20 ms', traffic: cbr(200, 20) };
  const { request } = await record(oneFlow(make, { ...flow, requester: () => ({ request: () => 40_000 }) }));
  // 40 kbit/s for 20 ms.
  expect(new Set(request.map(({ kind, amount }) => `${kind} ${amount}`))).toEqual(new Set(['grantSize 100']));
});

it.each([
  ['DVB-RCS', dvbScenarios],
  ['WiMAX', wimaxScenarios],
  ['mesh', meshScenarios],
])('naming the default, or writing it as a plugin, changes no figure on %s', { tags: 'long' }, async (_, scenarios) => {
  const requesterOf = (name, volume) =>
    ({ RBDC: 'rbdc', ertPS: 'grant-size', VBDC: volume, rtPS: volume, nrtPS: volume, BE: volume })[name];
  const withVolumes = (scenario, volume) => ({
    ...scenario,
    terminals: scenario.terminals.map((entry) => ({
      ...entry,
      flows: entry.flows.map((flow) => ({
        ...flow,
        requester: requesterOf(flow.class, volume),
      })),
    })),
  });
  await fc.assert(
    fc.asyncProperty(scenarios, async (given) => {
      const scenario = { ...given, duration: '2 s' };
      const plain = await simulate(scenario).catch((error) => fc.pre(error.name !== 'InputError'));
      for (const volume of ['backlog', () => ({ request: uncovered })])
        expect(figures(await simulate(withVolumes(scenario, volume)))).toEqual(figures(plain));
    }),
    { ...runs(6), endOnFailure: true },
  );
});
