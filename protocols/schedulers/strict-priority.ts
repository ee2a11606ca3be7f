import type { SchedulerFactory } from '../../sim/scheduler.ts';
import { createTurns } from './turns.ts';

export const strictPriority: SchedulerFactory = () => {
  const serveInTurns = createTurns();
  return {
    name: 'strict-priority',
    allocate(frame) {
      const ranks = [...new Set(frame.demands.map((demand) => demand.classRank))].sort((a, b) => a - b);
      for (const rank of ranks) {
        serveInTurns(
          frame,
          frame.demands.filter((demand) => demand.classRank === rank),
        );
      }
    },
  };
};
