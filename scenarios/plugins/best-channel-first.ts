import type { Scheduler } from 'damasim';

/** Serves the terminals whose slots carry the most bytes first. That gives the most throughput, and no fairness. */
export default function bestChannelFirst(): Scheduler {
  return {
    name: 'best-channel-first',
    allocate(frame) {
      for (const demand of frame.demands.toSorted((a, b) => b.bytesPerSlot - a.bytesPerSlot)) {
        frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
      }
    },
  };
}
