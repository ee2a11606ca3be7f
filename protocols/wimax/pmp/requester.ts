import type { RequestKind } from '../../../sim/contracts/events.ts';
import type { Host } from '../../../sim/contracts/protocol.ts';
import type { Flow } from '../../../sim/contracts/terminal.ts';
import type { AirMeter } from '../air-meter.ts';
import { createSizers, type GrantSizer } from '../grant-sizer.ts';
import { MANAGEMENT_BYTES, MAX_HEADER_REQUEST, MAX_PIGGYBACK_REQUEST, REQUEST_HEADER_BYTES } from '../mac.ts';
import type { PmpSettings } from './keys.ts';

/** When a request that is sent now reaches the base station, and whether it does. */
export interface Passage {
  frame: number;
  arrivesNs: number;
  lost: boolean;
  /** Lost because another took the same opportunity. */
  collided: boolean;
}

/** What the stations' requests say. Polls, contention and grants decide when they can be sent. */
export class Requester {
  /** By flow. */
  private readonly sizers: readonly (GrantSizer | undefined)[];
  private readonly nextAggregateNs: Float64Array;
  private readonly host: Host;
  private readonly air: AirMeter;
  private readonly settings: PmpSettings;

  constructor(host: Host, air: AirMeter, settings: PmpSettings) {
    this.host = host;
    this.air = air;
    this.settings = settings;
    this.sizers = createSizers(host.flows, host.link);
    this.nextAggregateNs = new Float64Array(host.flows.length);
  }

  aggregateIsDue(flow: Flow): boolean {
    return this.host.kernel.nowNs >= this.nextAggregateNs[flow.id];
  }

  /** A request in a header of its own, which replaces all earlier ones. */
  sendHeader(flow: Flow, passage: Passage): void {
    const sizer = this.sizers[flow.id];
    const bytes = Math.min(MAX_HEADER_REQUEST, sizer ? sizer.sizeBytes(passage.frame) : flow.queue.backlogBytes);
    this.send(flow, sizer ? 'grantSize' : 'aggregate', bytes, REQUEST_HEADER_BYTES, passage);
    this.nextAggregateNs[flow.id] = this.host.kernel.nowNs + this.settings.aggregatePeriod;
  }

  /** The station cannot tell whether this one arrives, so its next grant must state the queue again. */
  contend(flow: Flow, passage: Passage): void {
    this.sendHeader(flow, passage);
    this.nextAggregateNs[flow.id] = 0;
  }

  /** A request in the subheader that went with the flow's data. */
  piggyback(flow: Flow, passage: Passage): void {
    const sizer = this.sizers[flow.id];
    const bytes = sizer ? sizer.sizeBytes(passage.frame) : flow.queue.backlogBytes - flow.requestedBytes;
    if (bytes <= 0 && !sizer) return;
    this.send(
      flow,
      sizer ? 'grantSize' : 'incremental',
      Math.min(MAX_PIGGYBACK_REQUEST, bytes),
      MANAGEMENT_BYTES,
      passage,
    );
  }

  slip(flow: Flow, passage: Passage): void {
    this.send(flow, 'slip', this.settings.slipShare, MANAGEMENT_BYTES, passage);
  }

  private send(
    flow: Flow,
    kind: RequestKind,
    amount: number,
    bytes: number,
    { arrivesNs, lost, collided }: Passage,
  ): void {
    this.host.controller.request(flow, kind, amount, arrivesNs, lost || collided);
    this.air.countRequest(bytes, lost && !collided);
  }
}
