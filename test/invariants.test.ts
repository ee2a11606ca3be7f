import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../src/index.ts';
import { parseQuantity } from '../src/scenario/units.ts';
import { cbr, dvb, groupBy, poisson, record, runs, sum, wimax } from './helpers.ts';
import { builtIn, dvbScenarios, schedulers, wimaxScenarios } from './random-scenarios.ts';

const flowKey = ({ terminal, flow }) => `${terminal}/${flow}`;
const ns = (text) => parseQuantity(text, 'time');

/** One failed expectation among a hundred thousand events is found faster this way. */
function expectNone(items, isFault) {
  expect(items.find(isFault)).toBeUndefined();
}

function expectNoOverlap(bursts, keyOf) {
  for (const group of groupBy(bursts, keyOf).values()) {
    expectNone(group, (burst, index) => index > 0 && burst.timeNs < group[index - 1].endNs);
  }
}

function checkConservation({ result, arrival, packet, drop }) {
  const measured = (events) =>
    groupBy(
      events.filter((event) => (event.createdNs ?? event.timeNs) >= ns(result.scenario.warmup)),
      flowKey,
    );
  const [offered, delivered, dropped] = [arrival, packet, drop].map(measured);
  for (const flow of result.flows) {
    const count = (events) => events.get(flowKey(flow))?.length ?? 0;
    const pending = count(offered) - count(delivered) - count(dropped);
    expect(flow.packets).toEqual({
      offered: count(offered),
      delivered: count(delivered),
      dropped: count(dropped),
      pending,
    });
  }
  for (const rows of [result.classes, result.terminals]) {
    expect(sum(rows.map((row) => row.packets.pending))).toBe(sum(result.flows.map((row) => row.packets.pending)));
  }
  for (const group of groupBy(packet, flowKey).values()) {
    expectNone(group, (event, index) => index > 0 && event.createdNs < group[index - 1].createdNs);
  }
}

function checkAir({ result, burst, packet, grant }) {
  const { link } = result.scenario;
  const frameNs = ns(link.superframe ?? link.frame);
  expectNoOverlap(burst, ({ carrier }) => carrier);
  expectNoOverlap(burst, ({ terminal }) => terminal);
  expectNone(
    burst,
    (b) => b.carrier >= (link.carriers ?? 1) * (link.carrierGroups?.length ?? 1) || b.usedBytes > b.capacityBytes,
  );
  expectNone(burst, (b) => b.timeNs < b.frame * frameNs || b.endNs > (b.frame + 1) * frameNs);

  const grants = groupBy(grant, ({ terminal, frame }) => `${terminal} ${frame}`);
  const starts = new Set(burst.filter(({ lost }) => !lost).map(({ terminal, timeNs }) => `${terminal} ${timeNs}`));
  expectNone(packet, (p) => p.sentNs < p.createdNs || !starts.has(`${p.terminal} ${p.sentNs}`));
  expectNone(grant, (g) => g.arrivesNs !== g.timeNs + ns(link.propagation ?? 0) || g.arrivesNs > g.frame * frameNs);
  expectNone([...groupBy(burst, ({ terminal, frame }) => `${terminal} ${frame}`)], ([key, bursts]) => {
    const grantedBytes = sum((grants.get(key) ?? []).map(({ bytes }) => bytes));
    // Three requests of 6 B may come on top, in answer to polls.
    return sum(bursts.map(({ usedBytes }) => usedBytes)) > grantedBytes + (link.superframe ? 0 : 18);
  });
}

function checkKnowledge({ request, grant, all }) {
  expectNone(all, (event, index) => index > 0 && event.timeNs < all[index - 1].timeNs);
  const requests = groupBy(
    request.filter(({ lost }) => !lost),
    flowKey,
  );
  const solicited = grant.filter((event) => !event.free && !['CRA', 'UGS'].includes(event.class));
  expectNone(solicited, (event) => !(requests.get(flowKey(event))?.[0].arrivesNs <= event.timeNs));
}

function checkRates({ result, packet, burst }) {
  const { link, duration, terminals } = result.scenario;
  const frameNs = ns(link.superframe ?? link.frame);
  const bytesAt = (rate, timeNs) => (parseQuantity(rate, 'rate') * timeNs) / 8e9;
  const byFlow = groupBy(packet, flowKey);
  const slotBytes = burst.reduce((most, { capacityBytes, slots }) => Math.max(most, capacityBytes / slots), 0);
  const entryOf = (terminal) => terminals[Number(/\d+/.exec(terminal))];
  const sizeOf = (flow) => parseQuantity(flow.traffic.size, 'size');
  // A cap lets through a burst: a few frames or one grant interval, and a few packets and slots. The longest timeslot is three of the shortest.
  const mostBytes = (rate, flows) =>
    bytesAt(rate, ns(duration) + 3 * frameNs + 80e6) + 3 * sum(flows.map(sizeOf)) + 3 * flows.length * (slotBytes + 50);
  for (const { name, maxRate } of result.scenario.segments.filter((segment) => segment.maxRate)) {
    const flows = result.terminals
      .map(({ terminal }) => entryOf(terminal))
      .flatMap((entry) => (entry.segment === name ? entry.flows : []));
    const bytes = sum(packet.filter(({ terminal }) => entryOf(terminal).segment === name).map((event) => event.bytes));
    expect(bytes).toBeLessThanOrEqual(mostBytes(maxRate, flows));
  }
  for (const { terminal } of result.terminals) {
    const entry = entryOf(terminal);
    const sentBytes = (flow) => sum((byFlow.get(`${terminal}/${flow.name}`) ?? []).map(({ bytes }) => bytes));
    if (entry.maxRate)
      expect(sum(entry.flows.map(sentBytes))).toBeLessThanOrEqual(mostBytes(entry.maxRate, entry.flows));
    for (const flow of entry.flows) {
      if (flow.maxRate) expect(sentBytes(flow)).toBeLessThanOrEqual(mostBytes(flow.maxRate, [flow]));
      // Fades and lost signalling may cost a reservation some of its rate.
      if (!flow.minRate || link.signallingLoss || terminals.some(({ channel }) => channel)) continue;
      // It sends at its minRate, so it may be behind by the trips and a few packets, and no more.
      // A rate that the link had no room for is asked for again a round trip later.
      const trips = { CRA: 1, RBDC: 5 }[flow.class] ?? 3;
      const waitNs = ns(flow.grantInterval ?? flow.pollInterval ?? link.requestPeriod ?? 0);
      const behindNs = trips * ns(link.propagation ?? 0) + 2 * waitNs + 10 * frameNs;
      expect(sentBytes(flow), `${terminal}/${flow.name}`).toBeGreaterThanOrEqual(
        bytesAt(flow.minRate, ns(duration) - behindNs) - 3 * sizeOf(flow) - 500,
      );
    }
  }
}

function skipIfOverbooked(error) {
  fc.pre(!error.problems?.every(({ cause }) => /reserv/.test(cause)));
  throw error;
}

describe.each([
  ['DVB-RCS', dvbScenarios],
  ['WiMAX', wimaxScenarios],
])('random %s scenarios under a random scheduler', (_, scenarios) => {
  it('conserve packets, share the air, respect delays and meet their rates', { timeout: 3_600_000 }, async () => {
    await fc.assert(
      fc.asyncProperty(scenarios, schedulers, async (scenario, scheduler) => {
        const run = await record(scenario, { scheduler }).catch(skipIfOverbooked);
        checkConservation(run);
        checkAir(run);
        checkKnowledge(run);
        checkRates(run);
        // Listening changes nothing, and the same inputs give the same bytes.
        expect(JSON.stringify(await simulate(scenario, { scheduler }))).toBe(JSON.stringify(run.result));
        expect(JSON.parse(JSON.stringify(run.result))).toStrictEqual(run.result);
      }),
      { ...runs(100), endOnFailure: true },
    );
  });

  it('strand no packet once the sources have stopped', { timeout: 3_600_000 }, async () => {
    await fc.assert(
      fc.asyncProperty(scenarios, fc.constantFrom(...builtIn), async (scenario, scheduler) => {
        // Small buffers and no rain, so that the slowest cap can drain its queues in the time.
        const stopping = (flow) => ({ ...flow, buffer: '4 kB', traffic: { ...flow.traffic, stop: '4 s' } });
        const terminals = scenario.terminals
          .filter(({ channel }) => !channel?.attenuation.rain)
          .map((entry) => ({ ...entry, flows: entry.flows.map(stopping) }));
        fc.pre(terminals.length > 0);
        const result = await simulate({ ...scenario, terminals, duration: '70 s' }, { scheduler }).catch(
          skipIfOverbooked,
        );
        expectNone(result.flows, ({ packets }) => packets.pending > 0);
      }),
      { ...runs(40), endOnFailure: true },
    );
  });
});

describe.each([
  ['DVB-RCS', dvb, 'VBDC'],
  ['WiMAX', wimax, 'rtPS'],
])('arrivals on %s', (_, make, name) => {
  const flows = [
    { name: 'a', class: name, traffic: poisson(500, 900) },
    { name: 'b', class: name, traffic: cbr(200, 20) },
  ];
  const entry = { name: 'village', count: 3, flows };
  const arrivals = async (terminals, options, top) => {
    const { arrival } = await record(make(terminals, { duration: '3 s', ...top }), options);
    return groupBy(
      arrival.filter(({ terminal }) => terminal.startsWith('village')),
      flowKey,
    );
  };

  it('do not change with the scheduler, or with another terminal', async () => {
    const base = await arrivals([entry]);
    expect(base.size).toBe(6);
    expect(await arrivals([entry], { scheduler: 'round-robin' })).toEqual(base);
    expect(await arrivals([{ flows }, entry], { scheduler: (_options, { random }) => ({ allocate: random }) })).toEqual(
      base,
    );
  });

  it('differ by seed, replication, terminal and flow', async () => {
    const all = [
      await arrivals([entry]),
      await arrivals([entry], { seed: 2 }),
      await arrivals([entry], {}, { replication: 1 }),
    ];
    expect(new Set(all.flatMap((run) => [...run.values()].map(([first]) => first.timeNs))).size).toBe(18);
  });
});
