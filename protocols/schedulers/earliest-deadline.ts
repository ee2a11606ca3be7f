/** Earliest deadline first (Liu and Layland 1973), by the age of each flow's oldest request. */

import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { byRank } from './turns.ts';

/** Flows with no deadline come after all the others, and among themselves first come, first served. */
const NO_DEADLINE_MS = 1e11;

export const earliestDeadline: SchedulerFactory = (_, context) =>
  byRank('earliest-deadline', context, ({ waitedMs, deadlineMs }) => waitedMs - Math.min(deadlineMs, NO_DEADLINE_MS));
