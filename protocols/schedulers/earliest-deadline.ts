/** Earliest deadline first (Liu and Layland 1973), by the age of each flow's oldest request. */

import type { SchedulerFactory } from '../../sim/link.ts';
import { byRank } from './turns.ts';

/** Stands for no deadline. Such flows come last. It is finite, so that among them the longest wait still comes first. */
const NO_DEADLINE_MS = 1e11;

export const earliestDeadline: SchedulerFactory = (_, context) =>
  byRank('earliest-deadline', context, ({ waitedMs, deadlineMs }) => waitedMs - Math.min(deadlineMs, NO_DEADLINE_MS));
