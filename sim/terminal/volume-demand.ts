import type { Flow } from '../contracts/terminal.ts';
import type { RequesterHost } from './requester-host.ts';

/** The most that a flow may have on request beyond its queue. It bounds the messages that one answer can cause. */
const MOST_AHEAD_BYTES = 10e6;

/** What the requesters of the flows that ask by volume have answered, as the totals that their terminals want granted. */
export class VolumeDemand {
  /** By flow: bytes that its requester has asked for, and that the link has had no room or chance to send. */
  private readonly unsentBytes: Float64Array;
  /** By flow: how far beyond its queue its requester's last request went. */
  private readonly aheadBytes: Float64Array;
  private readonly requesters: RequesterHost;

  constructor(requesters: RequesterHost, flows: number) {
    this.requesters = requesters;
    this.unsentBytes = new Float64Array(flows);
    this.aheadBytes = new Float64Array(flows);
  }

  /** The flow has a chance to ask. Its requester is called, at most once an instant. Returns `wantedBytes`. */
  update(flow: Flow): number {
    if (!flow.setup.requester) {
      // The default asks for the queue. In a large run this is the hottest path, so its answer is not fetched by a call.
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

  /** All that its requester has asked for and not been granted. */
  askedBytes(flow: Flow): number {
    return Math.max(0, flow.requestedBytes) + this.unsentBytes[flow.id];
  }

  /**
   * The part of `askedBytes` that it still has a use for. Packets also leave in borrowed room or are dropped, so that is no
   * more than its queue and what it meant to ask for beyond that.
   */
  wantedBytes(flow: Flow): number {
    return Math.min(this.askedBytes(flow), flow.queue.backlogBytes + this.aheadBytes[flow.id]);
  }

  /** Whether its requester's last request went beyond its queue. */
  asksAhead(flow: Flow): boolean {
    return this.aheadBytes[flow.id] > 0;
  }

  /** Bytes beyond its queue that are still to be sent. */
  unsentAheadBytes(flow: Flow): number {
    return Math.min(this.unsentBytes[flow.id], this.aheadBytes[flow.id]);
  }

  /** The terminal has sent all that it could of a total of `totalBytes`. The rest waits for its next chance. */
  noteSent(flow: Flow, totalBytes: number): void {
    this.unsentBytes[flow.id] = Math.max(0, totalBytes - Math.max(0, flow.requestedBytes));
  }
}
