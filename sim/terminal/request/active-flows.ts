import { Alarms } from '../../containers/alarms.ts';
import { IdSet } from '../../containers/id-set.ts';
import type { Flow, FlowTable } from '../../contracts/terminal.ts';

/**
 * Lets a link visit, in each frame, only the flows that have something to do. The others sleep until their next packet.
 */
export class ActiveFlows {
  /** This and `asleep` go by a flow's place in `flows`. */
  private readonly awake: IdSet;
  /**
   * When each sleeping flow wakes. The time is noted as the flow falls asleep, because `nextArrivalNs` moves on
   * whenever anything else brings the flow's queue up to date.
   */
  private readonly asleep: Alarms;
  private readonly flows: readonly Flow[];
  private readonly ids: Int32Array;
  private readonly table: FlowTable;

  /** `flows` are visited in the order given. That of their ids is their order in memory, and so the quickest. */
  constructor(table: FlowTable, flows: readonly Flow[], startsAsleep: (flow: Flow) => boolean) {
    this.table = table;
    this.flows = flows;
    this.ids = new Int32Array(flows.map(({ id }) => id));
    this.asleep = new Alarms(flows.length);
    this.awake = new IdSet(flows.length);
    for (const [place, flow] of flows.entries()) {
      table.onWake(flow.id, () => this.awake.has(place) || this.sleep(place));
      if (startsAsleep(flow)) this.sleep(place);
      else this.awake.add(place);
    }
  }

  /** Calls `attend` for each flow that is awake, with its queue up to date. It returns whether the flow must stay awake. */
  readonly visit = (nowNs: number, attend: (flow: Flow, id: number) => boolean): void => {
    const { awake, asleep, flows, ids, table } = this;
    asleep.takeDue(nowNs, awake);
    const places = awake.list();
    for (let index = 0; index < places.length; index++) {
      const place = places[index];
      table.catchUp(ids[place]);
      if (attend(flows[place], ids[place])) continue;
      awake.delete(place);
      this.sleep(place);
    }
  };

  /** The earliest of the times at which sleeping flows wake, and of those that `timeOf` gives for the flows awake. */
  earliest(timeOf: (id: number) => number): number {
    const places = this.awake.list();
    let timeNs = this.asleep.earliestNs;
    for (let index = 0; index < places.length; index++) timeNs = Math.min(timeNs, timeOf(this.ids[places[index]]));
    return timeNs;
  }

  private sleep(place: number): void {
    this.asleep.set(place, this.table.nextArrivalNs[this.ids[place]]);
  }
}
