/**
 * Slots do not stay idle while a flow that could use them waits. This goes by the scenario and the events, and never by a
 * warning, since a model that wrongly holds slots back would also give a reason for it.
 *
 * A packet is overdue once it has waited longer than it takes to ask and be granted. A frame has room for it if 30% of the
 * frame is not granted, and the same is true of its terminal's transmitter and of each relay's link. With fragmentation off,
 * that room must also hold a whole packet. A flow may be overdue in at most a tenth of the frames with room, beyond chance,
 * which allows for runs of collisions.
 *
 * There are no fades, lost signalling or free capacity, which would hide the idle slots or excuse the wait. Random access is
 * left out, since its flows wait for no grant. There are two excuses:
 * - A flow is under a cap that is half used, or that covers a bursty source. Half of the cases therefore have no caps.
 * - The scenario limits a method's iterations, and the wait is gone once an exact method takes its place.
 */

import fc from 'fast-check';
import { cbrAt, dvb, groupBy, mesh, poisson, record, sum, wimax } from '../../support/helpers.ts';
import { beyondChance } from './chance.ts';
import { arq, calls, movingDelays } from './features.ts';
import { withEnoughIterations } from './iterations.ts';
import { measureRoom, wholeBytesOf } from './room.ts';
import {
  admittedLayoutOf,
  bps,
  capsOf,
  groupsOf,
  isUnsolicited,
  ms,
  packetIntervalMs,
  rowsByGroup,
  skipIfOverbooked,
  uncapped,
  undisturbed,
  withIdleStations,
  withLivelySources,
} from './scenarios.ts';

const WASTED_SHARE = 0.1;
const LARGEST_PACKET_BITS = 8 * 3000;

/** The longest that a packet needs from its arrival to its grant on a link with room, collisions aside. */
function accessMs(flow, entry, link, { frameMs, latencyMs }) {
  const grantMs = (standing) => Math.max(ms(standing.grantInterval), packetIntervalMs(standing));
  const ownMs = isUnsolicited(flow) ? grantMs(flow) : 0;
  // RBDC spreads what is queued over one more latency, and asks for it only after the first.
  if (link.protocol === 'dvb-rcs') return ownMs + 3 * latencyMs + 2 * ms(link.requestPeriod) + 4 * frameMs;
  // In a mesh a request waits up to a round, and its grant comes in the round after it. Each hop may take a frame.
  // Rates that are settled by prices spread the grant over that whole round.
  if (link.protocol === 'wimax-mesh') return ownMs + (link.priceRounds > 0 ? 3 : 2) * latencyMs + 8 * frameMs;
  const contentionMs = 2 * ms(link.t16) + 2 ** link.backoffEnd * (frameMs / link.contentionOpportunities);
  const pollMs = flow.pollInterval && flow.pollInterval !== 'never' ? ms(flow.pollInterval) : contentionMs;
  const pollMeMs = entry.flows.filter((other) => link.pollMe && other.class === 'UGS').map(grantMs);
  return ownMs + Math.min(pollMs, ...pollMeMs) + 4 * frameMs;
}

/** By flow: the times from which and until which each packet waited. Those still queued wait until `endMs`. */
function waitsOf({ arrival, packet, drop }, endMs) {
  const byFlow = (events) => groupBy(events, ({ terminal, flow }) => `${terminal}/${flow}`);
  const [delivered, dropped] = [byFlow(packet), byFlow(drop)];
  return new Map(
    [...byFlow(arrival)].map(([key, arrivals]) => {
      const waits = (delivered.get(key) ?? []).map(({ createdNs, sentNs }) => [createdNs / 1e6, sentNs / 1e6]);
      const lost = new Set((dropped.get(key) ?? []).map(({ createdNs }) => createdNs));
      const lastMs = waits.at(-1)?.[0] ?? -1;
      const queued = arrivals.find(({ timeNs }) => timeNs / 1e6 > lastMs && !lost.has(timeNs));
      return [key, queued ? [...waits, [queued.timeNs / 1e6, endMs]] : waits];
    }),
  );
}

/** By group: the lowest cap over it, in bit/s; or 0 if some cap over it may well be what it waits for. */
function lowestCaps(scenario, rows) {
  const lowest = new Map();
  for (const { holder, key, members } of capsOf(scenario)) {
    const usedBps = sum(
      members.map(({ name, count }) => count * Math.max(...rows.get(name).map((row) => row.throughputBps))),
    );
    const bursty = members.some(({ flow }) => !['cbr', 'poisson'].includes(flow.traffic.type));
    const capBps = bursty || usedBps > bps(holder[key]) / 2 ? 0 : bps(holder[key]);
    for (const { name } of members) lowest.set(name, Math.min(lowest.get(name) ?? Infinity, capBps));
  }
  return lowest;
}

/** The frames all through which one of these waits was overdue. */
function overdueFrames(waits, overdueMs, frameMs) {
  const frames = [];
  let frame = 0;
  for (const [fromMs, untilMs] of waits) {
    for (frame = Math.max(frame, Math.ceil((fromMs + overdueMs) / frameMs)); frame + 1 < untilMs / frameMs; frame++)
      frames.push(frame);
  }
  return frames;
}

/** In one run, compares each group's waits with the room in its frames. */
async function compareWaits(scenario) {
  const events = await record(scenario).catch(skipIfOverbooked);
  const { result } = events;
  const { link, duration } = result.scenario;
  const layout = await admittedLayoutOf(scenario);
  const { frameMs, latencyMs } = layout;
  const rows = rowsByGroup(result);
  const caps = lowestCaps(result.scenario, rows);
  const hasRoom = measureRoom(events, layout, link);
  const endMs = ms(duration) - latencyMs;
  const waits = waitsOf(events, endMs);
  const frames = ms(duration) / frameMs;
  return groupsOf(result.scenario).flatMap(({ name, entry, flow }) => {
    if (caps.get(name) === 0) return [];
    const overdueMs = accessMs(flow, entry, link, layout) + (1000 * LARGEST_PACKET_BITS) / (caps.get(name) ?? Infinity);
    const wholeBytes = wholeBytesOf(entry, flow, events.arrival, layout.link.encapsulation);
    const judged = rows.get(name).flatMap(({ terminal }) => {
      const own = waits.get(`${terminal}/${flow.name}`) ?? [];
      // A flow that starts too late could not breach the relation even if it was never served.
      if (own.length === 0 || endMs - own[0][0] - overdueMs <= WASTED_SHARE * ms(duration)) return [];
      const wasted = overdueFrames(own, overdueMs, frameMs).filter((frame) => hasRoom(terminal, frame, wholeBytes));
      return [{ terminal, wasted: wasted.length }];
    });
    if (judged.length === 0) return [];
    const { terminal, wasted } = judged.reduce((worst, one) => (one.wasted > worst.wasted ? one : worst));
    const waited = `${terminal} had waited over ${Math.round(overdueMs)} ms in ${wasted} frames with room`;
    return [{ name, breach: wasted > WASTED_SHARE * frames && `${waited}, of ${Math.round(frames)}` }];
  });
}

async function compare({ scenario }) {
  const comparisons = await compareWaits(scenario);
  if (!comparisons.some(({ breach }) => breach)) return comparisons;
  return beyondChance((replication) => compareWaits({ ...withEnoughIterations(scenario), replication }));
}

function prepare({ scenario: given, idle, capped }) {
  const clear = undisturbed(capped ? given : uncapped(given));
  const scenario = { ...clear, link: { ...clear.link, freeCapacity: clear.link.freeCapacity && false }, warmup: '0 s' };
  return { scenario: idle && scenario.link.protocol === 'wimax-mesh' ? withIdleStations(scenario) : scenario };
}

export const idleSlots = {
  title: 'slots do not stay idle while a flow that could use them waits',
  features: [movingDelays, arq, calls],
  cases: (scenarios) => fc.record({ scenario: withLivelySources(scenarios), idle: fc.boolean(), capped: fc.boolean() }),
  prepare,
  compare,
  scenarios: 20,
  least: { scenarios: 14, comparisons: 40 },
  breached: {
    // The rates of a whole schedule are fitted to its first frame, in which the reservation takes what it has saved up.
    'a reservation beside rates that are settled by prices': {
      scenario: mesh(
        [
          {
            mode: 'qpsk-1/2',
            flows: [{ name: 'call', class: 'rtPS', minRate: '1 Mbit/s', traffic: cbrAt(500, 1000) }],
          },
          { mode: 'qpsk-1/2', flows: [{ name: 'bulk', class: 'BE', buffer: '1 MB', traffic: { type: 'saturating' } }] },
          { count: 30, flows: [] },
        ],
        { link: { priceRounds: 2 }, duration: '3 s' },
      ),
    },
    // RBDC asks for a share of what is left, so the last packets take several latencies.
    'the end of a burst on RBDC': {
      scenario: dvb(
        [
          {
            mode: 'qpsk-2/3',
            flows: [{ class: 'RBDC', buffer: '21 kB', traffic: { type: 'saturating', size: '300 B', stop: '10 ms' } }],
          },
        ],
        { duration: '5 s' },
      ),
    },
  },
  known: {
    'a lone packet whose rate is settled by prices': {
      scenario: mesh([{ flows: [{ class: 'rtPS', traffic: cbrAt(200, 1.6) }] }, { count: 12, flows: [] }], {
        link: { priceRounds: 2, frame: '5 ms', crc: true },
        duration: '6 s',
      }),
    },
    'more in a frame than a piggyback request can state': {
      scenario: wimax(
        [{ mode: '64qam-3/4', flows: [{ class: 'rtPS', buffer: '2 MB', traffic: { type: 'saturating' } }] }],
        {
          link: { bandwidth: '20 MHz', frame: '20 ms', uplinkShare: 0.9 },
          duration: '3 s',
        },
      ),
    },
    'poll-me after a collision': {
      scenario: wimax(
        [
          {
            count: 4,
            mode: '64qam-2/3',
            flows: [
              { class: 'UGS', traffic: cbrAt(200, 80) },
              { class: 'nrtPS', traffic: poisson(1500, 200) },
            ],
          },
          { count: 12, mode: '16qam-3/4', flows: [{ class: 'BE', traffic: poisson(1000, 110) }] },
        ],
        { duration: '6 s' },
      ),
    },
  },
};
