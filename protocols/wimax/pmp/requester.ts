import type { Flow, Host, RequestKind } from '../../../sim/link.ts';
import type { AirMeter } from '../air-meter.ts';
import { StationDemand } from '../demand.ts';
import { MANAGEMENT_BYTES, MAX_HEADER_REQUEST, MAX_PIGGYBACK_REQUEST, REQUEST_HEADER_BYTES } from '../mac.ts';
import type { PmpSettings } from './keys.ts';

/** When a request that is sent now reaches the base station, and whether it does. */
export interface Passage {
  frame: number;
  arrivesNs: number;
  lost: boolean;
  /** Lost because another request took the same contention opportunity. */
  collided: boolean;
}

/** How many request headers to use for this many bytes. More than one are used only within half of the grant. */
const headersFor = (bytes: number, roomBytes: number): number =>
  Math.max(1, Math.min(Math.ceil(bytes / MAX_HEADER_REQUEST), Math.floor(roomBytes / (2 * REQUEST_HEADER_BYTES))));

/** Puts what the stations want into requests. Polls, contention and grants decide when those can be sent. */
export class Requester {
  readonly demand: StationDemand;
  /** By flow: when its next aggregate request is due. */
  private readonly nextAggregateNs: Float64Array;
  private readonly host: Host;
  private readonly air: AirMeter;
  private readonly settings: PmpSettings;

  constructor(host: Host, air: AirMeter, settings: PmpSettings) {
    this.host = host;
    this.air = air;
    this.settings = settings;
    this.demand = new StationDemand(host, settings, settings.frame);
    this.nextAggregateNs = new Float64Array(host.flows.length);
  }

  /**
   * How many request headers the flow puts in a grant of `roomBytes`. With none, it asks in a piggyback subheader. It needs
   * headers when an aggregate request is due, and when it has more to ask for than a subheader can state.
   */
  headersIn(flow: Flow, roomBytes: number): number {
    const headers = this.headersWanted(flow, roomBytes);
    if (headers <= 1 || !flow.setup.packets.whole) return headers;
    // The grant was sized for one header. Further headers must not displace a packet that cannot be fragmented.
    const spareBytes = roomBytes - (flow.setup.arq ?? this.host.link).encapsulation.costBytes(flow.headBytes);
    return Math.max(1, Math.min(headers, Math.floor(spareBytes / REQUEST_HEADER_BYTES)));
  }

  private headersWanted(flow: Flow, roomBytes: number): number {
    flow.catchUp();
    const { resizable, volumes } = this.demand;
    const bytes = flow.queue.backlogBytes + volumes.unsentAheadBytes(flow);
    const leftBytes = bytes - roomBytes;
    if (flow.setup.serviceClass.unsolicited) return resizable[flow.id] && leftBytes > MAX_PIGGYBACK_REQUEST ? 1 : 0;
    // With no data for a subheader to ride on, only a flow that asks ahead of its queue has something to say.
    if (flow.queue.length === 0) return volumes.asksAhead(flow) ? 1 : 0;
    if (this.aggregateIsDue(flow)) {
      // The header waits for a later grant if it would hold back the last bytes of the queue.
      const holdsBack = leftBytes < 0 && leftBytes >= -REQUEST_HEADER_BYTES;
      return holdsBack ? 0 : headersFor(bytes, roomBytes);
    }
    const unrequestedBytes = leftBytes - flow.requestedBytes;
    return unrequestedBytes > MAX_PIGGYBACK_REQUEST ? headersFor(bytes - flow.requestedBytes, roomBytes) : 0;
  }

  /** Sends the requests that `headersIn` made room for. */
  askInGrant(flow: Flow, headers: number, passage: Passage): void {
    const totalBytes = this.demand.update(flow);
    if (this.demand.resizable[flow.id] || this.aggregateIsDue(flow)) this.sendTotal(flow, totalBytes, headers, passage);
    else this.sendIncrements(flow, totalBytes - flow.requestedBytes, headers, passage);
    this.noteSent(flow, totalBytes);
  }

  /** Asks in a poll or in contention, in at most this many headers. Returns how many it sent. */
  askWithoutGrant(flow: Flow, headers: number, passage: Passage): number {
    const totalBytes = this.demand.update(flow);
    let sent: number;
    if (this.demand.resizable[flow.id] || flow.requestedBytes <= 0 || totalBytes <= headers * MAX_HEADER_REQUEST) {
      sent = this.sendTotal(flow, totalBytes, headers, passage);
    } else {
      // An aggregate request too large for these headers would make the base station forget the rest of the queue. The
      // flow sends an incremental request instead, for at least one packet in case its earlier requests were all lost,
      // and states its total in its next grant.
      this.nextAggregateNs[flow.id] = 0;
      sent = this.sendIncrements(flow, Math.max(1, flow.headBytes, totalBytes - flow.requestedBytes), headers, passage);
    }
    this.noteSent(flow, totalBytes);
    return sent;
  }

  /** The station cannot tell whether a request in contention arrives, so its next grant must state the queue again. */
  contend(flow: Flow, passage: Passage): void {
    this.askWithoutGrant(flow, 1, passage);
    this.nextAggregateNs[flow.id] = 0;
  }

  /** A request in the grant management subheader that went with the flow's data. */
  piggyback(flow: Flow, passage: Passage): void {
    const totalBytes = this.demand.update(flow);
    const grants = this.demand.resizable[flow.id];
    if (grants) {
      // The subheader's largest value stands for the whole reservation, where that is more.
      const statedBytes =
        totalBytes > MAX_PIGGYBACK_REQUEST ? Math.max(MAX_PIGGYBACK_REQUEST, grants.fullBytes) : totalBytes;
      this.send(flow, 'grantSize', statedBytes, MANAGEMENT_BYTES, passage);
    } else {
      const bytes = Math.min(MAX_PIGGYBACK_REQUEST, totalBytes - flow.requestedBytes);
      if (bytes > 0) this.send(flow, 'incremental', bytes, MANAGEMENT_BYTES, passage);
    }
    this.noteSent(flow, totalBytes);
  }

  slip(flow: Flow, passage: Passage): void {
    this.send(flow, 'slip', this.settings.slipShare, MANAGEMENT_BYTES, passage);
  }

  private noteSent(flow: Flow, totalBytes: number): void {
    if (!this.demand.resizable[flow.id]) this.demand.volumes.noteSent(flow, totalBytes);
  }

  /** When ARQ finds that a burst was lost, any request in that burst was lost too, so an aggregate is due at once. */
  private aggregateIsDue(flow: Flow): boolean {
    const dueNs = this.nextAggregateNs[flow.id];
    return (
      this.host.kernel.nowNs >= dueNs || (flow.arq?.lossKnownNs ?? -Infinity) > dueNs - this.settings.aggregatePeriod
    );
  }

  /** Replaces all the flow's earlier requests. A total too large for one header goes on in incremental ones. */
  private sendTotal(flow: Flow, totalBytes: number, headers: number, passage: Passage): number {
    const resizes = this.demand.resizable[flow.id] !== undefined;
    const firstBytes = Math.min(MAX_HEADER_REQUEST, totalBytes);
    this.send(flow, resizes ? 'grantSize' : 'aggregate', firstBytes, REQUEST_HEADER_BYTES, passage);
    this.nextAggregateNs[flow.id] = this.host.kernel.nowNs + this.settings.aggregatePeriod;
    return resizes ? 1 : 1 + this.sendIncrements(flow, totalBytes - firstBytes, headers - 1, passage);
  }

  /** Returns the number of headers sent. */
  private sendIncrements(flow: Flow, bytes: number, headers: number, passage: Passage): number {
    let sent = 0;
    for (let leftBytes = bytes; leftBytes > 0 && sent < headers; leftBytes -= MAX_HEADER_REQUEST, sent++)
      this.send(flow, 'incremental', Math.min(MAX_HEADER_REQUEST, leftBytes), REQUEST_HEADER_BYTES, passage);
    return sent;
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
