import { Alarms } from '../../containers/alarms.ts';
import { IdSet } from '../../containers/id-set.ts';
import type { Flow, FlowTable } from '../../contracts/terminal.ts';

/**
 * Lets a link visit, in each frame, only the flows that have something to do. The others sleep until their next packet.
 */
export class ActiveFlows {
  /** Visited in order of id, which is their order in memory. */
  private readonly awake: IdSet;
  /**
   * When each sleeping flow wakes. The time is noted as the flow falls asleep, because `nextArrivalNs` moves on
   * whenever anything else brings the flow's queue up to date.
   */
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

  /**
   * Calls `attend` for each flow that is awake, with its queue up to date. `attend` returns whether the flow must stay
   * awake.
   */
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

  /** The earliest of the times at which sleeping flows wake, and of those that `timeOf` gives for the flows awake. */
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

  /** The source of a sleeping flow now has a next packet, so the flow's alarm can be set. */
  private readonly sleepAgain = ({ id }: Flow): void => this.sleep(id);
}
