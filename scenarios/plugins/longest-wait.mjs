import { createSlotRounder } from 'damasim';

/** Shares the free slots in proportion to how long each flow has waited, raised to `exponent`. */
export default function longestWait({ exponent = 1 }) {
  const grantShares = createSlotRounder();
  return {
    name: 'longest-wait',
    allocate(frame) {
      const urgency = (demand) => (demand.waitedMs + frame.durationMs) ** exponent;
      const total = frame.demands.reduce((sum, demand) => sum + urgency(demand), 0);
      const shares = frame.demands.map((demand) => demand.grantedSlots + (frame.freeSlots * urgency(demand)) / total);
      grantShares(frame, shares);
      // Some flows wanted less than their share. The slots that they left go to the others, longest wait first.
      for (const demand of frame.demands.toSorted((a, b) => b.waitedMs - a.waitedMs)) {
        frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
      }
    },
  };
}
