/** Weighted alpha-fair shares by coupled decomposition (Morell 2008, 4.4.2). */

import type { Keys, ValuesOf } from '../../sim/keys.ts';
import type { SchedulerFactory } from '../../sim/scheduler.ts';
import { fairShare } from '../decomposition/index.ts';
import { rescale } from './rescale.ts';
import { boundsOf, createSlotRounder } from './slot-rounder.ts';

export const coupledKeys = {
  alpha: {
    type: 'number',
    min: 0.05,
    or: ['Infinity'],
    default: 1,
    about: '1 shares slots by priority; less favours good channels; Infinity gives every flow the same rate.',
  },
} as const satisfies Keys;

export const coupled: SchedulerFactory<ValuesOf<typeof coupledKeys>> = (options, { counters }) => {
  const alpha = Number(options.alpha);
  const grantShares = createSlotRounder();
  return {
    name: 'coupled',
    allocate(frame) {
      const bounds = boundsOf(frame);
      if (!bounds) return;
      const weight = frame.demands.map((demand) => demand.priority);
      const inSlots = { weight, ...bounds, alpha, limits: frame.limits };
      // Utility is of the rate. With alpha 1, the size of a flow's slots only adds a constant to it.
      const sizes = alpha === 1 ? undefined : frame.demands.map((demand) => demand.bytesPerSlot);
      const { x, iterations, messages } = fairShare(sizes ? rescale(inSlots, sizes) : inSlots);
      counters.iterations += iterations;
      counters.messages += messages;
      grantShares(frame, sizes ? x.map((bytes, index) => bytes / sizes[index]) : x);
    },
  };
};
