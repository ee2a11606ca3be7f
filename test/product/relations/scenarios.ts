/** Ways to look into a random scenario, and to bend it until it meets a relation's preconditions. */

import fc from 'fast-check';
import { simulate } from '../../../src/index.ts';
import { resolveScenario } from '../../../src/scenario/resolve.ts';
import { objectSource } from '../../../src/scenario/source.ts';
import { parseQuantity } from '../../../src/units.ts';
import { groupBy, sum } from '../../support/helpers.ts';
import { PROXIED_TCP } from '../../support/random-scenarios.ts';

export const ms = (time) => parseQuantity(time ?? 0, 'time') / 1e6;
export const bps = (rate) => parseQuantity(rate ?? 0, 'rate');
export const bytes = (size) => parseQuantity(size, 'size');
export const rate = (bitsPerSecond) => `${Math.ceil(bitsPerSecond)} bit/s`;

export const isUnsolicited = (flow) => ['CRA', 'UGS', 'ertPS'].includes(flow.class);
export const isReserved = (flow) => isUnsolicited(flow) || flow.minRate !== undefined;
/** Of a `cbr` or `poisson` source, on average. */
export const packetIntervalMs = ({ traffic }) => (8000 * bytes(traffic.size)) / bps(traffic.rate);

const isOverbooked = (error) => error.problems?.every(({ cause }) => /reserv|use smaller (packets|blocks)/.test(cause));

/** Skips the random case if its reservations, or packets that may not be cut, are refused as too large. */
export function skipIfOverbooked(error) {
  fc.pre(!isOverbooked(error));
  throw error;
}

export const run = (scenario) => simulate(scenario).catch(skipIfOverbooked);

const setUp = async (scenario) => (await resolveScenario(objectSource(scenario, '.'), [])).setup;

export const isAdmitted = (scenario) =>
  setUp(scenario).then(
    () => true,
    (error) => (isOverbooked(error) ? false : Promise.reject(error)),
  );

export const withEntry = (scenario, entry) => ({ ...scenario, terminals: [...scenario.terminals, entry] });
export const mapEntries = (scenario, change) => ({ ...scenario, terminals: scenario.terminals.map(change) });
export const mapFlows = (scenario, change) =>
  mapEntries(scenario, (entry) => ({ ...entry, flows: entry.flows.map((flow) => change(flow, entry)) }));

/** The link and the terminals in numbers. A cell's slots are those that its contention opportunities leave. */
export async function admittedLayoutOf(scenario) {
  const { link, terminals } = await setUp(scenario);
  return { link, terminals, frameMs: link.frameNs / 1e6, latencyMs: link.schedulingLatencyNs / 1e6 };
}

/** The same with no flows, which a scenario has whether or not its reservations fit. */
export function layoutOf(scenario) {
  const bare = mapEntries(scenario, (entry) => ({ ...entry, flows: [] }));
  return admittedLayoutOf({ ...bare, classLimits: undefined, segments: undefined });
}

/** The entry of `terminals` that a terminal comes from. No entry here has a hyphen in its name. */
export const entryName = (terminal) => terminal.split('-')[0];

/** An entry, and then those of its relays. */
export function pathOf(scenario, entry) {
  const parent = entry.parent && scenario.terminals.find(({ name }) => name === entryName(entry.parent));
  return [entry, ...(parent ? pathOf(scenario, parent) : [])];
}

/** A group is one flow of one entry, on all that entry's terminals. */
export const groupsOf = (scenario) =>
  scenario.terminals.flatMap((entry) =>
    entry.flows.map((flow) => ({ name: `${entry.name}/${flow.name}`, entry, flow })),
  );

export const rowsByGroup = (result) => groupBy(result.flows, ({ terminal, flow }) => `${entryName(terminal)}/${flow}`);

/** Each cap: the object and key that hold it, and the groups under it with how many of each one's terminals. */
export function capsOf(scenario) {
  const groups = groupsOf(scenario);
  const all = (covers) => groups.filter(covers).map((group) => ({ ...group, count: group.entry.count ?? 1 }));
  const one = (covers) => groups.filter(covers).map((group) => ({ ...group, count: 1 }));
  const behind = (relay) => all(({ entry }) => pathOf(scenario, entry).indexOf(relay) > 0);
  return [
    { holder: scenario.link, key: 'coreRate', members: all(() => true) },
    ...(scenario.classLimits ?? []).map((holder) => ({
      holder,
      members: all(({ flow }) => flow.class === holder.class),
    })),
    ...(scenario.segments ?? []).map((holder) => ({
      holder,
      members: all(({ entry }) => entry.segment === holder.name),
    })),
    ...scenario.terminals.map((holder) => ({
      holder,
      members: [...one(({ entry }) => entry === holder), ...behind(holder)],
    })),
    ...groups.map((group) => ({ holder: group.flow, members: [{ ...group, count: 1 }] })),
  ]
    .map((cap) => ({ key: 'maxRate', ...cap }))
    .filter(({ holder, key }) => holder[key] !== undefined);
}

/** Channels keep their clear-sky SNR, and no signalling is lost. */
export const undisturbed = (scenario) => ({
  ...mapEntries(scenario, (entry) => ({ ...entry, channel: entry.channel && { snr: entry.channel.snr } })),
  link: { ...scenario.link, signallingLoss: 0 },
});

export function uncapped(given) {
  const scenario = structuredClone(given);
  for (const { holder, key } of capsOf(scenario)) holder[key] = undefined;
  return scenario;
}

/** Idle stations lengthen a mesh's round, and so make a packet that has missed its turn stand out. */
export const withIdleStations = (scenario) => withEntry(scenario, { name: 'idle', count: 30, flows: [] });

/** A `grantInterval` reserves a whole packet each time, however seldom the source makes one. */
const packetsPerSecond = (flow) => 1000 / Math.min(packetIntervalMs(flow), ms(flow.grantInterval) || Infinity);

/**
 * The largest share that the chosen flows take of any carrier group, transmitter or relay's link. It is an upper bound
 * from arithmetic: each packet is given a burst of its own, in whole slots, on every hop.
 */
function worstLoad(scenario, { link, terminals, frameMs }, chosen) {
  const { costBytes, grantOverheadBytes } = link.encapsulation;
  const loads = new Map();
  const add = (key, share) => loads.set(key, (loads.get(key) ?? 0) + share);
  for (const { entry, flow } of groupsOf(scenario).filter(({ flow }) => chosen(flow))) {
    const own = terminals.find((terminal) => terminal.entry === entry.name);
    const [layout] = link.groups[own.group].layouts;
    let sentBytes = costBytes(bytes(flow.traffic.size)) + grantOverheadBytes;
    for (const sender of [own, ...own.relays.map(({ setup }) => setup)]) {
      const { bytesPerSlot } = layout.modes[sender.modeIndex];
      const slots = Math.ceil(sentBytes / bytesPerSlot);
      const slotsPerFrame = ((slots + link.preambleSlots) * packetsPerSecond(flow) * frameMs) / 1000;
      if (sender === own) sentBytes = slots * bytesPerSlot;
      add(layout, (own.names.length * slotsPerFrame) / layout.slots);
      add(sender, ((sender === own ? 1 : own.names.length) * slotsPerFrame) / layout.slotsPerTerminal);
    }
  }
  return Math.max(0, ...loads.values());
}

/** Scales a source's rate and its reservation. Its packets shrink so that it makes four a second, where they can. */
function scaled(flow, factor) {
  const sourceBps = factor * bps(flow.traffic.rate);
  const size = `${Math.max(20, Math.min(bytes(flow.traffic.size), Math.floor(sourceBps / 32)))} B`;
  return {
    ...flow,
    buffer: undefined,
    minRate: flow.minRate && rate(factor * bps(flow.minRate)),
    grantInterval: flow.grantInterval && `${Math.ceil(ms(flow.grantInterval) / factor)} ms`,
    traffic: { ...flow.traffic, size, rate: rate(sourceBps) },
  };
}

/**
 * Makes room for the chosen flows, whose sources must be `cbr` or `poisson`. They are slowed until they take at most `load` of
 * anything that they pass, every cap is raised to at least twice what they need of it, and their buffers are the default.
 */
export async function withRoom(given, chosen = () => true, load = 0.5) {
  const layout = await layoutOf(given);
  const slowed = (factor) => mapFlows(given, (flow) => (chosen(flow) ? scaled(flow, factor) : flow));
  let factor = 1;
  while (worstLoad(slowed(factor), layout, chosen) > load) factor *= 0.7;
  const scenario = structuredClone(slowed(factor));
  if (scenario.link.relayBuffer) scenario.link.relayBuffer = '1 MB';
  const neededBps = ({ flow, count }) =>
    chosen(flow) ? count * 8 * bytes(flow.traffic.size) * packetsPerSecond(flow) : 0;
  for (const { holder, key, members } of capsOf(scenario))
    holder[key] = rate(Math.max(bps(holder[key]), 2 * sum(members.map(neededBps))));
  return scenario;
}

const LIVELY_SOURCES = [
  { type: 'saturating', size: '1000 B' },
  { type: 'saturating', size: '300 B' },
  { type: 'tcp', mss: '1000 B' },
  { type: 'tcp', mss: '500 B', size: '10 kB', variation: 1, pause: '0.3 s' },
  PROXIED_TCP,
  { type: 'video', rate: '150 kbit/s' },
  { type: 'voice' },
];

/** Gives about half of the unreserved flows a source that answers to the link or sends in bursts, and some a deadline. */
export const withLivelySources = (scenarios) =>
  fc.tuple(scenarios, fc.array(fc.nat(), { minLength: 12, maxLength: 12 })).map(([scenario, draws]) => {
    let next = 0;
    return mapFlows(scenario, (flow) => {
      const draw = draws[next++ % draws.length];
      if (isReserved(flow)) return flow;
      const traffic = LIVELY_SOURCES[draw % (2 * LIVELY_SOURCES.length)] ?? flow.traffic;
      // A flow that drops late packets keeps its own deadline, which is longer than any trip.
      if (flow.dropLate) return { ...flow, traffic };
      return { ...flow, traffic, deadline: [undefined, '200 ms', '1 s'][(draw >> 8) % 3] };
    });
  });

/** One of the items, by a random whole number. With none to pick from, the random case is skipped. */
export function pick(items, draw) {
  fc.pre(items.length > 0);
  return items[draw % items.length];
}

/** Contention that has collapsed loses requests faster than any rule of service can make up for. */
export const hasCollapsed = ({ warnings }) =>
  warnings.some((warning) => warning.startsWith('Contention has collapsed'));
