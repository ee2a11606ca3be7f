import type { Link } from '../protocol.ts';
import type { TerminalSetup } from '../setup.ts';
import { ReservedRate } from './reservation.ts';

/** Slots of a frame that one terminal's reservations take, with its preambles. */
export function reservedSlots(terminal: TerminalSetup, link: Link): { meanSlots: number; peakSlots: number } {
  let meanSlots = 0;
  let peakSlots = 0;
  let grantsPerFrame = 0;
  for (const flow of terminal.flows) {
    if (flow.minBps === 0) continue;
    const load = new ReservedRate(flow, link).load(terminal.mode);
    meanSlots += load.meanSlots;
    peakSlots += load.peakSlots;
    grantsPerFrame += load.grantsPerFrame;
  }
  return {
    meanSlots: meanSlots + Math.min(1, grantsPerFrame) * link.preambleSlots,
    peakSlots: peakSlots + (peakSlots > 0 ? link.preambleSlots : 0),
  };
}

/** Slots of a frame that all reservations take on average, and how many the frame can give them. */
export function reservationBudget(
  terminals: readonly TerminalSetup[],
  link: Link,
): { neededSlots: number; availableSlots: number } {
  let neededSlots = 0;
  let peakSlots = 0;
  for (const terminal of terminals) {
    const slots = reservedSlots(terminal, link);
    neededSlots += terminal.names.length * slots.meanSlots;
    peakSlots += terminal.names.length * slots.peakSlots;
  }
  const someoneAsks = terminals.some(({ flows }) => flows.some((flow) => !flow.serviceClass.unsolicited));
  const roomSlots = link.slotsPerFrame - (someoneAsks ? link.requestSlots : 0);
  // A frame that overflows cuts one grant in two, which costs a second preamble and a second header.
  const mayCut = peakSlots > roomSlots && link.encapsulation.splitOverheadBytes > 0;
  return { neededSlots, availableSlots: Math.max(0, roomSlots - (mayCut ? link.preambleSlots + 1 : 0)) };
}
