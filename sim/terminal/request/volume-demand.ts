import type { Flow } from '../../contracts/terminal.ts';
import { backlog } from './backlog.ts';

/** @internal */
interface Requesters {
  isIdle(flow: Flow): boolean;
  wasCalledNow(flow: Flow): boolean;
  call(flow: Flow, kind: 'volume', requestedBytes: number): number;
}

/** The most that a flow may ask for beyond its queue. It bounds the messages that one call of a requester can cause. */
const MOST_AHEAD_BYTES = 10e6;

/**
 * For flows that ask by volume: turns the answers of each flow's requester into the total bytes that the flow wants.
 */
export class VolumeDemand {
  /** By flow: bytes that its requester has asked for, and that the link has had no room or chance to send. */
  private readonly unsentBytes: Float64Array;
  /** By flow: how far beyond its queue its requester's last request went. */
  private readonly aheadBytes: Float64Array;
  private readonly requesters: Requesters;

  /** @internal */
  constructor(requesters: Requesters, flows: number) {
    this.requesters = requesters;
    this.unsentBytes = new Float64Array(flows);
    this.aheadBytes = new Float64Array(flows);
  }

  /** Whether the flow's requester is `backlog` by default, so that a link may ask for its queue and spare the call. */
  asksForQueue({ setup }: Flow): boolean {
    return !setup.requester && (setup.serviceClass.requests?.byDefault ?? backlog) === backlog;
  }

  /** The flow has a chance to ask, so its requester is called, unless it was at this instant. Returns `wantedBytes`. */
  update(flow: Flow): number {
    if (this.asksForQueue(flow)) {
      // The default requester asks for the whole queue. This is the hottest path of a large run, so it is inlined here.
      const { backlogBytes } = flow.queue;
      this.unsentBytes[flow.id] = Math.max(0, backlogBytes - Math.max(0, flow.requestedBytes));
      return backlogBytes;
    }
    const { requesters } = this;
    if ((flow.queue.length > 0 || !requesters.isIdle(flow)) && !requesters.wasCalledNow(flow)) {
      const askedBytes = this.askedBytes(flow);
      const moreBytes = Math.ceil(requesters.call(flow, 'volume', askedBytes));
      if (moreBytes > 0) {
        const { backlogBytes } = flow.queue;
        const addedBytes = Math.max(0, Math.min(moreBytes, backlogBytes + MOST_AHEAD_BYTES - askedBytes));
        this.unsentBytes[flow.id] += addedBytes;
        this.aheadBytes[flow.id] = Math.max(0, askedBytes + addedBytes - backlogBytes);
      }
    }
    return this.wantedBytes(flow);
  }

  /** The bytes that the flow's requester has asked for and that have not been granted. */
  askedBytes(flow: Flow): number {
    return Math.max(0, flow.requestedBytes) + this.unsentBytes[flow.id];
  }

  /**
   * The part of `askedBytes` that the flow still needs: at most its queue, plus what it meant to ask for beyond the
   * queue. It can be less than `askedBytes`, because packets also leave in borrowed room or are dropped.
   */
  wantedBytes(flow: Flow): number {
    return Math.min(this.askedBytes(flow), flow.queue.backlogBytes + this.aheadBytes[flow.id]);
  }

  /** Whether the requester's last request went beyond the flow's queue. */
  asksAhead(flow: Flow): boolean {
    return this.aheadBytes[flow.id] > 0;
  }

  /** The bytes beyond the queue that the requester has asked for, and that no request message has stated yet. */
  unsentAheadBytes(flow: Flow): number {
    return Math.min(this.unsentBytes[flow.id], this.aheadBytes[flow.id]);
  }

  /**
   * The terminal has requested as much of `totalBytes` as its messages could state. The rest waits for its next chance.
   */
  noteSent(flow: Flow, totalBytes: number): void {
    this.unsentBytes[flow.id] = Math.max(0, totalBytes - Math.max(0, flow.requestedBytes));
  }
}
