import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { byRank } from './turns.ts';

export const strictPriority: SchedulerFactory = (_, context) =>
  byRank('strict-priority', context, (demand) => -demand.classRank);
