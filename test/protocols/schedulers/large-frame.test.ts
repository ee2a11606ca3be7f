import { expect, it } from 'vitest';
import { createSlotRounder, simulate } from '../../../src/index.ts';
import { dvb, expectBetween } from '../../support/helpers.ts';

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

it.each(['proportional-fair', 'm-lwdf', 'exp-pf'])(
  '%s serves 3,000 flows that want slots at once',
  async (scheduler) => {
    const traffic = { type: 'poisson', size: '500 B', interval: '170 ms' };
    const terminals = [{ count: 3000, mode: 'qpsk-3/4', flows: [{ class: 'VBDC', traffic }] }];
    const { classes } = await simulate(dvb(terminals, { duration: '3 s', scheduler, link: { carriers: 150 } }));
    // A superframe of 26.5 ms has 150 x 10 timeslots of 3 cells, and a packet takes 11 cells: 61.7 Mbit/s, where 70.6 are offered.
    const capacityBps = (150 * 10 * 3 * 500 * 8) / 11 / 0.0265;
    // The first packets arrive after a request, a plan and their own flight, 0.75 s, and the link is full about 0.2 s later.
    expectBetween(classes[0].throughputBps / capacityBps, (3 - 0.95) / 3, (3 - 0.75) / 3);
  },
);
