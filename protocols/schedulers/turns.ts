import { groupBy } from '../../sim/group-by.ts';
import type { Demand, Frame, Scheduler } from '../../sim/scheduler.ts';

/**
 * Returns a function that serves demands in equal turns, the longest unserved first, until none can take more. A turn
 * is one slot, or a burst worth its preamble. One that the end of a frame cuts short is finished in the next.
 */
function createTurns(): (frame: Frame, demands: readonly Demand[]) => void {
  /** By flow: the number of its last finished turn, and the slots that it has had of the next. */
  const lastTurn: number[] = [];
  const begunSlots: number[] = [];
  let turns = 0;

  return (frame, demands) => {
    const turnSlots = frame.minBurstSlots;
    let waiting = demands.filter((demand) => demand.grantedSlots < demand.wantedSlots);
    for (const { id } of waiting) {
      while (lastTurn.length <= id) {
        lastTurn.push(0);
        begunSlots.push(0);
      }
    }
    waiting.sort((a, b) => lastTurn[a.id] - lastTurn[b.id]);
    while (waiting.length > 0 && frame.freeSlots > 0) {
      waiting = waiting.filter((demand) => {
        const { id } = demand;
        begunSlots[id] += frame.grant(demand, turnSlots - begunSlots[id]);
        const satisfied = demand.grantedSlots === demand.wantedSlots;
        if (begunSlots[id] < turnSlots && !satisfied) return false;
        lastTurn[id] = ++turns;
        begunSlots[id] = 0;
        return !satisfied;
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
      for (const [, equals] of [...groupBy(frame.demands, rankOf)].sort(([a], [b]) => b - a))
        serveInTurns(frame, equals);
    },
  };
}
