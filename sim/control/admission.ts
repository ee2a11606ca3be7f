import type { Layout, Link } from '../protocol.ts';
import { bpsPerSlot, nominalMode, reservedBps, type SegmentSetup, type TerminalSetup } from '../setup.ts';
import { ReservedRate, ROUNDING_SLACK } from './reservation.ts';

export const exceeds = (needed: number, available: number): boolean => needed > available * (1 + ROUNDING_SLACK);

/** Slots of a frame that one terminal's reservations take under a clear sky, with its preambles. */
export function reservedSlots(
  terminal: TerminalSetup,
  layout: Layout,
  link: Link,
): { meanSlots: number; peakSlots: number } {
  let meanSlots = 0;
  let peakSlots = 0;
  let grantsPerFrame = 0;
  for (const flow of terminal.flows) {
    if (flow.minBps === 0) continue;
    const load = new ReservedRate(flow, link).load(nominalMode(terminal, layout));
    meanSlots += load.meanSlots;
    peakSlots += load.peakSlots;
    grantsPerFrame += load.grantsPerFrame;
  }
  return {
    meanSlots: meanSlots + Math.min(1, grantsPerFrame) * link.preambleSlots,
    peakSlots: peakSlots + (peakSlots > 0 ? link.preambleSlots : 0),
  };
}

/** Slots of a frame that reservations may take on average, if they take `peakSlots` when all fall due together. */
export function reservableSlots(layout: Layout, link: Link, peakSlots: number, someoneAsks: boolean): number {
  const roomSlots = layout.slots - (someoneAsks ? link.requestSlots : 0);
  // A frame that overflows cuts one grant in two, which costs a second preamble and a second header.
  const mayCut = peakSlots > roomSlots && link.encapsulation.splitOverheadBytes > 0;
  return Math.max(0, roomSlots - (mayCut ? link.preambleSlots + 1 : 0));
}

export function anyoneAsks(terminals: readonly TerminalSetup[]): boolean {
  return terminals.some(({ flows }) => flows.some((flow) => !flow.serviceClass.unsolicited));
}

/** Slots of one group that a segment's guarantee takes beyond its flows' own, when they share it by priority. */
function guaranteedSlots(
  segment: SegmentSetup,
  all: readonly TerminalSetup[],
  group: number,
  layout: Layout,
  link: Link,
): number {
  let leftBps = segment.minBps;
  let weightedBps = 0;
  let weightHere = 0;
  for (const terminal of all) {
    if (terminal.segment !== segment) continue;
    const here = terminal.group === group;
    const mode = nominalMode(terminal, here ? layout : link.groups[terminal.group].layouts[0]);
    leftBps -= terminal.names.length * reservedBps(terminal);
    for (const flow of terminal.flows) {
      const weight = flow.serviceClass.unsolicited ? 0 : terminal.names.length * flow.priority;
      weightedBps += weight * bpsPerSlot(flow, mode.bytesPerSlot, link);
      if (here) weightHere += weight;
    }
  }
  return leftBps > 0 && weightHere > 0 ? (leftBps * weightHere) / weightedBps : 0;
}

export interface Budget {
  readonly layout: Layout;
  /** Slots of a frame that the group's reservations take on average, and that it can give them. */
  readonly neededSlots: number;
  readonly availableSlots: number;
  /** Each also fits its terminal's transmitter. */
  readonly fits: boolean;
}

/** For the first of the group's layouts in which its reservations fit, or else the one that comes nearest. */
export function reservationBudget(all: readonly TerminalSetup[], group: number, link: Link): Budget {
  const terminals = all.filter((terminal) => terminal.group === group);
  const segments = new Set(terminals.flatMap(({ segment }) => (segment?.minBps ? segment : [])));
  const budgets = link.groups[group].layouts.map((layout) => {
    let neededSlots = 0;
    let peakSlots = 0;
    let mostSlots = 0;
    for (const terminal of terminals) {
      const slots = reservedSlots(terminal, layout, link);
      neededSlots += terminal.names.length * slots.meanSlots;
      peakSlots += terminal.names.length * slots.peakSlots;
      mostSlots = Math.max(mostSlots, slots.meanSlots);
    }
    for (const segment of segments) neededSlots += guaranteedSlots(segment, all, group, layout, link);
    const availableSlots = reservableSlots(layout, link, peakSlots, anyoneAsks(all));
    const fits = !exceeds(neededSlots, availableSlots) && !exceeds(mostSlots, layout.slotsPerTerminal);
    return { layout, neededSlots, availableSlots, fits };
  });
  const load = ({ neededSlots, layout }: Budget): number => neededSlots / layout.slots;
  return budgets.find(({ fits }) => fits) ?? budgets.reduce((best, next) => (load(next) < load(best) ? next : best));
}

/** The IP rate that a terminal's reserved slots can carry. Padding and grants of whole packets make it more than it reserves. */
export function reservedCapacityBps(terminal: TerminalSetup, link: Link): number {
  const mode = nominalMode(terminal, link.groups[terminal.group].layouts[0]);
  return terminal.flows.reduce((bps, flow) => {
    if (!flow.serviceClass.unsolicited) return bps + flow.minBps;
    return bps + new ReservedRate(flow, link).load(mode).meanSlots * bpsPerSlot(flow, mode.bytesPerSlot, link);
  }, 0);
}
