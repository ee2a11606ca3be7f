/** Joint allocation and frame design: the timeslot under which a fair allocation has the highest utility (Morell 2008, 4.5). */

import { groupBy, type Need, sumOf } from '../../sim/link.ts';
import { fairShare } from '../decomposition/index.ts';
import type { Superframe } from './superframe.ts';

/** By more than a rounding error. */
const exceeds = (a: number, b: number): boolean => a > b * (1 + 1e-9);

interface Score {
  /** How many times over the reservations would fill the frame or a transmitter; 1 if they fit. */
  readonly overload: number;
  /** The sum of priority * log(bytes carried). */
  readonly utility: number;
}

function scoreOf(superframe: Superframe, needs: readonly Need[], byTerminal: readonly number[][]): Score {
  const slotBytes = needs.map(({ modeIndex }) => superframe.modes[modeIndex].bytesPerSlot);
  const reservedSlots = needs.map(({ reservedBytes }, index) => reservedBytes / slotBytes[index]);
  const limits = [
    { capacity: superframe.slots, members: needs.map((_, index) => index) },
    ...byTerminal.map((members) => ({ capacity: superframe.slotsPerTerminal, members })),
  ];
  const load = limits.reduce(
    (most, { capacity, members }) => Math.max(most, sumOf(members, (index) => reservedSlots[index]) / capacity),
    1,
  );
  const { x } = fairShare({
    weight: needs.map(({ flow }) => flow.setup.priority),
    min: reservedSlots.map((slots) => slots / load),
    // A request is rounded up to whole slots, and a reservation carries its fractions over.
    max: needs.map(({ flow, bytes }, index) =>
      flow.setup.serviceClass.unsolicited ? reservedSlots[index] : Math.ceil(bytes / slotBytes[index]),
    ),
    limits,
  });
  // A flow left with nothing counts as having a thousandth of a byte, which keeps the sum finite.
  const carriedBytes = (index: number): number =>
    Math.max(1e-3, Math.min(needs[index].bytes, x[index] * slotBytes[index]));
  const utility = sumOf(needs, ({ flow }, index) => flow.setup.priority * Math.log(carriedBytes(index)));
  return { overload: exceeds(load, 1) ? load : 1, utility };
}

function isBetter(a: Score, b: Score): boolean {
  if (exceeds(a.overload, b.overload) || exceeds(b.overload, a.overload)) return a.overload < b.overload;
  return a.utility > b.utility + 1e-9 * Math.abs(b.utility);
}

/**
 * The superframe that best fits the reservations, and of those the one of highest utility. On a tie the current one stays,
 * since a change moves every slot.
 */
export function chooseSuperframe(
  current: Superframe,
  candidates: readonly Superframe[],
  needs: readonly Need[],
): Superframe {
  const byTerminal = [...groupBy(needs.keys(), (index) => needs[index].flow.terminal).values()];
  let best = { superframe: current, score: scoreOf(current, needs, byTerminal) };
  for (const superframe of candidates) {
    const score = superframe === current ? best.score : scoreOf(superframe, needs, byTerminal);
    if (isBetter(score, best.score)) best = { superframe, score };
  }
  return best.superframe;
}
