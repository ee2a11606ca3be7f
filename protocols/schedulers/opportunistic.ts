/** Maximises the weighted sum of rates, with no regard for fairness (Morell 2008, 4.4 and 4.6.2). */

import type { SchedulerFactory } from '../../sim/link.ts';
import { byRank } from './turns.ts';

export const opportunistic: SchedulerFactory = (_, context) =>
  byRank('opportunistic', context, (demand) => (demand.priority * demand.bytesPerSlot) / demand.slotCost);
