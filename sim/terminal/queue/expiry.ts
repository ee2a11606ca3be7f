import type { Flow } from '../../contracts/terminal.ts';
import type { Kernel } from '../../kernel/kernel.ts';
import { justAfter, NS_PER_MS } from '../../kernel/units.ts';

/** The least time between two checks. It bounds the events of a flow whose packets expire in quick succession. */
const LEAST_GAP_NS = NS_PER_MS;

/**
 * For a flow with `dropLate`: drops each packet from the queue once it has waited so long that even a burst sent at
 * once would be late. This frees room in the buffer even while the flow gets no grants. Only one event is scheduled at
 * a time, for the oldest packet.
 */
export class Expiry {
  private armed = false;
  private readonly flow: Flow;
  private readonly kernel: Kernel;
  private readonly mostWaitNs: number;
  private readonly dropHead: () => void;

  constructor(flow: Flow, kernel: Kernel, mostWaitNs: number, dropHead: () => void) {
    this.flow = flow;
    this.kernel = kernel;
    this.mostWaitNs = mostWaitNs;
    this.dropHead = dropHead;
  }

  /** Schedules the next check. Called at the start, and whenever a waiting source has a next packet again. */
  arm(): void {
    const { queue, nextArrivalNs } = this.flow;
    const oldestNs = queue.length > 0 ? queue.createdNsAt(0) : nextArrivalNs;
    if (this.armed || oldestNs === Infinity) return;
    this.armed = true;
    this.kernel.schedule(
      Math.max(justAfter(Math.floor(oldestNs + this.mostWaitNs)), this.kernel.nowNs + LEAST_GAP_NS),
      this.expire,
    );
  }

  private readonly expire = (): void => {
    const { flow, kernel } = this;
    flow.catchUp();
    while (flow.queue.length > 0 && kernel.nowNs - flow.queue.createdNsAt(0) > this.mostWaitNs) this.dropHead();
    this.armed = false;
    this.arm();
  };
}
