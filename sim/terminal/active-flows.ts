import type { Flow } from '../contracts/terminal.ts';
import { Heap } from '../kernel/heap.ts';
import { mergeById } from '../kernel/merge-by-id.ts';

/** Lets a link look, each frame, only at flows with something going on. The others sleep until their next packet. */
export class ActiveFlows {
  /** In order of id, which is roughly their order in memory. */
  private readonly awake: Flow[] = [];
  /** By when each wakes. That is fixed on falling asleep: the source moves on whenever anyone looks at the queue. */
  private readonly asleep = new Heap();
  private readonly byId: Flow[] = [];

  constructor(flows: readonly Flow[]) {
    for (const flow of flows) {
      this.byId[flow.id] = flow;
      this.sleep(flow);
    }
  }

  /** Shows `attend` each flow that is awake, with its queue up to date. It returns whether the flow must stay awake. */
  visit(nowNs: number, attend: (flow: Flow) => boolean): void {
    const { awake, asleep, byId } = this;
    const woken: number[] = [];
    for (; asleep.firstKey <= nowNs; asleep.removeFirst()) woken.push(asleep.first);
    mergeById(awake, woken, byId);
    let kept = 0;
    for (const flow of awake) {
      flow.catchUp();
      if (attend(flow)) awake[kept++] = flow;
      else this.sleep(flow);
    }
    awake.length = kept;
  }

  private readonly sleep = (flow: Flow): void => {
    if (flow.nextArrivalNs < Infinity) this.asleep.add(flow.nextArrivalNs, flow.id);
    else flow.onWake(this.sleep);
  };
}
