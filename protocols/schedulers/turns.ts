import type { Demand, Frame, Scheduler } from '../../sim/contracts/scheduler.ts';
import { groupBy } from '../../sim/kernel/group-by.ts';

/** A flow that its transmitter or a cap holds back may make up this many rounds. */
const MOST_ROUNDS_BEHIND = 2;

interface Standing {
  /** The round of its next turn, the number of its last, and the slots that it has had of the next. */
  round: number;
  lastTurn: number;
  begunSlots: number;
  satisfied: boolean;
}

/**
 * Returns a function that serves demands in rounds of turns, the longest unserved first, until none can take more. A turn
 * is by default one slot, or a burst worth its preamble. Its fraction of a slot goes into the flow's next turn, and one
 * that the end of a frame cuts short is finished in the next.
 */
export function createTurns(): (
  frame: Frame,
  demands: readonly Demand[],
  turnSlots?: (demand: Demand) => number,
) => void {
  const standings: Standing[] = [];
  let turns = 0;
  let round = 0;

  return (frame, demands, turnSlots) => {
    let waiting = demands.filter((demand) => demand.grantedSlots < demand.wantedSlots);
    for (const { id } of waiting) {
      while (standings.length <= id) standings.push({ round: 0, lastTurn: 0, begunSlots: 0, satisfied: true });
      standings[id].round = Math.max(standings[id].round, round - (standings[id].satisfied ? 0 : MOST_ROUNDS_BEHIND));
    }
    waiting.sort((a, b) => standings[a.id].lastTurn - standings[b.id].lastTurn);
    while (waiting.length > 0 && frame.freeSlots > 0) {
      const earliest = waiting.reduce((least, { id }) => Math.min(least, standings[id].round), Infinity);
      waiting = waiting.filter((demand) => {
        const standing = standings[demand.id];
        if (standing.round > earliest) return true;
        const slots = turnSlots ? turnSlots(demand) : frame.minBurstSlots;
        standing.begunSlots += frame.grant(demand, Math.max(0, Math.floor(slots - standing.begunSlots)));
        standing.satisfied = demand.grantedSlots === demand.wantedSlots;
        if (slots - standing.begunSlots >= 1 && !standing.satisfied) return false;
        round = Math.max(round, standing.round++);
        standing.lastTurn = ++turns;
        standing.begunSlots = standing.satisfied ? 0 : standing.begunSlots - slots;
        return !standing.satisfied;
      });
    }
  };
}

/** A scheduler that serves the highest rank first, and equal ranks in turns. */
export function byRank(name: string, rankOf: (demand: Demand) => number): Scheduler {
  const serveInTurns = createTurns();
  return {
    name,
    allocate(frame) {
      for (const [, equals] of [...groupBy(frame.demands, rankOf)].sort(([a], [b]) => b - a)) {
        if (frame.freeSlots > 0) serveInTurns(frame, equals);
      }
    },
  };
}
