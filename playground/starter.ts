import type { Scheduler } from 'damasim';

// allocate is called once a frame, with what the terminals have asked for.
// This one serves the best channels first. Change it, and press Run.
export default (): Scheduler => ({
  allocate(frame) {
    const demands = frame.demands.toSorted((a, b) => b.bytesPerSlot - a.bytesPerSlot);
    for (const demand of demands) {
      frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
    }
  },
});
