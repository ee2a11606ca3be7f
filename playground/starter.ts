import type { Scheduler } from 'damasim';

// Once a frame, share the slots among the flows that asked.
// This serves the best channels first. Try your own rule.
export default (): Scheduler => ({
  allocate(frame) {
    const demands = [...frame.demands];
    demands.sort((a, b) => b.bytesPerSlot - a.bytesPerSlot);
    for (const demand of demands) {
      const slots = demand.wantedSlots - demand.grantedSlots;
      frame.grant(demand, slots);
    }
  },
});
