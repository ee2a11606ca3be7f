/** The largest backlog times rate first, which keeps queues stable if anything can (Tassiulas and Ephremides 1992). */

import type { SchedulerFactory } from '../../sim/link.ts';
import { byRank } from './turns.ts';

export const maxWeight: SchedulerFactory = (_, context) =>
  byRank('max-weight', context, ({ backlogBytes, bytesPerSlot, slotCost }) => (backlogBytes * bytesPerSlot) / slotCost);
