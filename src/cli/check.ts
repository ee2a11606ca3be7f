import type { Layout } from '../../sim/contracts/air-interface.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import type { Setup } from '../../sim/contracts/scenario.ts';
import { bpsPerSlot, nominalMode, nominalSlotCost, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { reservationBudget } from '../../sim/controller/admission.ts';
import { formatCount, formatNumber, formatRate, formatShare, formatTime, plural } from '../../sim/kernel/format.ts';
import { groupByEach } from '../../sim/kernel/group-by.ts';
import { bitsPerSecond } from '../../sim/kernel/units.ts';
import { alignColumns, print, printWarnings } from './output.ts';
import { loadWithFlags, type ScenarioFlags } from './scenario-flags.ts';

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** The modes that these terminals have, or may fade into. */
function capacityLines(terminals: readonly TerminalSetup[], layout: Layout, link: Link): string[] {
  const modes = layout.modes.filter((_, index) =>
    terminals.some(({ modeIndex, channel }) => index === modeIndex || (channel && index < modeIndex)),
  );
  const rate = (slots: number, bytes: number): string => formatRate(bitsPerSecond(slots * bytes, link.frameNs));
  return alignColumns([
    ['mode', 'needs', `bytes a ${link.slotName}`, `all ${link.slotName}s`, 'one terminal'],
    ...modes.map(({ name, snrDb, roomBytes }) => [
      name,
      `${snrDb} dB`,
      String(roomBytes),
      rate(layout.slots, roomBytes),
      rate(layout.slotsPerTerminal - link.preambleSlots, roomBytes),
    ]),
  ]);
}

/** Slots a frame that one terminal's sources would fill under a clear sky, flow by flow, on its own hop, before preambles and requests. */
function offeredSlots(terminal: TerminalSetup, layout: Layout, link: Link): number[] {
  const { bytesPerSlot } = nominalMode(terminal, layout);
  return terminal.flows.map((flow) => (flow.traffic.meanBps ?? 0) / bpsPerSlot(flow, bytesPerSlot, link));
}

function flowLines(terminals: readonly TerminalSetup[], layout: Layout, link: Link): string[] {
  const rows = terminals.flatMap((terminal) => {
    const slots = offeredSlots(terminal, layout, link);
    return terminal.flows.map(({ name, serviceClass, traffic, minBps }, index) => [
      `${terminal.entry}/${name}`,
      serviceClass.name,
      nominalMode(terminal, layout).name + (terminal.channel ? ' if clear' : ''),
      formatCount(terminal.names.length),
      traffic.meanBps === undefined ? 'elastic' : formatRate(traffic.meanBps),
      minBps > 0 ? formatRate(minBps) : '-',
      traffic.meanBps === undefined
        ? '-'
        : formatNumber(terminal.names.length * slots[index] * nominalSlotCost(terminal, layout)),
    ]);
  });
  return alignColumns(
    [['flow', 'class', 'mode', 'terminals', 'offered, each', 'reserved, each', `${link.slotName}s, all`], ...rows],
    3,
  );
}

function checkGroup({ link, terminals: all }: Setup, group: number): void {
  const { name } = link.groups[group];
  const terminals = all.filter((terminal) => terminal.group === group);
  const { layout, neededSlots } = reservationBudget(all, group, link);
  const slotsEach = terminals.map((terminal) => sum(offeredSlots(terminal, layout, link)));
  const totalSlots = sum(
    terminals.map((terminal, index) => terminal.names.length * slotsEach[index] * nominalSlotCost(terminal, layout)),
  );
  const totalBps = sum(
    terminals.map(({ names, flows }) => names.length * sum(flows.map(({ traffic }) => traffic.meanBps ?? 0))),
  );
  const whole = name ? `carrier group ${name}` : 'the link';
  const ofWhole = (slots: number): string =>
    `${plural(slots, link.slotName)} a ${link.frameName}, ${formatShare(slots / layout.slots)} of ${whole}`;
  const elastic = terminals.some(({ flows }) => flows.some(({ traffic }) => traffic.meanBps === undefined));
  const sections = [
    [
      `Capacity of ${whole}: ${plural(layout.slots, link.slotName)} in each ${link.frameName} of ${formatTime(link.frameNs)}`,
    ],
    capacityLines(terminals, layout, link),
    flowLines(terminals, layout, link),
    [
      `Reservations: ${ofWhole(neededSlots)}`,
      `Offered load: ${formatRate(totalBps)} with every source on, or ${ofWhole(totalSlots)}`,
      ...(elastic ? ['That leaves out the elastic sources, which send what the link lets them.'] : []),
    ],
  ];
  for (const lines of sections) print('', lines.join('\n'));

  const overloaded = terminals.flatMap(({ entry }, index) =>
    slotsEach[index] > layout.slotsPerTerminal && layout.slotsPerTerminal < layout.slots
      ? `${entry} offers ${formatShare(slotsEach[index] / layout.slotsPerTerminal)} of what its transmitter can send.`
      : [],
  );
  const indexOf = new Map(terminals.map((terminal, index) => [terminal, index]));
  const offeredBytes = (terminal: TerminalSetup): number =>
    slotsEach[indexOf.get(terminal) ?? 0] * nominalMode(terminal, layout).bytesPerSlot;
  for (const [{ name, setup }, behind] of groupByEach(terminals, (terminal) => terminal.relays)) {
    const bytes = offeredBytes(setup) + sum(behind.map((terminal) => terminal.names.length * offeredBytes(terminal)));
    const load = bytes / (layout.slotsPerTerminal * nominalMode(setup, layout).bytesPerSlot);
    if (load > 1 && layout.slotsPerTerminal < layout.slots)
      overloaded.push(`The link of relay ${name} is offered ${formatShare(load)} of what it can carry.`);
  }
  if (totalBps > (link.coreBps ?? Infinity)) overloaded.push('The offered load is more than the coreRate.');
  printWarnings([
    ...overloaded,
    ...(totalSlots > layout.slots ? [`The offered load is more than ${whole} can carry.`] : []),
  ]);
}

export async function check(file: string, flags: ScenarioFlags): Promise<void> {
  const { setup, scenario, multiHop, warnings, fileSummaries } = await loadWithFlags(file, flags);
  const { link } = setup;
  print(`${file} is valid: ${scenario.link.protocol}, scheduler ${setup.scheduler.name}`, '', ...link.summary);
  print(`From request to grant: ${multiHop ? 'up to' : 'at least'} ${formatTime(link.schedulingLatencyNs)}`);
  if (fileSummaries.length > 0) print('', fileSummaries.join('\n'));
  for (const group of link.groups.keys()) checkGroup(setup, group);
  printWarnings(warnings);
}
