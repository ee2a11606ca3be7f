/** What `check` says of one carrier group: its capacity in each mode, its reservations, and the load that it is offered. */

import { groupByEach } from '../../sim/containers/group-by.ts';
import type { Layout } from '../../sim/contracts/air-interface.ts';
import { type Forecast, type Link, longestLatencyNs } from '../../sim/contracts/protocol.ts';
import type { Setup } from '../../sim/contracts/scenario.ts';
import {
  type FlowSetup,
  nominalMode,
  nominalSlotCost,
  poolsOf,
  type TerminalSetup,
} from '../../sim/contracts/setup.ts';
import { onShare } from '../../sim/contracts/traffic.ts';
import {
  formatCount,
  formatNumber,
  formatRate,
  formatShare,
  formatSize,
  formatTime,
  plural,
} from '../../sim/kernel/format.ts';
import { sum } from '../../sim/kernel/sums.ts';
import { bitsPerSecond, bytesIn } from '../../sim/kernel/units.ts';
import type { CallRoom, GroupBudget } from '../scenario/admission.ts';
import { burstsPerFrame, mixOf, oneTerminalBps, pathBps, sharedBps, sizesOf } from '../scenario/capacity.ts';
import { alignColumns } from './output.ts';

/** A carrier group. `layout` is the one of its `layouts` that its reservations fit. */
interface Group {
  readonly link: Link;
  readonly layouts: readonly Layout[];
  readonly layout: Layout;
  readonly terminals: readonly TerminalSetup[];
}

const senders = (terminals: readonly TerminalSetup[]): number =>
  sum(terminals.map(({ names, flows }) => (flows.length > 0 ? names.length : 0)));
const isElastic = ({ traffic }: FlowSetup): boolean => traffic.meanBps === undefined;
/** The mean rate, with the time between calls included. 0 for an elastic source. */
const offeredBps = ({ traffic, calls }: FlowSetup): number => (traffic.meanBps ?? 0) * onShare(calls);

function withoutRandomAccess(terminal: TerminalSetup): TerminalSetup {
  const flows = terminal.flows.filter(({ serviceClass }) => !serviceClass.contends);
  return flows.length < terminal.flows.length ? { ...terminal, flows } : terminal;
}

/**
 * The layout that carries most in this mode. A link that chooses among layouts takes it when all its queues are full
 * and in that mode.
 */
function bestLayout({ layouts, layout }: Group, modeIndex: number): Layout {
  const bytes = ({ slots, modes }: Layout): number => slots * modes[modeIndex].bytesPerSlot;
  return layouts.reduce((best, next) => (bytes(next) > bytes(best) ? next : best), layout);
}

/** A table of the capacity in each mode that these terminals have, or may fade into. */
function capacityLines(group: Group): string[] {
  const { link, layouts, terminals } = group;
  const count = senders(terminals);
  const rows = group.layout.modes.flatMap((_, index) => {
    const users = terminals.filter(
      ({ modeIndex, channel }) => index === modeIndex || (channel && (index < modeIndex || channel.spreadDb > 0)),
    );
    if (users.length === 0 || count === 0) return [];
    const layout = bestLayout(group, index);
    const mode = layout.modes[index];
    const grossBps = bitsPerSecond(layout.slots * mode.roomBytes, link.frameNs);
    // A relay with no flow of its own carries the packets of others.
    const sizes = mixOf(senders(users) > 0 ? users : terminals, grossBps);
    const meanBytes = sum(Array.from(sizes, ([bytes, times]) => bytes * times)) / sum([...sizes.values()]);
    const rates = [sharedBps(link, layout, mode, sizes, count), oneTerminalBps(link, layout, mode, sizes)];
    const cells = [
      `${mode.snrDb} dB`,
      String(mode.roomBytes),
      formatRate(grossBps),
      `${formatCount(Math.round(meanBytes))} B`,
    ];
    return [[mode.name, ...cells, ...rates.map(formatRate)]];
  });
  const head = ['mode', 'needs', `bytes a ${link.slotName}`, 'before overheads', 'mean packet'];
  const bursts = burstsPerFrame(link, group.layout, count);
  return [
    ...alignColumns([[...head, `IP, all ${link.slotName}s`, 'IP, one terminal'], ...rows]),
    '',
    `The IP rates are of full queues${terminals.some(({ relays }) => relays.length > 0) ? ', over one hop' : ''}` +
      (link.preambleSlots > 0 && bursts > 1 ? `, with all ${link.slotName}s cut into ${plural(bursts, 'burst')}` : '') +
      (layouts.length > 1 ? `, with the ${link.slotName} that is best for each mode.` : '.'),
  ];
}

/** What one flow would get of an otherwise idle link, under a clear sky and within its caps. */
function aloneBps(group: Group, terminal: TerminalSetup, flow: FlowSetup): number {
  const capped = [flow, terminal, ...terminal.relays.map(({ setup }) => setup), ...poolsOf(terminal, flow)];
  return Math.min(
    pathBps(group.link, bestLayout(group, terminal.modeIndex), terminal, sizesOf(flow)),
    group.link.coreBps ?? Infinity,
    (group.link.mostRequestedBps?.(flow.serviceClass) ?? Infinity) / flow.packets.expansion,
    ...capped.map(({ maxBps }) => maxBps),
  );
}

/** One flow of an entry of `terminals`, under a clear sky. */
interface Offer {
  readonly terminal: TerminalSetup;
  readonly flow: FlowSetup;
  /** Slots a frame that the entry's sources would fill on all their hops, with the overheads of a full link. */
  readonly slots: number;
  readonly aloneBps: number;
}

function offersOf(group: Group): Offer[] {
  const { link, layout, terminals } = group;
  const count = senders(terminals);
  return terminals.flatMap((terminal) =>
    terminal.flows.map((flow) => {
      const meanBps = offeredBps(flow);
      const share = meanBps && meanBps / sharedBps(link, layout, nominalMode(terminal, layout), sizesOf(flow), count);
      const slots = terminal.names.length * share * layout.slots * nominalSlotCost(terminal, layout);
      return { terminal, flow, slots, aloneBps: aloneBps(group, terminal, flow) };
    }),
  );
}

function flowLines({ link, layout }: Group, offers: readonly Offer[]): string[] {
  const rows = offers.map(({ terminal, flow, slots, aloneBps }) => [
    `${terminal.entry}/${flow.name}`,
    flow.serviceClass.name,
    nominalMode(terminal, layout).name + (terminal.channel ? ' if clear' : ''),
    formatCount(terminal.names.length),
    flow.traffic.meanBps === undefined ? 'elastic' : formatRate(offeredBps(flow)),
    flow.minBps > 0 ? formatRate(flow.minBps) + (flow.calls ? ' a call' : '') : '-',
    flow.serviceClass.unsolicited ? '-' : formatRate(aloneBps),
    isElastic(flow) ? '-' : formatNumber(slots),
  ]);
  const head = ['flow', 'class', 'mode', 'terminals', 'offered, each', 'reserved, each', 'most, alone'];
  return alignColumns([[...head, `${link.slotName}s, all`], ...rows], 3);
}

/** A request for a volume names only what is queued, so a flow gets at most its buffer in each round of requests. */
function bufferLines({ link }: Group, offers: readonly Offer[]): string[] {
  return offers.flatMap(({ terminal, flow, aloneBps }) => {
    const roundNs = longestLatencyNs(link, terminal) + (link.requestPeriodNs ?? link.frameNs);
    const neededBytes = bytesIn(roundNs, Math.min(aloneBps, flow.traffic.meanBps ?? Infinity));
    if (flow.serviceClass.unsolicited || flow.bufferBytes >= neededBytes) return [];
    return (
      `${terminal.entry}/${flow.name} needs a buffer of about ${formatSize(neededBytes)}: to ask for all that its ` +
      `${formatSize(flow.bufferBytes)} hold brings it only about ${formatRate(bitsPerSecond(flow.bufferBytes, roundNs))}.`
    );
  });
}

/** Terminals and relays that are offered more than their own transmitter sends. */
function transmitterWarnings({ link, layout, terminals }: Group): string[] {
  if (layout.slotsPerTerminal >= layout.slots) return [];
  const loadOn = (sender: TerminalSetup, { flows }: TerminalSetup): number =>
    sum(
      flows.map((flow) =>
        flow.traffic.meanBps
          ? offeredBps(flow) / oneTerminalBps(link, layout, nominalMode(sender, layout), sizesOf(flow))
          : 0,
      ),
    );
  const own = terminals.flatMap((terminal) => {
    const load = loadOn(terminal, terminal);
    return load > 1 ? `${terminal.entry} offers ${formatShare(load)} of what its transmitter can send.` : [];
  });
  const relayed = [...groupByEach(terminals, ({ relays }) => relays)].flatMap(([{ name, setup }, behind]) => {
    const load = loadOn(setup, setup) + sum(behind.map((terminal) => terminal.names.length * loadOn(setup, terminal)));
    return load > 1 ? `The link of relay ${name} is offered ${formatShare(load)} of what it can carry.` : [];
  });
  return [...own, ...relayed];
}

function callLine({ terminal, flow, calls, obstacle }: CallRoom): string {
  const erlangs = formatNumber(terminal.names.length * onShare(flow.calls));
  const room = obstacle
    ? `${obstacle.limit} has room for ${plural(calls, 'call')} at once`
    : 'all its calls fit at once';
  return `Calls: ${terminal.entry}/${flow.name} offers ${erlangs} erlangs; with no other calls and a clear sky, ${room}`;
}

export function checkGroup(
  { link, terminals: all }: Setup,
  index: number,
  budget: GroupBudget,
  rooms: readonly CallRoom[],
): Forecast {
  const { name, layouts } = link.groups[index];
  const { layout, slots: reserved } = budget;
  // Random access has carriers of its own, and the link's own forecast covers them.
  if (layout.slots === 0) return { lines: [], warnings: [] };
  const group = {
    link,
    layouts,
    layout,
    terminals: all.filter((terminal) => terminal.group === index).map(withoutRandomAccess),
  };
  const offers = offersOf(group);
  const totalSlots = sum(offers.map(({ slots }) => slots));
  const totalBps = sum(offers.map(({ terminal, flow }) => terminal.names.length * offeredBps(flow)));
  const whole = name ? `carrier group ${name}` : 'the link';
  const ofWhole = (slots: number): string =>
    `${plural(slots, link.slotName)} a ${link.frameName}, ${formatShare(slots / layout.slots)} of ${whole}`;
  const elastic = offers.some(({ flow }) => isElastic(flow));
  const calls = rooms.filter(({ terminal }) => terminal.group === index);
  const sections = [
    [
      `Capacity of ${whole}: ${plural(layout.slots, link.slotName)} in each ${link.frameName} of ${formatTime(link.frameNs)}`,
    ],
    ...(offers.length === 0 && link.groups[index].contended ? [] : [capacityLines(group), flowLines(group, offers)]),
    [
      `Reservations${calls.length > 0 ? ' besides calls' : ''}: ${ofWhole(reserved.needed)}`,
      ...calls.map(callLine),
      `Offered load: ${formatRate(totalBps)} ${calls.length > 0 ? 'if no call is blocked' : 'with every source on'}, or ${ofWhole(totalSlots)}`,
      ...(elastic ? ['That leaves out the elastic sources, which send what the link lets them.'] : []),
      ...(link.groups[index].contended ? ['It leaves out the flows that send by random access.'] : []),
      ...bufferLines(group, offers),
    ],
  ];
  return {
    lines: sections.flatMap((lines) => ['', ...lines]),
    warnings: [
      ...transmitterWarnings(group),
      ...(totalBps > (link.coreBps ?? Infinity) ? ['The offered load is more than the coreRate.'] : []),
      ...(totalSlots > layout.slots ? [`The offered load is more than ${whole} can carry.`] : []),
    ],
  };
}
