/** The fragments in bursts that have been sent and have not yet arrived. */

import { ARRIVES_NS, DelayLine, FIRST_FIELD } from '../containers/delay-line.ts';
import { blankFragment, clearTag, type Fragment, hasTag, readTag, TAG_CELLS, writeTag } from '../contracts/packet.ts';

const QUEUE = FIRST_FIELD;
const SENDER = QUEUE + 1;
const BYTES = QUEUE + 2;
const LINK_BYTES = QUEUE + 3;
const FLAGS = QUEUE + 4;
const SENT_NS = QUEUE + 5;
const PACKET_BYTES = QUEUE + 6;
const CREATED_NS = QUEUE + 7;

const FIRST = 1;
const LAST = 2;
const LOST = 4;
const EMPTIED_QUEUE = 8;
const TAGGED = 16;

export class InFlight {
  private readonly line = new DelayLine(CREATED_NS + 1);
  /** The tags of the fragments that have one. They arrive in the same order. */
  private readonly tags = new DelayLine(FIRST_FIELD + TAG_CELLS);
  /** Bursts that were destroyed on their way: by time of arrival, the ids of their senders. */
  private readonly destroyed = new Map<number, Set<number>>();
  private readonly taken = blankFragment();

  readonly post = (fragment: Readonly<Fragment>): void => {
    const { packet, receivedNs } = fragment;
    const tagged = hasTag(packet);
    const at = this.line.post(receivedNs);
    const { cells } = this.line;
    cells[at + QUEUE] = fragment.queue;
    cells[at + SENDER] = fragment.senderId;
    cells[at + BYTES] = fragment.bytes;
    cells[at + LINK_BYTES] = fragment.linkBytes;
    cells[at + FLAGS] =
      (fragment.first ? FIRST : 0) |
      (fragment.last ? LAST : 0) |
      (fragment.lostTo ? LOST : 0) |
      (fragment.emptiedQueue ? EMPTIED_QUEUE : 0) |
      (tagged ? TAGGED : 0);
    cells[at + SENT_NS] = fragment.sentNs;
    cells[at + PACKET_BYTES] = packet.bytes;
    cells[at + CREATED_NS] = packet.createdNs;
    if (!tagged) return;
    const tagAt = this.tags.post(receivedNs);
    writeTag(packet, this.tags.cells, tagAt + FIRST_FIELD);
  };

  /** The sender's burst that is to arrive at `receivedNs` will not be decoded. */
  destroy(senderId: number, receivedNs: number): void {
    this.destroyed.set(receivedNs, (this.destroyed.get(receivedNs) ?? new Set<number>()).add(senderId));
  }

  /** The next fragment that has arrived by `nowNs`. */
  readonly take = (nowNs: number): Fragment | undefined => {
    const at = this.line.take(nowNs);
    const { destroyed, taken, tags } = this;
    if (at < 0) {
      if (destroyed.size > 0) for (const timeNs of destroyed.keys()) if (timeNs < nowNs) destroyed.delete(timeNs);
      return undefined;
    }
    const { cells } = this.line;
    const { packet } = taken;
    const flags = cells[at + FLAGS] | 0;
    taken.queue = cells[at + QUEUE] | 0;
    taken.senderId = cells[at + SENDER] | 0;
    taken.bytes = cells[at + BYTES];
    taken.linkBytes = cells[at + LINK_BYTES];
    taken.first = (flags & FIRST) !== 0;
    taken.last = (flags & LAST) !== 0;
    taken.emptiedQueue = (flags & EMPTIED_QUEUE) !== 0;
    taken.sentNs = cells[at + SENT_NS];
    taken.receivedNs = cells[at + ARRIVES_NS];
    const lost = flags & LOST || (destroyed.size > 0 && destroyed.get(taken.receivedNs)?.has(taken.senderId));
    taken.lostTo = lost ? 'fade' : undefined;
    packet.bytes = cells[at + PACKET_BYTES] | 0;
    packet.createdNs = cells[at + CREATED_NS];
    // Only a relay's queue has an id that is no flow's, and it keeps tags.
    if (flags & TAGGED) readTag(packet, tags.cells, tags.take(nowNs) + FIRST_FIELD);
    else clearTag(packet, taken.queue);
    return taken;
  };
}
