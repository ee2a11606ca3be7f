/**
 * Proportionally fair shares, a level at a time (Morell 2008, 4.4.3). The frame is divided among the areas, each area's share
 * among its segments, each segment's among its terminals, and each terminal's among its flows.
 */

import { type Demand, groupBy, type Limit, type SchedulerFactory, sumOf } from '../../sim/link.ts';
import { type FairShareProblem, fairShare } from '../decomposition/index.ts';
import { rescale } from './rescale.ts';
import { boundsOf, createSlotRounder } from './slot-rounder.ts';

interface Level {
  /** Demands with the same key form a group at this level. */
  keyOf(demand: Demand): string | number;
  /** A group weighs as much as the heaviest of its demands. */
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
    ignoresEmptyFrames: true,
    allocate(frame) {
      const { demands } = frame;
      const inSlots = boundsOf(frame);
      if (!inSlots) return;
      // Shares are counted in slots of the frame. One slot of a relayed flow takes several of those.
      const slotCosts = demands.map((demand) => demand.slotCost);
      const { limits, ...bounds } = rescale({ ...inSlots, limits: frame.limits }, slotCosts);
      // The demands are first cut to what their transmitters and caps allow, so that no group wins slots that it cannot use.
      const max = solve({ weight: demands.map((demand) => demand.priority), ...bounds, limits: limits.filter(isCap) });
      const shares = [...max];

      /** Divides the capacity of these limits among the groups of this level, and then each group's share in turn. */
      const divide = (depth: number, parentLimits: readonly Pick<Limit, 'capacity' | 'members'>[]): void => {
        const { keyOf, weightOf } = LEVELS[depth];
        const groups = [...groupBy(parentLimits[0].members, (index) => keyOf(demands[index])).values()];
        const groupMax = groups.map((group) => sumOf(group, (index) => max[index]));
        const x = solve({
          weight: groups.map((group) => group.reduce((most, index) => Math.max(most, weightOf(demands[index])), 0)),
          min: groups.map((group) => sumOf(group, (index) => bounds.min[index])),
          max: groupMax,
          limits: parentLimits.map(({ capacity, members }) => {
            const inside = new Set(members);
            return { capacity, members: groups.flatMap((group, index) => (inside.has(group[0]) ? index : [])) };
          }),
        });
        groups.forEach((members, index) => {
          if (x[index] === groupMax[index]) return;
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
