import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { simulate } from '../../src/index.ts';
import { parseQuantity } from '../../src/units.ts';
import { delayOf, withDelays } from '../support/delays.ts';
import { cbr, dvb, groupBy, poisson, record, runs, sum, wimax } from '../support/helpers.ts';
import {
  builtIn,
  dvbScenarios,
  generous,
  meshScenarios,
  PROXIED_TCP,
  randomAccessScenarios,
  schedulers,
  skipIfOverbooked,
  wimaxScenarios,
  withCalls,
  withErrors,
  withRequesters,
} from '../support/random-scenarios.ts';

const LONG = { tags: 'long', timeout: 3_600_000 };

const flowKey = ({ terminal, flow }) => `${terminal}/${flow}`;
const ns = (text) => parseQuantity(text, 'time');

const entryOf = ({ scenario }, terminal) => scenario.terminals.find(({ name }) => name === terminal.split('-')[0]);
const pathOf = (result, terminal) => (terminal ? [terminal, ...pathOf(result, entryOf(result, terminal).parent)] : []);
const delaysOf = (result) =>
  new Map(result.terminals.map(({ terminal }) => [terminal, delayOf(result.scenario.link, entryOf(result, terminal))]));

/** One failed expectation among a hundred thousand events is found faster this way. */
function expectNone(items, isFault) {
  expect(items.find(isFault)).toBeUndefined();
}

function expectNoOverlap(bursts, keyOf, slackNs = 0) {
  for (const group of groupBy(bursts, keyOf).values()) {
    expectNone(group, (burst, index) => index > 0 && burst.timeNs + slackNs < group[index - 1].endNs);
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

/** With no warm-up, a relay takes in just what got over the links below it, and that never reached the base station. */
function checkRelays({ result, packet, burst }) {
  for (const relay of result.relays) {
    const { offered, delivered, dropped, pending } = relay.packets;
    expect(offered).toBe(delivered + dropped + pending);
    if (ns(result.scenario.warmup) > 0) continue;
    const behind = result.flows.filter(({ terminal }) => pathOf(result, terminal).indexOf(relay.relay) > 0);
    const total = (field) => sum(behind.map(({ packets }) => packets[field]));
    if (relay.hops === 1) expect(delivered).toBe(total('delivered'));
    expect(delivered).toBeGreaterThanOrEqual(total('delivered'));
    expect(pending).toBeLessThanOrEqual(total('pending'));
    expect(dropped).toBeLessThanOrEqual(total('dropped'));
    const below = result.relays.filter((other) => entryOf(result, other.relay).parent === relay.relay);
    expect(offered).toBeGreaterThanOrEqual(sum(below.map(({ packets }) => packets.delivered)));
  }
  // No node is on one channel twice at once, whether as the sender or as the receiver.
  const atNodes = burst.flatMap((event) =>
    pathOf(result, event.terminal)
      .slice(0, 2)
      .map((node) => ({ ...event, node })),
  );
  expectNoOverlap(atNodes, ({ node, carrier }) => `${node} ${carrier}`);
  expectNone(packet, (p) => p.queuedNs < 0 || p.createdNs + p.queuedNs > p.sentNs);
}

function checkAir({ result, burst, packet, grant, request }) {
  const { link } = result.scenario;
  const frameNs = ns(link.superframe ?? link.frame);
  const delays = delaysOf(result);
  const atHubNs = (terminal, timeNs) => timeNs + delays.get(terminal).at(timeNs);
  // A delay that moves is rounded to the nanosecond on the way there and back.
  const slackNs = [...delays.values()].some(({ leastNs, mostNs }) => leastNs < mostNs) ? 3 : 0;
  const asReceived = burst
    .map((b) => ({ ...b, timeNs: atHubNs(b.terminal, b.timeNs), endNs: atHubNs(b.terminal, b.endNs) }))
    .sort((a, b) => a.timeNs - b.timeNs);
  expectNoOverlap(
    asReceived.filter(({ randomAccess }) => !randomAccess),
    ({ carrier }) => carrier,
    slackNs,
  );
  if (link.superframe) {
    const endsNs = new Map(burst.map((b) => [`${b.terminal} ${b.timeNs}`, atHubNs(b.terminal, b.endNs)]));
    // By random access, a packet also waits for the rest of its block, and for the packets before it.
    const heldNs = (p) => p.timeNs - endsNs.get(`${p.terminal} ${p.sentNs}`);
    expectNone(packet, (p) => !(heldNs(p) >= -slackNs && (heldNs(p) <= slackNs || p.class === 'RA')));
    const earliestNs = ({ terminal, timeNs, madeNs }) =>
      madeNs === undefined ? atHubNs(terminal, timeNs) : madeNs + delays.get(terminal).leastNs;
    expectNone(request, (r) => r.arrivesNs + slackNs < earliestNs(r));
  }
  expectNoOverlap(burst, ({ terminal }) => terminal);
  const carriers =
    link.channels === 'per-link' ? result.terminals.length : (link.carriers ?? 1) * (link.carrierGroups?.length ?? 1);
  expectNone(burst, (b) => b.carrier >= carriers || b.usedBytes > b.capacityBytes);
  // A satellite's frames are timed at the hub, the shortest delay after their nominal time.
  const lateNs = link.superframe ? Math.min(...[...delays.values()].map(({ leastNs }) => leastNs)) : 0;
  expectNone(
    link.superframe ? asReceived : burst,
    (b) => b.timeNs - lateNs + slackNs < b.frame * frameNs || b.endNs - lateNs - slackNs > (b.frame + 1) * frameNs,
  );

  const grants = groupBy(grant, ({ terminal, frame }) => `${terminal} ${frame}`);
  const starts = new Set(burst.filter(({ lost }) => !lost).map(({ terminal, timeNs }) => `${terminal} ${timeNs}`));
  expectNone(packet, (p) => p.sentNs < p.createdNs || !starts.has(`${pathOf(result, p.terminal).at(-1)} ${p.sentNs}`));
  expectNone(grant, (g) =>
    link.channels ? g.arrivesNs <= g.timeNs : g.arrivesNs !== delays.get(g.terminal).arrivalNs(g.timeNs),
  );
  const contendedCarriers = new Set(burst.flatMap(({ randomAccess, carrier }) => (randomAccess ? carrier : [])));
  const granted = burst.filter(({ randomAccess }) => !randomAccess);
  expectNone(granted, ({ carrier }) => contendedCarriers.has(carrier));
  expectNone(granted, (b) => grants.get(`${b.terminal} ${b.frame}`)?.some(({ arrivesNs }) => arrivesNs > b.timeNs));
  const relays = new Set(result.relays.map(({ relay }) => relay));
  const fullHeaders = groupBy(
    request.filter(({ amount }) => amount === 524_287),
    ({ terminal, timeNs }) => `${terminal} ${timeNs}`,
  );
  const ownBursts = granted.filter(({ terminal }) => !relays.has(terminal));
  expectNone([...groupBy(ownBursts, ({ terminal, frame }) => `${terminal} ${frame}`)], ([key, bursts]) => {
    const grantedBytes = sum((grants.get(key) ?? []).map(({ bytes }) => bytes));
    // Three requests of 6 B may come on top, in answer to polls, and one more after each that states all that a header can.
    const headers = 3 + (fullHeaders.get(`${bursts[0].terminal} ${bursts[0].timeNs}`)?.length ?? 0);
    return sum(bursts.map(({ usedBytes }) => usedBytes)) > grantedBytes + (link.uplinkShare ? 6 * headers : 0);
  });
  if (!result.link.symbolShares) return;
  expectNone(Object.values(result.link.symbolShares), (share) => share < 0);
  expect(sum(Object.values(result.link.symbolShares))).toBeCloseTo(1, 9);
}

function checkKnowledge({ request, grant, all }) {
  expectNone(all, (event, index) => index > 0 && event.timeNs < all[index - 1].timeNs);
  const requests = groupBy(
    request.filter(({ lost }) => !lost),
    flowKey,
  );
  const solicited = grant.filter(
    (event) => !event.free && event.slots > event.aheadSlots && !['CRA', 'UGS', 'ertPS'].includes(event.class),
  );
  expectNone(solicited, (event) => !(requests.get(flowKey(event))?.[0].arrivesNs <= event.timeNs));
}

function checkRates({ result, packet, burst }) {
  const { link, duration, terminals } = result.scenario;
  const frameNs = ns(link.superframe ?? link.frame);
  const bytesAt = (rate, timeNs) => (parseQuantity(rate, 'rate') * timeNs) / 8e9;
  const byFlow = groupBy(packet, flowKey);
  const longestNs = link.superframe ? Math.max(...[...delaysOf(result).values()].map(({ mostNs }) => mostNs)) : 0;
  const slotBytes = burst.reduce((most, { capacityBytes, slots }) => Math.max(most, capacityBytes / slots), 0);
  const sizeOf = (flow) => parseQuantity(flow.traffic.size, 'size');
  // A cap lets through a burst: a few frames or one grant interval, and a few packets and slots. The longest timeslot is three of the shortest.
  const mostBytes = (rate, flows) =>
    bytesAt(rate, ns(duration) + 3 * frameNs + 80e6) + 3 * sum(flows.map(sizeOf)) + 3 * flows.length * (slotBytes + 50);
  const expectCapped = (rate, covers) => {
    if (!rate) return;
    const covered = result.flows.filter((flow) => covers(flow.terminal, flow.class));
    const flows = covered.map(({ terminal, flow }) =>
      entryOf(result, terminal).flows.find(({ name }) => name === flow),
    );
    const bytes = sum(covered.flatMap((flow) => byFlow.get(flowKey(flow)) ?? []).map((event) => event.bytes));
    expect(bytes).toBeLessThanOrEqual(mostBytes(rate, flows));
  };
  expectCapped(link.coreRate, () => true);
  for (const limit of result.scenario.classLimits ?? []) expectCapped(limit.maxRate, (_, name) => name === limit.class);
  for (const { name, maxRate } of result.scenario.segments)
    expectCapped(maxRate, (terminal) => entryOf(result, terminal).segment === name);
  for (const { terminal } of result.terminals) {
    const entry = entryOf(result, terminal);
    expectCapped(entry.maxRate, (other) => pathOf(result, other).includes(terminal));
    const sentBytes = (flow) => sum((byFlow.get(`${terminal}/${flow.name}`) ?? []).map(({ bytes }) => bytes));
    for (const flow of entry.flows) {
      if (flow.maxRate) expect(sentBytes(flow)).toBeLessThanOrEqual(mostBytes(flow.maxRate, [flow]));
      // Between calls it sends nothing.
      if (flow.calls) continue;
      // Fades and lost signalling may cost a reservation some of its rate.
      if (!flow.minRate || link.signallingLoss || terminals.some(({ channel }) => channel)) continue;
      // So may collisions and a relay's small buffer.
      if (result.link.collisions > 0 || link.relayBuffer === '4 kB') continue;
      // So may a first request that has to contend.
      if (link.randomAccess?.requests && flow.class !== 'CRA') continue;
      // It sends at its minRate, so it may be behind by the trips and a few packets, and no more.
      // A rate that the link had no room for is asked for again a round trip later.
      const trips = { CRA: 1, RBDC: 5 }[flow.class] ?? 3;
      const backoffNs = flow.class === 'BE' && link.t16 ? ns(link.t16) + 8 * frameNs : 0;
      const intervalNs = ns(flow.grantInterval ?? flow.pollInterval?.replace('never', '0') ?? link.requestPeriod ?? 0);
      const waitNs = intervalNs + backoffNs + 2e6 * (result.link.roundMs ?? 0);
      // What a handover or a jump has cost is made up only if the link has room.
      const own = delayOf(link, entry);
      const cutOffNs = own.leastNs < own.mostNs ? (own.breaks ? 400e6 : 0) + 2 * (own.mostNs - own.leastNs) : 0;
      const behindNs = trips * longestNs + cutOffNs + 2 * waitNs + 10 * frameNs;
      expect(sentBytes(flow), `${terminal}/${flow.name}`).toBeGreaterThanOrEqual(
        bytesAt(flow.minRate, ns(duration) - behindNs) - 3 * sizeOf(flow) - 500,
      );
    }
  }
}

describe.each([
  [
    'DVB-RCS',
    withErrors(fc.oneof(...[dvbScenarios, randomAccessScenarios].flatMap((plain) => [plain, withDelays(plain)]))),
  ],
  ['WiMAX', withErrors(wimaxScenarios)],
  ['mesh', withErrors(meshScenarios)],
])('random %s scenarios under a random scheduler', (_, withoutCalls) => {
  const scenarios = fc.oneof({ weight: 3, arbitrary: withoutCalls }, withCalls(withoutCalls));

  const keepsAll = fc.asyncProperty(scenarios, schedulers, async (scenario, scheduler) => {
    const run = await record(scenario, { scheduler }).catch(skipIfOverbooked);
    checkConservation(run);
    checkAir(run);
    checkRelays(run);
    checkKnowledge(run);
    checkRates(run);
    // Listening changes nothing, and the same inputs give the same bytes.
    expect(JSON.stringify(await simulate(scenario, { scheduler }))).toBe(JSON.stringify(run.result));
    expect(JSON.parse(JSON.stringify(run.result))).toStrictEqual(run.result);
  });

  it('conserve packets, share the air, respect delays and meet their rates', { timeout: 3_600_000 }, () =>
    fc.assert(keepsAll, { ...runs(5), endOnFailure: true }),
  );

  it('do so in many more cases', LONG, () => fc.assert(keepsAll, { ...runs(100), endOnFailure: true }));

  it('do so too with sources that answer to the link, or send in bursts', LONG, async () => {
    const sources = fc.constantFrom(
      { type: 'tcp', mss: '500 B' },
      {
        type: 'tcp',
        algorithm: 'NewReno',
        sack: false,
        mss: '500 B',
        size: '5 kB',
        variation: 1,
        pause: '0.2 s',
        loss: 0.02,
      },
      PROXIED_TCP,
      { type: 'saturating', size: '500 B' },
      { type: 'video', rate: '100 kbit/s', mtu: '500 B' },
      { type: 'voice' },
    );
    await fc.assert(
      fc.asyncProperty(scenarios, schedulers, fc.infiniteStream(sources), async (given, scheduler, some) => {
        const swap = (flow) =>
          ['CRA', 'UGS', 'ertPS'].includes(flow.class) ? flow : { ...flow, traffic: some.next().value };
        const scenario = {
          ...given,
          terminals: given.terminals.map((entry) => ({ ...entry, flows: entry.flows.map(swap) })),
        };
        const run = await record(scenario, { scheduler }).catch(skipIfOverbooked);
        for (const check of [checkConservation, checkAir, checkRelays, checkKnowledge]) check(run);
        const receivedBytes = groupBy(run.packet, flowKey);
        const windowS = (ns(run.result.scenario.duration) - ns(run.result.scenario.warmup)) / 1e9;
        expectNone(
          run.result.flows,
          (flow) =>
            (flow.tcp?.goodputBps * windowS) / 8 >
            sum((receivedBytes.get(flowKey(flow)) ?? []).map(({ bytes }) => bytes)),
        );
        expect(await simulate(scenario, { scheduler })).toStrictEqual(JSON.parse(JSON.stringify(run.result)));
      }),
      { ...runs(30), endOnFailure: true },
    );
  });

  it('do so too whatever their requesters ask for', LONG, async () => {
    await fc.assert(
      fc.asyncProperty(withRequesters(scenarios), schedulers, async (given, scheduler) => {
        const scenario = { ...given, duration: '3 s' };
        const run = await record(scenario, { scheduler }).catch(skipIfOverbooked);
        for (const check of [checkConservation, checkAir, checkRelays, checkKnowledge]) check(run);
        expectNone(run.request, ({ amount }) => !(amount >= 0 && amount < Infinity));
        expect(await simulate(scenario, { scheduler })).toStrictEqual(JSON.parse(JSON.stringify(run.result)));
      }),
      { ...runs(12), endOnFailure: true },
    );
  });

  it('strand no packet once the sources have stopped', LONG, async () => {
    await fc.assert(
      fc.asyncProperty(
        scenarios,
        fc.constantFrom(...builtIn, generous, generous, generous),
        async (scenario, scheduler) => {
          // Small buffers and no rain, so that the slowest cap can drain its queues in the time.
          const stopping = (flow) => ({ ...flow, buffer: '4 kB', traffic: { ...flow.traffic, stop: '4 s' } });
          const passing = (channel) =>
            channel && {
              ...channel,
              fading: undefined,
              snrSpread: undefined,
              attenuation: channel.attenuation?.rain ? undefined : channel.attenuation,
            };
          const terminals = scenario.terminals.map((entry) => ({
            ...entry,
            channel: passing(entry.channel),
            flows: entry.flows.map(stopping),
          }));
          const result = await simulate({ ...scenario, terminals, duration: '70 s' }, { scheduler }).catch(
            skipIfOverbooked,
          );
          expectNone(result.flows, ({ packets }) => packets.pending > 0);
        },
      ),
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
      arrival.filter(({ terminal }) => terminal.startsWith('village')).map(({ aheadBytes: _, ...made }) => made),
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
