import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { byRank } from './turns.ts';

export const roundRobin: SchedulerFactory = () => byRank('round-robin', () => 0);
