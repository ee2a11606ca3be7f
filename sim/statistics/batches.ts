/** Cuts the measured time into equal batches, and keeps what each class received in each. It never changes the run. */

import type { FlowSetup } from '../contracts/setup.ts';
import type { Kernel, Window } from '../kernel/kernel.ts';
import type { FlowTally } from './tally.ts';

export const BATCHES = 20;

/** What some flows received, whenever it was created. */
export interface Batch {
  bytes: number;
  packets: number;
  /** The sum of those packets' end-to-end delays. */
  delayNs: number;
}

interface TalliedFlow {
  readonly setup: FlowSetup;
  readonly tally: FlowTally;
}

export class BatchMeter {
  /** As each batch but the last ended: the totals so far, by the rank of the class. */
  private readonly totals: Batch[][] = [];
  private readonly flows: readonly TalliedFlow[];

  /** `receive` brings the tallies up to date. */
  constructor(flows: readonly TalliedFlow[], kernel: Kernel, { startNs, endNs }: Window, receive: () => void) {
    this.flows = flows;
    for (let batch = 1; batch < BATCHES; batch++) {
      const timeNs = startNs + Math.floor((batch * (endNs - startNs)) / BATCHES);
      kernel.schedule(timeNs, () => {
        receive();
        this.totals.push(this.totalsNow());
      });
    }
  }

  /** Once the run has ended: each class's batches in order of time, by the rank of the class. */
  byClass(): Map<number, Batch[]> {
    const last = this.totalsNow();
    const totals = [...this.totals, last];
    const batchesOf = (rank: number): Batch[] =>
      totals.map(({ [rank]: after }, index) => {
        const before = totals[index - 1]?.[rank] ?? { bytes: 0, packets: 0, delayNs: 0 };
        return {
          bytes: after.bytes - before.bytes,
          packets: after.packets - before.packets,
          delayNs: after.delayNs - before.delayNs,
        };
      });
    return new Map(last.flatMap((_, rank) => [[rank, batchesOf(rank)] as const]));
  }

  private totalsNow(): Batch[] {
    const totals: Batch[] = [];
    for (const { setup, tally } of this.flows) {
      totals[setup.classRank] ??= { bytes: 0, packets: 0, delayNs: 0 };
      const total = totals[setup.classRank];
      total.bytes += tally.receivedBytes;
      total.packets += tally.receivedPackets;
      total.delayNs += tally.receivedDelayNs;
    }
    return totals;
  }
}
