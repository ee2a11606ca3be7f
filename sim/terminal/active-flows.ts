import type { Flow } from '../contracts/terminal.ts';
import { Heap } from '../kernel/heap.ts';
import { IdSet } from '../kernel/id-set.ts';

/** Lets a link look, each frame, only at flows with something going on. The others sleep until their next packet. */
export class ActiveFlows {
  /** Visited in order of id, which is their order in memory. */
  private readonly awake: IdSet;
  /** By when each wakes. That is fixed on falling asleep: the source moves on whenever anyone looks at the queue. */
  private readonly asleep = new Heap();
  private readonly byId: Flow[] = [];

  constructor(flows: readonly Flow[], startsAsleep: (flow: Flow) => boolean) {
    for (const flow of flows) this.byId[flow.id] = flow;
    this.awake = new IdSet(this.byId.length);
    for (const flow of flows) {
      if (startsAsleep(flow)) this.sleep(flow);
      else this.awake.add(flow.id);
    }
  }

  /** Shows `attend` each flow that is awake, with its queue up to date. It returns whether the flow must stay awake. */
  visit(nowNs: number, attend: (flow: Flow) => boolean): void {
    const { awake, asleep, byId } = this;
    for (; asleep.firstKey <= nowNs; asleep.removeFirst()) awake.add(asleep.first);
    const ids = awake.list();
    for (let index = 0; index < ids.length; index++) {
      const flow = byId[ids[index]];
      flow.catchUp();
      if (attend(flow)) continue;
      awake.delete(flow.id);
      this.sleep(flow);
    }
  }

  private readonly sleep = (flow: Flow): void => {
    if (flow.nextArrivalNs < Infinity) this.asleep.add(flow.nextArrivalNs, flow.id);
    else flow.onWake(this.sleep);
  };
}
