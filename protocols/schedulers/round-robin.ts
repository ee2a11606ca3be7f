import type { SchedulerFactory } from '../../sim/scheduler.ts';
import { byRank } from './turns.ts';

export const roundRobin: SchedulerFactory = () => byRank('round-robin', () => 0);
