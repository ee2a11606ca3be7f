/**
 * Turns of equal bytes, weighted by priority (Shreedhar and Varghese, "Efficient fair queuing using deficit round robin",
 * 1996).
 */

import type { Keys, SchedulerFactory, ValuesOf } from '../../sim/link.ts';
import { createTurns } from './turns.ts';

export const deficitRoundRobinKeys = {
  quantum: {
    type: 'size',
    min: 16,
    default: '1500 B',
    about: 'The link bytes in a turn of the waiting flow of lowest priority.',
  },
} as const satisfies Keys;

export const deficitRoundRobin: SchedulerFactory<ValuesOf<typeof deficitRoundRobinKeys>> = ({ quantum }, context) => {
  const serveInTurns = createTurns(context);
  return {
    name: 'deficit-round-robin',
    ignoresEmptyFrames: true,
    allocate(frame) {
      const lowestPriority = frame.demands.reduce(
        (least, { priority, grantedSlots, wantedSlots }) =>
          grantedSlots < wantedSlots ? Math.min(least, priority) : least,
        Infinity,
      );
      serveInTurns(
        frame,
        frame.demands,
        ({ priority, bytesPerSlot }) => (quantum * priority) / (lowestPriority * bytesPerSlot),
      );
    },
  };
};
