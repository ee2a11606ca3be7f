/**
 * Slots do not stay idle while a flow that could use them waits, unless a warning names the limit.
 *
 * A packet is overdue once it has waited longer than it takes to ask and be granted. A frame has room for it if 30% of the
 * frame is not granted, and the same is true of its terminal's transmitter and of each relay's link. A flow may be overdue in
 * at most a tenth of the frames with room, beyond chance, which allows for runs of collisions. A relay, which need not ask, must pass packets
 * on within a few frames.
 *
 * There are no fades, lost signalling or free capacity, which would hide the idle slots or excuse the wait. A flow under a cap
 * that is half used, or that covers a bursty source, is left out: it waits for the cap, which no warning reports while its
 * queue is stable. Half of the cases therefore have no caps. The scheduler counts as a limit only if it is a method that ran
 * out of iterations. Random access is left out, since its flows wait for no grant.
 */

import fc from 'fast-check';
import { cbrAt, groupBy, mesh, poisson, record, sum, wimax } from '../../support/helpers.ts';
import { beyondChance } from './chance.ts';
import { arq, calls, movingDelays } from './features.ts';
import {
  bps,
  capsOf,
  entryName,
  groupsOf,
  isUnsolicited,
  layoutOf,
  ms,
  packetIntervalMs,
  rowsByGroup,
  skipIfOverbooked,
  undisturbed,
  withLivelySources,
} from './scenarios.ts';

const BUSY_SHARE = 0.7;
const LARGEST_PACKET_BITS = 8 * 3000;
const NAMES_A_LIMIT = /maxRate|coreRate|relayBuffer|is full|transmitter|its reservation|collided/;
const NAMES_A_LIMIT_FOR_ALL = /^Contention has collapsed|polls came a whole pollInterval late/;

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

/** Returns a function that tells whether a frame has room for a terminal. */
function measureRoom(burst, { link, terminals, frameMs }, protocol) {
  const setupOf = (terminal) => terminals.find(({ entry }) => entry === entryName(terminal));
  const shares = new Map();
  const add = (key, share) => shares.set(key, (shares.get(key) ?? 0) + share);
  for (const [terminal, bursts] of groupBy(burst, ({ terminal }) => terminal)) {
    const { group } = setupOf(terminal);
    const { slots, slotsPerTerminal } = link.groups[group].layouts[0];
    for (const one of bursts) {
      // The length of a DVB-RCS timeslot may change during the run.
      const share = protocol === 'dvb-rcs' ? (one.endNs - one.timeNs) / 1e6 / frameMs : one.slots / slotsPerTerminal;
      add(`${terminal} ${one.frame}`, share);
      add(`${group} ${one.frame}`, (share * slotsPerTerminal) / slots);
    }
  }
  return (terminal, frame) => {
    const { group, relays } = setupOf(terminal);
    return [group, terminal, ...relays.map(({ name }) => name)].every(
      (key) => !(shares.get(`${key} ${frame}`) > BUSY_SHARE),
    );
  };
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

/** Names and describes each flow or relay that waited beside idle slots, in one run. */
async function findWaits(scenario) {
  const events = await record(scenario).catch(skipIfOverbooked);
  const { result } = events;
  const { link, duration } = result.scenario;
  if (result.warnings.some((warning) => NAMES_A_LIMIT_FOR_ALL.test(warning))) return [];
  if (result.warnings.join().includes('cut it short in some frames')) return [];
  const found = [];
  const layout = await layoutOf(scenario);
  const { frameMs, latencyMs } = layout;
  const rows = rowsByGroup(result);
  const caps = lowestCaps(result.scenario, rows);
  const hasRoom = measureRoom(events.burst, layout, link.protocol);
  const waits = waitsOf(events, ms(duration) - latencyMs);
  const frames = ms(duration) / frameMs;
  for (const { name, entry, flow } of groupsOf(result.scenario)) {
    const warnings = result.warnings.filter((warning) => warning.replace(/-\d+\//, '/').startsWith(name));
    if (caps.get(name) === 0 || warnings.some((warning) => NAMES_A_LIMIT.test(warning))) continue;
    const overdueMs = accessMs(flow, entry, link, layout) + (1000 * LARGEST_PACKET_BITS) / (caps.get(name) ?? Infinity);
    for (const { terminal } of rows.get(name)) {
      let [wasted, frame] = [0, 0];
      for (const [fromMs, untilMs] of waits.get(`${terminal}/${flow.name}`) ?? []) {
        for (frame = Math.max(frame, Math.ceil((fromMs + overdueMs) / frameMs)); frame + 1 < untilMs / frameMs; frame++)
          if (hasRoom(terminal, frame)) wasted++;
      }
      if (wasted > 0.1 * frames)
        found.push([
          name,
          `${terminal} had waited over ${Math.round(overdueMs)} ms in ${wasted} frames with room, of ${Math.round(frames)}`,
        ]);
    }
  }
  if ([...caps.values()].includes(0) || result.link.grantedShare > 0.3 || link.channels !== 'shared') return found;
  // The frames that are full come together, at the start of each round.
  const relayMs = 4 * frameMs + result.link.grantedShare * latencyMs;
  for (const { relay, queueDelayMs } of result.relays) {
    if (queueDelayMs.mean > relayMs)
      found.push([`relay ${relay}`, `held packets for ${queueDelayMs.mean} ms, not ${relayMs}`]);
  }
  return found;
}

function prepare({ scenario: given, idle, capped }) {
  const scenario = structuredClone(undisturbed(given));
  if (!capped) for (const { holder, key } of capsOf(scenario)) holder[key] = undefined;
  const { link, terminals, ...rest } = scenario;
  // Idle stations lengthen a mesh's round, and so make a packet that has missed its turn stand out.
  const crowd = link.protocol === 'wimax-mesh' && idle ? [{ name: 'idle', count: 30, flows: [] }] : [];
  const freeCapacity = link.freeCapacity && false;
  return { scenario: { ...rest, link: { ...link, freeCapacity }, terminals: [...terminals, ...crowd], warmup: '0 s' } };
}

export const idleSlots = {
  title: 'slots do not stay idle while a flow that could use them waits',
  features: [movingDelays, arq, calls],
  cases: (scenarios) => fc.record({ scenario: withLivelySources(scenarios), idle: fc.boolean(), capped: fc.boolean() }),
  prepare,
  findFault: ({ scenario }) => beyondChance((replication) => findWaits({ ...scenario, replication })),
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
    'a UGS packet that reaches a relay in fragments': {
      scenario: mesh(
        [
          { flows: [] },
          { parent: 't0', flows: [] },
          { parent: 't1', flows: [{ class: 'UGS', traffic: cbrAt(1500, 12) }] },
          { count: 100, flows: [] },
        ],
        { duration: '6 s' },
      ),
    },
  },
};
