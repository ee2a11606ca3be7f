/**
 * Follows each packet through the cycle of request and grant, for `--explain`. It never changes the run. Every time is
 * read from a message or a burst, so this file needs to know nothing of the link's delays.
 */

import { Ring } from '../containers/ring.ts';
import type { HeardPlan, ListedGrant } from '../contracts/controller.ts';
import type { PacketMoments, RequestKind } from '../contracts/events.ts';
import type { Packet } from '../contracts/packet.ts';
import type { Flow } from '../contracts/terminal.ts';
import type { Kernel } from '../kernel/kernel.ts';

class FlowRecord {
  /**
   * For each request that got through: when it was sent, and when it arrived. Those that no packet can need are
   * dropped.
   */
  readonly requests = new Ring();
  byVolume = false;
  /** The size of unsolicited grants in the flow's last request that got through. Grants start at full size. */
  grantBytes = Infinity;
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
  /** By stream and then by number: the packets that have left their own queues, and are on the air or in a relay. */
  private readonly sent = new Map<number, Map<number, PacketMoments>>();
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

  noteUse(grant: ListedGrant): void {
    if (this.records[grant.flowId]) this.plansInUse[grant.terminalId] = grant.plan;
  }

  /** The packet's last byte goes into a burst that starts now, on its first hop. */
  noteSent({ flow, stream, number, createdNs }: Readonly<Packet>): void {
    const record = this.records[flow];
    if (!record) return;
    const cycle = this.cycleOf(record, createdNs, this.plansInUse[record.flow.terminal.id]);
    this.sent.set(stream, (this.sent.get(stream) ?? new Map()).set(number, { cycle, burstNs: this.kernel.nowNs }));
  }

  /** The packet has been delivered or dropped. Returns its moments, if it was followed. */
  take({ stream, number }: Readonly<Packet>): PacketMoments | undefined {
    const ofStream = this.sent.get(stream);
    const moments = ofStream?.get(number);
    ofStream?.delete(number);
    return moments;
  }

  /**
   * A packet's request is the first that left after the packet was made, provided that the controller had heard it when
   * it made the plan. A volume request must also have been outstanding still: after a loss, a packet leaves on a later
   * request than its first.
   */
  private cycleOf(record: FlowRecord, createdNs: number, plan: HeardPlan | undefined): PacketMoments['cycle'] {
    if (!plan) return undefined;
    const { requests, byVolume, flow } = record;
    const { decidedNs, firstFlow, oldestRequestNs } = plan;
    const heldSinceNs = byVolume ? oldestRequestNs[flow.id - firstFlow] : -Infinity;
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
}
