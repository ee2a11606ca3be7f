/**
 * Follows each packet through the cycle of request and grant, for `--explain`. It never changes the run. Every time is
 * read from a message or a burst, so this file needs to know nothing of the link's delays.
 */

import { Ring } from '../containers/ring.ts';
import type { Grant, HeardPlan } from '../contracts/controller.ts';
import type { PacketMoments, RequestKind } from '../contracts/events.ts';
import type { Flow } from '../contracts/terminal.ts';
import type { Kernel } from '../kernel/kernel.ts';
import type { Fragment } from '../receive/in-flight.ts';

/** A packet that has left its own queue, and is on the air or in a relay. */
interface Journey {
  readonly moments: PacketMoments;
  /** When the packet joined its latest queue. */
  queuedSinceNs: number;
  /** How long it waited in the queues before that one. */
  earlierWaitNs: number;
}

class FlowRecord {
  /**
   * For each request that got through: when it was sent, and when it arrived. Those that no packet can need are
   * dropped.
   */
  readonly requests = new Ring();
  byVolume = false;
  /** The size of unsolicited grants in the flow's last request that got through. Grants start at full size. */
  grantBytes = Infinity;
  /** By the time at which the packet was made. Several packets can have the same time. */
  readonly journeys = new Map<number, Journey[]>();
  readonly flow: Flow;

  constructor(flow: Flow) {
    this.flow = flow;
  }
}

export class MomentTracker {
  /** By flow, for the plan being made: when the oldest volume request that the controller holds arrived, or NaN. */
  private readonly oldestRequestNs: Float64Array;
  /** The flows for which that is a time. */
  private readonly asking: number[] = [];
  /** By terminal: the plan that it is following. */
  private readonly plansInUse: (HeardPlan | undefined)[] = [];
  /** By flow. Undefined for a flow that is not followed. */
  private readonly records: (FlowRecord | undefined)[];
  private followed = new Int32Array();
  private readonly kernel: Kernel;

  constructor(flows: number, kernel: Kernel) {
    this.kernel = kernel;
    this.oldestRequestNs = new Float64Array(flows).fill(Number.NaN);
    this.records = new Array(flows).fill(undefined);
  }

  /** Called before the first frame, with all the flows of each terminal that is to be followed. */
  follow(flows: readonly Flow[]): void {
    for (const flow of flows) this.records[flow.id] = new FlowRecord(flow);
    for (const { terminal } of flows) while (this.plansInUse.length <= terminal.id) this.plansInUse.push(undefined);
    this.followed = new Int32Array(flows.map(({ id }) => id));
  }

  /** A request left at `sentNs`. One that is lost, or asks for nothing more, leads to no grant and is not recorded. */
  noteRequest(
    flowId: number,
    kind: RequestKind,
    amount: number,
    arrivesNs: number,
    lost: boolean,
    sentNs = this.kernel.nowNs,
  ): void {
    const record = this.records[flowId];
    if (!record || lost || kind === 'slip') return;
    const { queue } = record.flow;
    const asks = amount > (kind === 'grantSize' ? record.grantBytes : 0);
    if (kind === 'grantSize') record.grantBytes = amount;
    record.byVolume = kind === 'incremental' || kind === 'aggregate';
    if (!asks || queue.length === 0) return;
    const { requests } = record;
    while (requests.length > 0 && requests.timeAt(0) < queue.createdNsAt(0)) requests.shift();
    requests.push(sentNs, arrivesNs);
  }

  /** Called once a frame's slots have been shared out, and before the grants are subtracted from `volumes`. */
  noteDecision(active: Int32Array, volumes: { readonly bytes: Float64Array; readonly oldestNs: Float64Array }): void {
    const { oldestRequestNs, asking, followed } = this;
    for (let flow = asking.pop(); flow !== undefined; flow = asking.pop()) oldestRequestNs[flow] = Number.NaN;
    // Both lists hold every followed flow that is asking, so the shorter one will do.
    const flows = active.length < followed.length ? active : followed;
    for (let index = 0; index < flows.length; index++) {
      if (volumes.bytes[flows[index]] <= 0) continue;
      oldestRequestNs[flows[index]] = volumes.oldestNs[flows[index]];
      asking.push(flows[index]);
    }
  }

  follows(flowId: number): boolean {
    return this.records[flowId] !== undefined;
  }

  /** The plan just made goes out to a terminal, whose flows run from `firstFlow` up to `endFlow`. It arrives at `heardNs`. */
  planFor(firstFlow: number, endFlow: number, heardNs: number): HeardPlan {
    const oldestRequestNs = [this.oldestRequestNs[firstFlow]];
    for (let flow = firstFlow + 1; flow < endFlow; flow++) oldestRequestNs.push(this.oldestRequestNs[flow]);
    return { decidedNs: this.kernel.nowNs, heardNs, firstFlow, oldestRequestNs };
  }

  noteUse(grant: Grant): void {
    if (this.records[grant.flowId]) this.plansInUse[grant.terminalId] = grant.plan;
  }

  /** The moments of a packet whose last byte goes into a burst that starts now. */
  momentsOf({ id, terminal }: Flow, createdNs: number): PacketMoments {
    return { cycle: this.cycleOf(id, createdNs, this.plansInUse[terminal.id]), burstNs: this.kernel.nowNs };
  }

  /** The last byte of the flow's first packet goes into a burst that starts now. */
  noteSent(flowId: number, createdNs: number): void {
    const record = this.records[flowId];
    if (!record) return;
    const { flow, journeys } = record;
    const journey = { moments: this.momentsOf(flow, createdNs), queuedSinceNs: createdNs, earlierWaitNs: 0 };
    const alike = journeys.get(createdNs);
    if (alike) alike.push(journey);
    else journeys.set(createdNs, [journey]);
  }

  /** The last fragment of a packet has come to the end of a hop. If it `goesOn`, it joins a relay's queue. */
  noteArrival(fragment: Readonly<Fragment>, queuedNs: number, goesOn: boolean): PacketMoments | undefined {
    const { flowId, createdNs, queuedSinceNs, earlierWaitNs, sentNs, receivedNs } = fragment;
    const firstHop = queuedSinceNs === createdNs;
    const journey = this.find(flowId, createdNs, queuedSinceNs, earlierWaitNs, firstHop ? sentNs : undefined);
    if (!journey) return undefined;
    journey.queuedSinceNs = receivedNs;
    journey.earlierWaitNs = queuedNs;
    if (!goesOn) this.forget(flowId, createdNs, journey);
    return journey.moments;
  }

  /** A relay drops a packet that reached it at `arrivedNs`, after `queuedNs` in earlier queues. */
  noteRelayDrop(flowId: number, createdNs: number, arrivedNs: number, queuedNs: number): void {
    const journey = this.find(flowId, createdNs, arrivedNs, queuedNs);
    if (journey) this.forget(flowId, createdNs, journey);
  }

  /**
   * A packet's request is the first that left after the packet was made, provided that the controller had heard it when
   * it made the plan. A volume request must also have been outstanding still: after a loss, a packet leaves on a later
   * request than its first.
   */
  private cycleOf(flowId: number, createdNs: number, plan: HeardPlan | undefined): PacketMoments['cycle'] {
    const record = this.records[flowId];
    if (!plan || !record) return undefined;
    const { requests, byVolume } = record;
    const { decidedNs, firstFlow, oldestRequestNs } = plan;
    const heldSinceNs = byVolume ? oldestRequestNs[flowId - firstFlow] : -Infinity;
    if (Number.isNaN(heldSinceNs)) return undefined;
    while (requests.length > 0 && (requests.timeAt(0) < createdNs || requests.amountAt(0) < heldSinceNs))
      requests.shift();
    // A later request can overtake an earlier one when the delay changes.
    for (let index = 0; index < requests.length && requests.timeAt(index) <= decidedNs; index++) {
      const requestHeardNs = requests.amountAt(index);
      if (requestHeardNs <= decidedNs)
        return { requestSentNs: requests.timeAt(index), requestHeardNs, decidedNs, grantHeardNs: plan.heardNs };
    }
    return undefined;
  }

  /** Packets carry no id. Packets that agree in all these times have shared their bursts, so any of them will do. */
  private find(
    flowId: number,
    createdNs: number,
    sinceNs: number,
    waitNs: number,
    burstNs?: number,
  ): Journey | undefined {
    return this.records[flowId]?.journeys
      .get(createdNs)
      ?.find(
        ({ moments, queuedSinceNs, earlierWaitNs }) =>
          queuedSinceNs === sinceNs && earlierWaitNs === waitNs && moments.burstNs === (burstNs ?? moments.burstNs),
      );
  }

  private forget(flowId: number, createdNs: number, journey: Journey): void {
    const { journeys } = this.records[flowId] as FlowRecord;
    const alike = journeys.get(createdNs) ?? [];
    alike.splice(alike.indexOf(journey), 1);
    if (alike.length === 0) journeys.delete(createdNs);
  }
}
