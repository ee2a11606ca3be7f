/** The highest rate over average throughput first (Jalali, Padovani and Pankaj 2000). */

import FastPriorityQueue from 'fastpriorityqueue';
import type { Keys, ValuesOf } from '../../sim/contracts/keys.ts';
import type { Demand, SchedulerFactory } from '../../sim/contracts/scheduler.ts';

export const proportionalFairKeys = {
  window: { type: 'time', default: '1 s', about: 'The time constant of the average.' },
} as const satisfies Keys;

export const proportionalFair: SchedulerFactory<ValuesOf<typeof proportionalFairKeys>> = ({ window: windowNs }) => {
  /** By flow: the bytes granted to it, each fading with its age, as of some frame. */
  const history = new Map<number, { bytes: number; frame: number }>();
  return {
    name: 'proportional-fair',
    allocate(frame) {
      const fading = Math.exp((-frame.durationMs * 1e6) / windowNs);
      const entries = frame.demands.map((demand) => {
        const { bytes, frame: then } = history.get(demand.id) ?? { bytes: 0, frame: frame.index };
        return { demand, pastBytes: bytes * fading ** (frame.index - then) };
      });
      type Entry = { demand: Demand; pastBytes: number };
      const servedBytes = ({ demand, pastBytes }: Entry): number =>
        pastBytes + demand.grantedSlots * demand.bytesPerSlot;
      // The usual metric upside down, so that a flow that has had nothing is no division by zero.
      const airtime = (entry: Entry): number =>
        (servedBytes(entry) * entry.demand.slotCost) / entry.demand.bytesPerSlot;
      const queue = new FastPriorityQueue<Entry>((a, b) => (airtime(a) - airtime(b) || a.demand.id - b.demand.id) < 0);
      queue.heapify([...entries]);
      for (let entry = queue.peek(); entry && frame.freeSlots > 0; entry = queue.peek()) {
        if (frame.grant(entry.demand, frame.minBurstSlots) > 0) queue.replaceTop(entry);
        else queue.poll();
      }
      for (const entry of entries) history.set(entry.demand.id, { bytes: servedBytes(entry), frame: frame.index });
    },
  };
};
