import { describe, expect, it } from 'vitest';
import { schedulers } from '../../../protocols/schedulers/index.ts';
import { expectBetween, groupBy } from '../../support/helpers.ts';

const TERMINALS = ['a-1', 'a-2', 'b-1', 'b-2'];
const SEEDS = 400;
const OPTIONS = { quantum: 1500, window: 1e9, lateShare: 0.01 };

/** Which of some terminals with equal demands gets the only slot of the first frame. */
function firstServed(name, terminals, seed) {
  const alike = { flow: 'bulk', classRank: 0, priority: 1, bytesPerSlot: 100, slotCost: 1, backlogBytes: 1000 };
  const waiting = { wantedSlots: 10, grantedSlots: 0, waitedMs: 5, deadlineMs: 100 };
  const demands = terminals.map((terminal, id) => ({ id, terminal, ...alike, ...waiting }));
  const frame = { index: 0, durationMs: 10, minBurstSlots: 1, freeSlots: 1, demands };
  frame.grant = (demand, slots) => {
    const granted = Math.min(slots, frame.freeSlots);
    demand.grantedSlots += granted;
    frame.freeSlots -= granted;
    return granted;
  };
  const { create } = schedulers.find((scheduler) => scheduler.name === name);
  create(OPTIONS, { random: () => seed / SEEDS }).allocate(frame);
  return demands.find(({ grantedSlots }) => grantedSlots > 0).terminal;
}

describe.each([
  'round-robin',
  'strict-priority',
  'opportunistic',
  'deficit-round-robin',
  'earliest-deadline',
  'max-weight',
  'proportional-fair',
  'm-lwdf',
  'exp-pf',
])('a tie under %s', (name) => {
  const winners = (terminals) => Array.from({ length: SEEDS }, (_, seed) => firstServed(name, terminals, seed));

  it('goes to the same flow whatever the order of the file', () => {
    expect(winners(TERMINALS.toReversed())).toEqual(winners(TERMINALS));
  });

  it('goes to each flow equally often over many seeds', () => {
    const wins = groupBy(winners(TERMINALS), (terminal) => terminal);
    // Binomial, with a mean of 100 and a deviation of 8.7. These bounds are four deviations away.
    for (const terminal of TERMINALS) expectBetween(wins.get(terminal).length, 65, 135);
  });
});
