/** The highest rate over average throughput first (Jalali, Padovani and Pankaj 2000). */

import type { Keys, ValuesOf } from '../../sim/contracts/keys.ts';
import type { Demand, Scheduler, SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { Heap } from '../../sim/kernel/heap.ts';

export const proportionalFairKeys = {
  window: { type: 'time', default: '1 s', about: 'The time constant of the average.' },
} as const satisfies Keys;

interface Entry {
  readonly demand: Demand;
  readonly pastBytes: number;
  readonly weight: number;
}

const servedBytes = ({ demand, pastBytes }: Entry): number => pastBytes + demand.grantedSlots * demand.bytesPerSlot;

/** The usual metric upside down, so that a flow that has had nothing is no division by zero. */
function airtime(entry: Entry): number {
  const { demand, weight } = entry;
  return weight > 0 ? (servedBytes(entry) * demand.slotCost) / demand.bytesPerSlot / weight : Infinity;
}

/**
 * A scheduler that gives each slot to the highest weight times rate over average throughput. `weightsOf` gives the weights of
 * a frame's demands, which are otherwise 1. The average counts the slots already granted in the frame.
 */
export function byRateOverAverage(
  name: string,
  windowNs: number,
  weightsOf?: (demands: readonly Demand[]) => number[],
): Scheduler {
  /** By flow: the bytes granted to it, each fading with its age, as of some frame. */
  const history = new Map<number, { bytes: number; frame: number }>();
  /** Indices into a frame's demands, by their airtime. */
  const queue = new Heap();
  return {
    name,
    allocate(frame) {
      const fading = Math.exp((-frame.durationMs * 1e6) / windowNs);
      const weights = weightsOf?.(frame.demands);
      const entries = frame.demands.map((demand, index): Entry => {
        const { bytes, frame: then } = history.get(demand.id) ?? { bytes: 0, frame: frame.index };
        return { demand, pastBytes: bytes * fading ** (frame.index - then), weight: weights?.[index] ?? 1 };
      });
      queue.clear();
      for (const [index, entry] of entries.entries()) queue.add(airtime(entry), index);
      while (queue.size > 0 && frame.freeSlots > 0) {
        const entry = entries[queue.first];
        if (frame.grant(entry.demand, frame.minBurstSlots) > 0) queue.replaceFirst(airtime(entry), queue.first);
        else queue.removeFirst();
      }
      for (const entry of entries) history.set(entry.demand.id, { bytes: servedBytes(entry), frame: frame.index });
    },
  };
}

export const proportionalFair: SchedulerFactory<ValuesOf<typeof proportionalFairKeys>> = ({ window: windowNs }) =>
  byRateOverAverage('proportional-fair', windowNs);
