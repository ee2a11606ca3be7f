import { expect, it } from 'vitest';
import { createSlotRounder } from '../../../src/index.ts';

it('rounds the shares of thousands of flows to within a slot of each, and fills every frame', () => {
  const shares = Array.from({ length: 3000 }, (_, id) => 0.1 + ((id * 0.618) % 1));
  const slots = Math.ceil(shares.reduce((sum, share) => sum + share));
  const totals = shares.map(() => 0);
  const grantShares = createSlotRounder();
  const frames = 40;
  for (let index = 0; index < frames; index++) {
    const demands = shares.map((_, id) => ({ id, wantedSlots: 5, grantedSlots: 0, slotCost: 1 }));
    const frame = { demands, freeSlots: slots, preambleSlots: 0, minBurstSlots: 1 };
    frame.grant = (demand, count) => {
      const granted = Math.min(count, frame.freeSlots);
      frame.freeSlots -= granted;
      totals[demand.id] += granted;
      return granted;
    };
    grantShares(frame, shares);
    expect(frame.freeSlots).toBeLessThanOrEqual(1);
  }
  expect(shares.filter((share, id) => Math.abs(totals[id] - frames * share) >= 1)).toEqual([]);
});
