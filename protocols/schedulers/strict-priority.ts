import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { byRank } from './turns.ts';

export const strictPriority: SchedulerFactory = () => byRank('strict-priority', (demand) => -demand.classRank);
