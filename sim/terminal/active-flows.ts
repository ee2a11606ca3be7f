import type { Flow, FlowTable } from '../contracts/terminal.ts';
import { Alarms } from '../kernel/alarms.ts';
import { IdSet } from '../kernel/id-set.ts';

/** Lets a link look, each frame, only at flows with something going on. The others sleep until their next packet. */
export class ActiveFlows {
  /** Visited in order of id, which is their order in memory. */
  private readonly awake: IdSet;
  /** When each sleeping flow wakes. The time is noted as it falls asleep, since any look at its queue moves its source on. */
  private readonly asleep: Alarms;
  private readonly byId: Flow[] = [];
  private readonly table: FlowTable;

  constructor(table: FlowTable, flows: readonly Flow[], startsAsleep: (flow: Flow) => boolean) {
    for (const flow of flows) this.byId[flow.id] = flow;
    this.table = table;
    this.asleep = new Alarms(this.byId.length);
    this.awake = new IdSet(this.byId.length);
    for (const flow of flows) {
      if (startsAsleep(flow)) this.sleep(flow.id);
      else this.awake.add(flow.id);
    }
  }

  /** Shows `attend` each flow that is awake, with its queue up to date. It returns whether the flow must stay awake. */
  readonly visit = (nowNs: number, attend: (flow: Flow, id: number) => boolean): void => {
    const { awake, asleep, byId, table } = this;
    asleep.takeDue(nowNs, awake);
    const ids = awake.list();
    for (let index = 0; index < ids.length; index++) {
      const id = ids[index];
      table.catchUp(id);
      if (attend(byId[id], id)) continue;
      awake.delete(id);
      this.sleep(id);
    }
  };

  /** The first time at which a flow wakes, or that `timeOf` gives for one that is awake. */
  earliest(timeOf: (id: number) => number): number {
    const ids = this.awake.list();
    let timeNs = this.asleep.earliestNs;
    for (let index = 0; index < ids.length; index++) timeNs = Math.min(timeNs, timeOf(ids[index]));
    return timeNs;
  }

  private sleep(id: number): void {
    const wakesNs = this.table.nextArrivalNs[id];
    if (wakesNs < Infinity) this.asleep.set(id, wakesNs);
    else this.byId[id].onWake(this.sleepAgain);
  }

  private readonly sleepAgain = ({ id }: Flow): void => this.sleep(id);
}
