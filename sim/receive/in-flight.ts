/** The packets and fragments in bursts that have been sent and have not yet arrived. */

import { ARRIVES_NS, DelayLine, FIRST_FIELD } from '../containers/delay-line.ts';
import type { Kernel } from '../kernel/kernel.ts';
import type { Transmitters } from '../terminal/send/transmitters.ts';

/** What one burst carries of one packet: all of it, or a fragment. */
export interface Fragment {
  flowId: number;
  senderId: number;
  /** The packet's IP bytes that are in this burst. */
  bytes: number;
  /** The link bytes that they take. */
  linkBytes: number;
  /** Whether the fragment begins its packet. */
  first: boolean;
  /** Whether the fragment ends its packet. */
  last: boolean;
  /** Nothing was left in the sender's queue, which the far end can tell from the padding that follows. */
  emptiedQueue: boolean;
  /** Its burst was destroyed. */
  lost: boolean;
  /** The IP size of the whole packet. This and the next three fields are valid only in a packet's last fragment. */
  packetBytes: number;
  createdNs: number;
  /** When the packet joined the sender's queue. */
  queuedSinceNs: number;
  /** How long it had waited in the queues of earlier hops. */
  earlierWaitNs: number;
  sentNs: number;
  receivedNs: number;
}

const FLOW = FIRST_FIELD;
const SENDER = FLOW + 1;
const BYTES = FLOW + 2;
const FLAGS = FLOW + 3;
const PACKET_BYTES = FLOW + 4;
const CREATED_NS = FLOW + 5;
const QUEUED_SINCE_NS = FLOW + 6;
const EARLIER_WAIT_NS = FLOW + 7;
const LINK_BYTES = FLOW + 8;
const SENT_NS = FLOW + 9;

const FIRST = 1;
const LAST = 2;
const LOST = 4;
const EMPTIED_QUEUE = 8;

/**
 * A burst is received before any other event of the same time, so a relay's burst that starts then can carry its
 * packets.
 */
const RECEPTION_PRIORITY = -10;

export class InFlight {
  private readonly line = new DelayLine(SENT_NS + 1);
  /** Where the fragment that was last posted lies in the line. */
  private newest = 0;
  /** Bursts that were destroyed on their way: by time of arrival, the ids of their senders. */
  private readonly destroyed = new Map<number, Set<number>>();
  /** The time of the reception that was last scheduled, so that one burst needs only one event. */
  private lastEventNs = Number.NaN;
  private readonly taken: Fragment = {
    flowId: 0,
    senderId: 0,
    bytes: 0,
    linkBytes: 0,
    first: false,
    last: false,
    emptiedQueue: false,
    lost: false,
    packetBytes: 0,
    createdNs: 0,
    queuedSinceNs: 0,
    earlierWaitNs: 0,
    sentNs: 0,
    receivedNs: 0,
  };
  private readonly kernel: Kernel;
  private readonly transmitters: Transmitters;
  private readonly receive: () => void;

  /** `receive` must take every fragment that has arrived. */
  constructor(kernel: Kernel, transmitters: Transmitters, receive: () => void) {
    this.kernel = kernel;
    this.transmitters = transmitters;
    this.receive = receive;
  }

  /**
   * Puts `linkBytes` more of a packet into the burst that the sender has begun, after `sentBytes` in earlier bursts.
   * The fragment holds at most `mostBytes` of the packet's IP bytes, which come before any trailer. Returns how many it
   * holds.
   */
  readonly post = (
    senderId: number,
    flowId: number,
    packetBytes: number,
    sentBytes: number,
    linkBytes: number,
    mostBytes: number,
  ): number => {
    const { transmitters } = this;
    const bytes = Math.max(0, Math.min(mostBytes, packetBytes - sentBytes));
    const at = this.line.post(transmitters.receivedNs[senderId]);
    const { cells } = this.line;
    transmitters.countSent(senderId, bytes);
    cells[at + FLOW] = flowId;
    cells[at + SENDER] = senderId;
    cells[at + BYTES] = bytes;
    cells[at + LINK_BYTES] = linkBytes;
    cells[at + FLAGS] = (sentBytes === 0 ? FIRST : 0) | (transmitters.burstLost[senderId] ? LOST : 0);
    cells[at + SENT_NS] = this.kernel.nowNs;
    this.newest = at;
    return bytes;
  };

  /** The fragment just posted ends its packet. */
  readonly endPacket = (
    packetBytes: number,
    createdNs: number,
    queuedSinceNs: number,
    earlierWaitNs: number,
    emptiesQueue = false,
  ): void => {
    const { cells } = this.line;
    const at = this.newest;
    cells[at + FLAGS] += emptiesQueue ? LAST + EMPTIED_QUEUE : LAST;
    cells[at + PACKET_BYTES] = packetBytes;
    cells[at + CREATED_NS] = createdNs;
    cells[at + QUEUED_SINCE_NS] = queuedSinceNs;
    cells[at + EARLIER_WAIT_NS] = earlierWaitNs;
  };

  /** The fragment just posted was the last in its queue. */
  noteEmptiedQueue(): void {
    this.line.cells[this.newest + FLAGS] += EMPTIED_QUEUE;
  }

  /**
   * Schedules the reception of the fragment just posted for the moment that it arrives, since a relay or TCP will act
   * on it. Other fragments are received later, with the rest of their frame, which saves an event.
   */
  receiveOnTime(): void {
    const receivedNs = this.line.cells[this.newest + ARRIVES_NS];
    if (receivedNs === this.lastEventNs && receivedNs > this.kernel.nowNs) return;
    this.lastEventNs = receivedNs;
    this.kernel.schedule(receivedNs, this.receive, RECEPTION_PRIORITY);
  }

  /** The sender's burst that is to arrive at `receivedNs` will not be decoded. */
  destroy(senderId: number, receivedNs: number): void {
    const { nowNs } = this.kernel;
    if (receivedNs <= nowNs)
      throw new RangeError(`cannot lose a burst that arrived at ${receivedNs} ns when the time is ${nowNs} ns`);
    this.destroyed.set(receivedNs, (this.destroyed.get(receivedNs) ?? new Set<number>()).add(senderId));
  }

  /** The next fragment that has arrived by `nowNs`. It is valid until the next is taken. */
  readonly take = (nowNs: number): Readonly<Fragment> | undefined => {
    const at = this.line.take(nowNs);
    const { destroyed } = this;
    if (at < 0) {
      if (destroyed.size > 0) for (const timeNs of destroyed.keys()) if (timeNs < nowNs) destroyed.delete(timeNs);
      return undefined;
    }
    const { taken } = this;
    const { cells } = this.line;
    const flags = cells[at + FLAGS] | 0;
    taken.flowId = cells[at + FLOW] | 0;
    taken.senderId = cells[at + SENDER] | 0;
    taken.bytes = cells[at + BYTES];
    taken.linkBytes = cells[at + LINK_BYTES];
    taken.first = (flags & FIRST) !== 0;
    taken.last = (flags & LAST) !== 0;
    taken.emptiedQueue = (flags & EMPTIED_QUEUE) !== 0;
    taken.lost = (flags & LOST) !== 0;
    taken.sentNs = cells[at + SENT_NS];
    taken.receivedNs = cells[at + ARRIVES_NS];
    if (destroyed.size > 0 && destroyed.get(taken.receivedNs)?.has(taken.senderId)) taken.lost = true;
    if (!taken.last) return taken;
    taken.packetBytes = cells[at + PACKET_BYTES] | 0;
    taken.createdNs = cells[at + CREATED_NS];
    taken.queuedSinceNs = cells[at + QUEUED_SINCE_NS];
    taken.earlierWaitNs = cells[at + EARLIER_WAIT_NS];
    return taken;
  };
}
