import type { SchedulerFactory } from '../../sim/link.ts';
import { byRank } from './turns.ts';

export const roundRobin: SchedulerFactory = (_, context) => byRank('round-robin', context, () => 0);
