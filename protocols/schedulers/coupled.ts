/** Weighted alpha-fair shares by coupled decomposition (Morell 2008, 4.4.2). */

import type { Keys, ValuesOf } from '../../sim/keys.ts';
import type { Demand, SchedulerFactory } from '../../sim/scheduler.ts';
import { fairShare } from '../decomposition/index.ts';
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

/**
 * Utility is of the rate, bytesPerSlot * slots. Between its bounds a flow's slots are then in proportion to this, for
 * any price, so under nested limits proportional fairness with these weights gives the same shares.
 */
function slotWeight({ priority, bytesPerSlot }: Demand, alpha: number): number {
  return alpha === 1 ? priority : (priority * bytesPerSlot) ** (1 / alpha) / bytesPerSlot;
}

export const coupled: SchedulerFactory<ValuesOf<typeof coupledKeys>> = (options, { counters }) => {
  const alpha = Number(options.alpha);
  const grantShares = createSlotRounder();
  return {
    name: 'coupled',
    allocate(frame) {
      const bounds = boundsOf(frame);
      if (!bounds) return;
      const weight = frame.demands.map((demand) => slotWeight(demand, alpha));
      const { x, iterations, messages } = fairShare({ weight, ...bounds, limits: frame.limits });
      counters.iterations += iterations;
      counters.messages += messages;
      grantShares(frame, x);
    },
  };
};
