import type { SchedulerFactory } from '../../sim/scheduler.ts';
import { createTurns } from './turns.ts';

export const roundRobin: SchedulerFactory = () => {
  const serveInTurns = createTurns();
  return { name: 'round-robin', allocate: (frame) => serveInTurns(frame, frame.demands) };
};
