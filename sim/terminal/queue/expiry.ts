import type { Kernel } from '../../kernel/kernel.ts';
import { justAfter, NS_PER_MS } from '../../kernel/units.ts';
import type { StreamTable } from '../../traffic/stream-table.ts';
import type { Queues } from './queues.ts';

/** The least time between two checks. It bounds the events of a flow whose packets expire in quick succession. */
const LEAST_GAP_NS = NS_PER_MS;

/**
 * For a flow with `dropLate`: drops each packet once it has waited so long that even a burst sent at once, which takes
 * `tripNs` at least, would be late. This frees room in the buffer even while the flow gets no grants. Only the oldest
 * packet has an event.
 */
export function dropWhenLate(
  flow: number,
  deadlineNs: number,
  tripNs: number,
  queues: Queues,
  streams: StreamTable,
  kernel: Kernel,
): void {
  let checkNs = Infinity;
  const arm = (): void => {
    const oldestNs = queues.table.length[flow] > 0 ? queues.packetAt(flow, 0).createdNs : streams.nextArrivalNs[flow];
    const timeNs = Math.max(justAfter(Math.floor(oldestNs + (deadlineNs - tripNs))), kernel.nowNs + LEAST_GAP_NS);
    if (timeNs >= checkNs) return;
    checkNs = timeNs;
    kernel.schedule(timeNs, check);
  };
  const check = (): void => {
    // Another stream's packet may have brought the check forward.
    if (kernel.nowNs !== checkNs) return;
    queues.catchUp(flow);
    queues.dropLate(flow, kernel.nowNs + tripNs);
    checkNs = Infinity;
    arm();
  };
  streams.onWake(flow, arm);
  arm();
}
