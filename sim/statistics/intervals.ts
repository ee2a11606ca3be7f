/** What each flow did since the last step, for a run that is advanced a step at a time. The warm-up counts too. */

import type { Flow } from '../contracts/terminal.ts';
import { bitsPerSecond, NS_PER_MS } from '../kernel/units.ts';

/** One flow's figures over one interval of a run. Bytes are IP bytes. */
export interface FlowInterval {
  /** The flow's id in a scheduler's demands, which is also its index in the result's `flows`. */
  readonly id: number;
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
  /** Packets that the flow's source made in the interval. */
  readonly offeredPackets: number;
  readonly offeredBytes: number;
  /** Packets received in the interval, whenever they were made. */
  readonly deliveredPackets: number;
  readonly deliveredBytes: number;
  readonly throughputBps: number;
  /** The mean end-to-end delay of the delivered packets. Null if there were none. */
  readonly meanDelayMs: number | null;
  /** The mean time that the delivered packets spent in queues. Null if there were none. */
  readonly meanQueueDelayMs: number | null;
  /** Delivered packets that missed the flow's deadline. */
  readonly latePackets: number;
  readonly droppedPackets: number;
  /** The flow's queue at the terminal as the interval ends. */
  readonly queuedBytes: number;
  /** How long the first packet of that queue has waited. */
  readonly headAgeMs: number;
}

const noSums = () => ({
  offeredPackets: 0,
  offeredBytes: 0,
  deliveredPackets: 0,
  deliveredBytes: 0,
  latePackets: 0,
  droppedPackets: 0,
  delayNs: 0,
  queuedNs: 0,
});

export class IntervalMeter {
  /** By flow. */
  private readonly sums: ReturnType<typeof noSums>[];
  private startNs = 0;

  constructor(flows: number) {
    this.sums = Array.from({ length: flows }, noSums);
  }

  offer({ id }: Flow, bytes: number): void {
    this.sums[id].offeredPackets++;
    this.sums[id].offeredBytes += bytes;
  }

  deliver({ id, setup }: Flow, bytes: number, queuedNs: number, delayNs: number): void {
    const sums = this.sums[id];
    sums.deliveredPackets++;
    sums.deliveredBytes += bytes;
    sums.delayNs += delayNs;
    sums.queuedNs += queuedNs;
    if (delayNs > setup.deadlineNs) sums.latePackets++;
  }

  drop({ id }: Flow): void {
    this.sums[id].droppedPackets++;
  }

  /** Ends the interval now, and begins the next. */
  read(flows: readonly Flow[], nowNs: number): FlowInterval[] {
    const lengthNs = nowNs - this.startNs;
    this.startNs = nowNs;
    return flows.map((flow) => {
      flow.catchUp();
      const { id, label, queue } = flow;
      const { delayNs, queuedNs, ...counts } = this.sums[id];
      const meanMs = (sumNs: number): number | null =>
        counts.deliveredPackets > 0 ? sumNs / counts.deliveredPackets / NS_PER_MS : null;
      this.sums[id] = noSums();
      return {
        id,
        terminal: label.terminal,
        flow: label.flow,
        class: label.class,
        ...counts,
        throughputBps: lengthNs > 0 ? bitsPerSecond(counts.deliveredBytes, lengthNs) : 0,
        meanDelayMs: meanMs(delayNs),
        meanQueueDelayMs: meanMs(queuedNs),
        queuedBytes: queue.bytes,
        headAgeMs: queue.length > 0 ? (nowNs - queue.createdNsAt(0)) / NS_PER_MS : 0,
      };
    });
  }
}
