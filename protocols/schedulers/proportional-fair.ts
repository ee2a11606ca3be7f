/** The highest rate over average throughput first (Jalali, Padovani and Pankaj 2000). */

import FastPriorityQueue from 'fastpriorityqueue';
import type { Demand, Keys, Scheduler, SchedulerContext, SchedulerFactory, ValuesOf } from '../../sim/link.ts';
import { createTieBreak } from './tie-break.ts';

export const proportionalFairKeys = {
  window: { type: 'time', default: '1 s', about: 'The time constant of the average.' },
} as const satisfies Keys;

/** What is kept of a flow from frame to frame. */
interface History {
  /** The bytes granted to it so far, each weighted down exponentially by its age in `frame`. */
  bytes: number;
  frame: number;
  readonly tieBreak: number;
}

/**
 * The air time that the flow has had, over its weight. This is the inverse of the usual metric, so the least is served first,
 * and a flow that has had nothing causes no division by zero.
 */
function weightedAirtime(demand: Demand, history: History, weight: number): number {
  return weight > 0 ? (servedBytes(demand, history) * demand.slotCost) / demand.bytesPerSlot / weight : Infinity;
}

const servedBytes = (demand: Demand, { bytes }: History): number => bytes + demand.grantedSlots * demand.bytesPerSlot;

/**
 * A scheduler that gives each slot to the highest weight times rate over average throughput. `weightsOf` gives the weights of
 * a frame's demands, which are otherwise 1. The average counts the slots already granted in the frame.
 */
export function byRateOverAverage(
  name: string,
  { random }: SchedulerContext,
  windowNs: number,
  weightsOf?: (demands: readonly Demand[]) => number[],
): Scheduler {
  const drawFor = createTieBreak(random);
  const byFlow = new Map<number, History>();

  function historyOf(demand: Demand, frame: number, decayPerFrame: number): History {
    let history = byFlow.get(demand.id);
    if (!history) {
      history = { bytes: 0, frame, tieBreak: drawFor(demand) };
      byFlow.set(demand.id, history);
    }
    history.bytes *= decayPerFrame ** (frame - history.frame);
    history.frame = frame;
    return history;
  }

  return {
    name,
    allocate(frame) {
      const { demands } = frame;
      const decayPerFrame = Math.exp((-frame.durationMs * 1e6) / windowNs);
      const weights = weightsOf?.(demands);
      const histories = demands.map((demand) => historyOf(demand, frame.index, decayPerFrame));
      const keyOf = (index: number): number => weightedAirtime(demands[index], histories[index], weights?.[index] ?? 1);
      const keys = demands.map((_, index) => keyOf(index));
      const queue = new FastPriorityQueue<number>((a, b) =>
        keys[a] === keys[b] ? (histories[a].tieBreak - histories[b].tieBreak || a - b) < 0 : keys[a] < keys[b],
      );
      queue.heapify(demands.map((_, index) => index));
      for (let index = queue.peek(); index !== undefined && frame.freeSlots > 0; index = queue.peek()) {
        const granted = frame.grant(demands[index], frame.minBurstSlots);
        keys[index] = keyOf(index);
        if (granted > 0) queue.replaceTop(index);
        else queue.poll();
      }
      for (const [index, history] of histories.entries()) history.bytes = servedBytes(demands[index], history);
    },
  };
}

export const proportionalFair: SchedulerFactory<ValuesOf<typeof proportionalFairKeys>> = (
  { window: windowNs },
  context,
) => byRateOverAverage('proportional-fair', context, windowNs);
