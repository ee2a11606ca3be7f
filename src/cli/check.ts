import { reservationBudget } from '../../sim/control/admission.ts';
import { formatCount, formatNumber, formatRate, formatShare, formatTime, plural } from '../../sim/format.ts';
import type { Link } from '../../sim/protocol.ts';
import { bitsPerSecond, type Setup, type TerminalSetup } from '../../sim/setup.ts';
import { alignColumns, print, printWarnings } from './output.ts';
import { loadWithFlags, type ScenarioFlags } from './scenario-flags.ts';

function capacity({ link, terminals }: Setup): string[] {
  const modes = link.modes.filter((mode) => terminals.some((terminal) => terminal.mode === mode));
  const rate = (slots: number, bytesPerSlot: number): string =>
    formatRate(bitsPerSecond(slots * bytesPerSlot, link.frameNs));
  return [
    `Capacity: ${plural(link.slotsPerFrame, link.slotName)} in each ${link.frameName} of ${formatTime(link.frameNs)}`,
    ...link.summary,
    `From request to grant: at least ${formatTime(link.schedulingLatencyNs)}`,
    '',
    ...alignColumns([
      ['mode', `bytes a ${link.slotName}`, 'whole link', 'one terminal'],
      ...modes.map(({ name, bytesPerSlot }) => [
        name,
        String(bytesPerSlot),
        rate(link.slotsPerFrame, bytesPerSlot),
        rate(link.slotsPerTerminal - link.preambleSlots, bytesPerSlot),
      ]),
    ]),
  ];
}

/** Slots a frame that one terminal's sources would fill, flow by flow, before preambles and requests. */
function offeredSlots({ flows, mode }: TerminalSetup, link: Link): number[] {
  return flows.map(
    (flow) => (flow.traffic.meanBps * flow.packets.expansion) / bitsPerSecond(mode.bytesPerSlot, link.frameNs),
  );
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function load({ link, terminals }: Setup): { lines: string[]; warnings: string[] } {
  const rows = [['flow', 'class', 'terminals', 'offered, each', 'reserved, each', `${link.slotName}s, all`]];
  const warnings: string[] = [];
  let totalSlots = 0;
  let totalBps = 0;
  for (const terminal of terminals) {
    const count = terminal.names.length;
    const slots = offeredSlots(terminal, link);
    totalSlots += count * sum(slots);
    if (sum(slots) > link.slotsPerTerminal && link.slotsPerTerminal < link.slotsPerFrame) {
      warnings.push(
        `${terminal.group} offers ${formatShare(sum(slots) / link.slotsPerTerminal)} of what its transmitter can send.`,
      );
    }
    terminal.flows.forEach(({ name, serviceClass, traffic, minBps }, index) => {
      totalBps += count * traffic.meanBps;
      const rates = [formatRate(traffic.meanBps), minBps > 0 ? formatRate(minBps) : '-'];
      rows.push([
        `${terminal.group}/${name}`,
        serviceClass.name,
        formatCount(count),
        ...rates,
        formatNumber(count * slots[index]),
      ]);
    });
  }
  if (totalSlots > link.slotsPerFrame) warnings.push('The offered load is more than the link can carry.');
  const ofLink = (slots: number): string =>
    `${plural(slots, link.slotName)} a ${link.frameName}, ${formatShare(slots / link.slotsPerFrame)} of the link`;
  const lines = [
    ...alignColumns(rows, 2),
    '',
    `Reservations: ${ofLink(reservationBudget(terminals, link).neededSlots)}`,
    `Offered load: ${formatRate(totalBps)} with every source on, or ${ofLink(totalSlots)}`,
  ];
  return { lines, warnings };
}

export async function check(file: string, flags: ScenarioFlags): Promise<void> {
  const { setup, scenario, warnings } = await loadWithFlags(file, flags);
  const offered = load(setup);
  print(`${file} is valid: ${scenario.link.protocol}, scheduler ${setup.scheduler.name}`, '', ...capacity(setup), '');
  print(offered.lines.join('\n'));
  printWarnings([...warnings, ...offered.warnings]);
}
