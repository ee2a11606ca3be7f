/** Cuts the measured time into equal batches, and keeps what each class received in each. It never changes the run. */

import type { Flow } from '../contracts/terminal.ts';
import type { Kernel } from '../kernel/kernel.ts';
import type { TallyTable } from './tally-table.ts';

export const BATCHES = 20;

/** What some flows received in one batch, whenever the packets were made. */
export interface Batch {
  bytes: number;
  packets: number;
  /** The sum of those packets' end-to-end delays. */
  delayNs: number;
}

export class BatchMeter {
  /** By batch and then by the rank of the class: the running totals as the batch ended. The last batch has no entry. */
  private readonly totals: Batch[][] = [];
  /** By flow. */
  private readonly classRanks: Int32Array;
  private readonly tallies: TallyTable;

  /** `receive` brings the tallies up to date. */
  constructor(flows: readonly Flow[], tallies: TallyTable, kernel: Kernel, receive: () => void) {
    const { startNs, endNs } = tallies.window;
    this.classRanks = new Int32Array(flows.map(({ setup }) => setup.classRank));
    this.tallies = tallies;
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
    const { classRanks, tallies } = this;
    for (let id = 0; id < classRanks.length; id++) {
      totals[classRanks[id]] ??= { bytes: 0, packets: 0, delayNs: 0 };
      const total = totals[classRanks[id]];
      total.bytes += tallies.receivedBytes[id];
      total.packets += tallies.receivedPackets[id];
      total.delayNs += tallies.receivedDelayNs[id];
    }
    return totals;
  }
}
