/** Every flow gets the same share of what it asks for beyond its guarantee. */

import { loadOn, type SchedulerFactory } from '../../sim/link.ts';
import { fairShare } from '../decomposition/index.ts';
import { boundsOf, createSlotRounder } from './slot-rounder.ts';

export const proportionalDemand: SchedulerFactory = () => {
  const grantShares = createSlotRounder();
  return {
    name: 'proportional-demand',
    ignoresEmptyFrames: true,
    allocate(frame) {
      const bounds = boundsOf(frame);
      if (!bounds) return;
      const { demands } = frame;
      const max = bounds.max.map((most, index) => most - bounds.min[index]);
      const limits = frame.limits.map((limit) => ({
        ...limit,
        capacity: Math.max(0, limit.capacity - loadOn(limit, (index) => bounds.min[index])),
      }));
      // A proportionally fair share is in proportion to weight over cost. With these weights it is so to the request, unless a
      // transmitter or a cap holds it back.
      const weight = demands.map(
        ({ wantedSlots, grantedSlots, slotCost }) => slotCost * (wantedSlots - grantedSlots || 1),
      );
      const { x } = fairShare({ weight, max, limits }, { fallbackAfter: 0 });
      grantShares(
        frame,
        x.map((share, index) => bounds.min[index] + share),
      );
    },
  };
};
