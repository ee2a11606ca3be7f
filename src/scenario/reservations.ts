import { reservationBudget, reservedSlots } from '../../sim/control/admission.ts';
import { ROUNDING_SLACK } from '../../sim/control/reservation.ts';
import { formatNumber, formatRate, plural } from '../../sim/format.ts';
import type { Link } from '../../sim/protocol.ts';
import type { TerminalSetup } from '../../sim/setup.ts';
import type { Checker } from './checker.ts';

const exceeds = (needed: number, available: number): boolean => needed > available * (1 + ROUNDING_SLACK);

export function reservedBps(terminal: TerminalSetup): number {
  return terminal.flows.reduce((bps, flow) => bps + flow.minBps, 0);
}

/** Refuses reservations that cannot all be met, with the figures. `entries` are those of `terminals`, in order. */
export function checkReservations(checker: Checker, entries: readonly (TerminalSetup | undefined)[], link: Link): void {
  // Never shown rounded down to a figure that would fit.
  const aFrame = (slots: number): string =>
    `${plural(Math.ceil(100 * slots - 1e-6) / 100, link.slotName)} a ${link.frameName}`;
  let largest = { index: 0, slots: 0 };
  for (const [index, terminal] of entries.entries()) {
    if (!terminal) continue;
    const { meanSlots } = reservedSlots(terminal, link);
    const rate = formatRate(reservedBps(terminal));
    if (exceeds(reservedBps(terminal), terminal.maxBps)) {
      checker.report(
        ['terminals', index, 'maxRate'],
        `its flows reserve ${rate} between them, which is more than this`,
      );
    }
    if (exceeds(meanSlots, link.slotsPerTerminal) && link.slotsPerTerminal < link.slotsPerFrame) {
      const need = `its reservations of ${rate} need ${aFrame(meanSlots)} in ${terminal.mode.name}`;
      checker.report(['terminals', index], `${need}, and its one transmitter can send ${link.slotsPerTerminal}`);
    }
    if (meanSlots * terminal.names.length > largest.slots)
      largest = { index, slots: meanSlots * terminal.names.length };
  }

  const terminals = entries.flatMap((terminal) => terminal ?? []);
  const { neededSlots, availableSlots } = reservationBudget(terminals, link);
  if (!exceeds(neededSlots, availableSlots)) return;
  const totalBps = terminals.reduce((bps, terminal) => bps + terminal.names.length * reservedBps(terminal), 0);
  const kept = link.slotsPerFrame - availableSlots;
  checker.report(
    ['terminals', largest.index],
    `the reservations do not fit: ${formatRate(totalBps)} needs ${aFrame(neededSlots)}, and the link has ` +
      `${link.slotsPerFrame}${kept > 0 ? `, of which ${kept} are kept for requests and fragments` : ''}` +
      (largest.slots < neededSlots ? `; this entry takes the most, ${formatNumber(largest.slots)}` : ''),
  );
}
