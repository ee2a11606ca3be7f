import type { DropCause } from '../contracts/events.ts';
import { type Fragment, isSamePacket, type Packet } from '../contracts/packet.ts';
import type { Delivery } from './delivery.ts';
import type { Ledger } from './ledger.ts';

/** A packet of which some or all has been put into bursts. */
interface Assembly {
  readonly packet: Packet;
  missingFragments: number;
  /** The start of the latest burst that brought a fragment. */
  sentNs: number;
  /** Why some fragment will never arrive. */
  lostTo: DropCause | undefined;
}

/**
 * The delivery of a flow that sends by random access. A burst may be tried several times, so a packet is followed until
 * each of its fragments has been decoded or one is given up. Packets are handed on in order.
 */
export class OnDecoding implements Delivery {
  /** The packets that have left the queue and are not yet delivered or dropped, in order. */
  private readonly sent: Assembly[] = [];
  /** The packet that is partly sent. If the queue drops it, it never joins `sent`, and its fragments come to nothing. */
  private begun: Assembly | undefined = undefined;
  private readonly ledger: Ledger;

  constructor(ledger: Ledger) {
    this.ledger = ledger;
  }

  /** The fragment has been put into a burst. */
  expect({ packet, first, last, sentNs }: Readonly<Fragment>): void {
    if (first || !this.begun) this.begun = { packet: { ...packet }, missingFragments: 0, sentNs, lostTo: undefined };
    this.begun.missingFragments++;
    if (last) this.sent.push(this.begun);
  }

  receive({ packet, senderId, sentNs, receivedNs, lostTo }: Readonly<Fragment>): void {
    const { sent, begun, ledger } = this;
    const own =
      begun && isSamePacket(begun.packet, packet) ? begun : sent.find((each) => isSamePacket(each.packet, packet));
    if (own && lostTo) own.lostTo ??= lostTo;
    else if (own) {
      own.missingFragments--;
      own.sentNs = Math.max(own.sentNs, sentNs);
    }
    for (; sent.length > 0 && (sent[0].lostTo || sent[0].missingFragments === 0); sent.shift()) {
      const [next] = sent;
      if (next.lostTo) ledger.drop(next.packet, next.lostTo, receivedNs);
      else ledger.deliver(next.packet, { senderId, sentNs: next.sentNs, receivedNs });
    }
  }

  finish(): void {
    for (const { packet } of this.sent) this.ledger.leavePending(packet);
  }
}
