import type { SchedulerFactory } from '../../sim/link.ts';
import { byRank } from './turns.ts';

export const strictPriority: SchedulerFactory = (_, context) =>
  byRank('strict-priority', context, (demand) => -demand.classRank);
