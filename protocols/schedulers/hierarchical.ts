/** Proportionally fair shares taken a level at a time, each on the sums of the one below (Morell 2008, 4.4.3). */

import type { Demand, Limit, SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { groupBy } from '../../sim/kernel/group-by.ts';
import { sumOf } from '../../sim/kernel/sums.ts';
import { type FairShareProblem, fairShare } from '../decomposition/index.ts';
import { rescale } from './rescale.ts';
import { boundsOf, createSlotRounder } from './slot-rounder.ts';

interface Level {
  keyOf(demand: Demand): string | number;
  /** A party weighs as much as the heaviest of its demands. */
  weightOf(demand: Demand): number;
}

/** An area is the terminals of one carrier group that are in one mode. */
const LEVELS: readonly Level[] = [
  { keyOf: (demand) => `${demand.carrierGroup}\n${demand.mode}`, weightOf: () => 1 },
  { keyOf: (demand) => demand.segment, weightOf: (demand) => demand.segmentPriority },
  { keyOf: (demand) => demand.terminal, weightOf: (demand) => demand.priority },
  { keyOf: (demand) => demand.id, weightOf: (demand) => demand.priority },
];

const isCap = ({ kind }: Limit): boolean => kind !== 'frame' && kind !== 'carrierGroup';

export const hierarchical: SchedulerFactory = (_, { counters }) => {
  const grantShares = createSlotRounder();
  const solve = (problem: FairShareProblem): number[] => {
    const { x, iterations, messages } = fairShare(problem, { fallbackAfter: 0 });
    counters.iterations += iterations;
    counters.messages += messages;
    return x;
  };

  return {
    name: 'hierarchical',
    allocate(frame) {
      const { demands } = frame;
      const inSlots = boundsOf(frame);
      if (!inSlots) return;
      // What is shared is the frame, of which a relayed flow's slot takes more than one.
      const slotCosts = demands.map((demand) => demand.slotCost);
      const { limits, ...bounds } = rescale({ ...inSlots, limits: frame.limits }, slotCosts);
      // No party may ask for slots that a transmitter or a cap would keep it from using.
      const max = solve({ weight: demands.map((demand) => demand.priority), ...bounds, limits: limits.filter(isCap) });
      const shares = [...max];

      const divide = (depth: number, over: readonly Pick<Limit, 'capacity' | 'members'>[]): void => {
        const { keyOf, weightOf } = LEVELS[depth];
        const parties = [...groupBy(over[0].members, (index) => keyOf(demands[index])).values()];
        const partyMax = parties.map((party) => sumOf(party, (index) => max[index]));
        const x = solve({
          weight: parties.map((party) => party.reduce((most, index) => Math.max(most, weightOf(demands[index])), 0)),
          min: parties.map((party) => sumOf(party, (index) => bounds.min[index])),
          max: partyMax,
          limits: over.map(({ capacity, members }) => {
            const inside = new Set(members);
            return { capacity, members: parties.flatMap((party, index) => (inside.has(party[0]) ? index : [])) };
          }),
        });
        parties.forEach((members, index) => {
          if (x[index] === partyMax[index]) return;
          if (members.length === 1) shares[members[0]] = x[index];
          else divide(depth + 1, [{ capacity: x[index], members }]);
        });
      };
      divide(
        0,
        limits.filter((limit) => !isCap(limit)),
      );
      grantShares(
        frame,
        shares.map((share, index) => share / slotCosts[index]),
      );
    },
  };
};
