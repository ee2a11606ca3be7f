/** Round robin, as the schedulers that take turns or have equal ranks use it. */

import { type Demand, type Frame, groupBy, type Scheduler, type SchedulerContext } from '../../sim/link.ts';
import { createTieBreak, TIE_DRAWS } from './tie-break.ts';

/** A flow that its transmitter or a cap holds back may make up this many rounds. */
const MOST_ROUNDS_BEHIND = 2;

/** Where a flow is in the rotation. */
interface Place {
  /** The round in which its next turn falls. */
  round: number;
  /** The number of its last turn, counted over all flows. Before its first, a negative number that is drawn at random. */
  lastTurn: number;
  /** The slots that it has already had of its next turn; negative if a fraction of a slot is left from the last. */
  begunSlots: number;
  /** Its last turn gave it all that it wanted. */
  satisfied: boolean;
}

type ServeInTurns = (frame: Frame, demands: readonly Demand[], turnSlots?: (demand: Demand) => number) => void;

/**
 * Returns a function that serves demands in rounds of turns, the longest unserved first, until none can take more. A turn
 * is by default one slot, or a burst worth its preamble. Its fraction of a slot goes into the flow's next turn, and a turn
 * that the end of a frame cuts short is finished in the next frame.
 */
export function createTurns({ random }: SchedulerContext): ServeInTurns {
  const drawFor = createTieBreak(random);
  /** By flow. */
  const places: Place[] = [];
  let turns = 0;
  let round = 0;

  return (frame, demands, turnSlots) => {
    let waiting = demands.filter((demand) => demand.grantedSlots < demand.wantedSlots);
    for (const demand of waiting) {
      while (places.length <= demand.id) places.push({ round: 0, lastTurn: 0, begunSlots: 0, satisfied: true });
      const place = places[demand.id];
      place.lastTurn ||= drawFor(demand) - TIE_DRAWS;
      place.round = Math.max(place.round, round - (place.satisfied ? 0 : MOST_ROUNDS_BEHIND));
    }
    waiting.sort((a, b) => places[a.id].lastTurn - places[b.id].lastTurn);
    while (waiting.length > 0 && frame.freeSlots > 0) {
      const earliest = waiting.reduce((least, { id }) => Math.min(least, places[id].round), Infinity);
      waiting = waiting.filter((demand) => {
        const place = places[demand.id];
        if (place.round > earliest) return true;
        const slots = turnSlots ? turnSlots(demand) : frame.minBurstSlots;
        place.begunSlots += frame.grant(demand, Math.max(0, Math.floor(slots - place.begunSlots)));
        place.satisfied = demand.grantedSlots === demand.wantedSlots;
        if (slots - place.begunSlots >= 1 && !place.satisfied) return false;
        round = Math.max(round, place.round++);
        place.lastTurn = ++turns;
        place.begunSlots = place.satisfied ? 0 : place.begunSlots - slots;
        return !place.satisfied;
      });
    }
  };
}

/** A scheduler that serves the highest rank first, and equal ranks in turns. */
export function byRank(name: string, context: SchedulerContext, rankOf: (demand: Demand) => number): Scheduler {
  const serveInTurns = createTurns(context);
  return {
    name,
    ignoresEmptyFrames: true,
    allocate(frame) {
      for (const [, equals] of [...groupBy(frame.demands, rankOf)].sort(([a], [b]) => b - a)) {
        if (frame.freeSlots > 0) serveInTurns(frame, equals);
      }
    },
  };
}
