import { type Fragment, isSamePacket, type Packet } from '../contracts/packet.ts';
import type { Kernel } from '../kernel/kernel.ts';
import type { Delivery } from './delivery.ts';
import type { Ledger } from './ledger.ts';

/** A packet whose first block has been sent. */
export interface NumberedPacket {
  readonly packet: Readonly<Packet>;
  readonly firstBlock: number;
  /** When the sender gave it up; Infinity while it has not. */
  discardedNs: number;
}

/** Some blocks of one packet, in one burst. */
export interface SentBlocks {
  readonly sentNs: number;
  readonly receivedNs: number;
  /** Known once their burst has arrived. */
  lost: boolean;
}

interface Assembly {
  readonly numbered: Readonly<NumberedPacket>;
  missingBytes: number;
  /** The start of the latest burst that brought a block. */
  sentNs: number;
}

/**
 * The delivery of a flow under ARQ: it puts packets together from their blocks, and hands them on in order. A packet that
 * the sender has given up holds back the later ones until the receiver knows. It learns from the flow's next burst that
 * gets through (the Discard message), or when a later packet has waited a lifetime (the purge timer).
 */
export class ReorderBuffer implements Delivery {
  /** In order: the packets that have been begun, and neither handed on nor passed over. */
  private readonly assemblies: Assembly[] = [];
  /** In the order in which they were sent. */
  private readonly onTheirWay: SentBlocks[] = [];
  /** When the last burst that got through was sent. */
  private heardNs = -Infinity;
  /** It waits no longer for blocks before this one. */
  private purgedBlock = 0;
  private readonly senderId: number;
  private readonly purgeNs: number;
  private readonly kernel: Kernel;
  private readonly ledger: Ledger;

  constructor(senderId: number, purgeNs: number, kernel: Kernel, ledger: Ledger) {
    this.senderId = senderId;
    this.purgeNs = purgeNs;
    this.kernel = kernel;
    this.ledger = ledger;
  }

  /** The sender has begun this packet. A real receiver would learn its place in the order from the block numbers. */
  expect(numbered: Readonly<NumberedPacket>): void {
    this.assemblies.push({ numbered, missingBytes: numbered.packet.bytes, sentNs: 0 });
  }

  /** The sender has put these blocks into a burst, and will read their fate when its feedback comes. */
  follow(blocks: SentBlocks): void {
    this.onTheirWay.push(blocks);
  }

  /** Feedback is never lost, so no block comes twice. */
  receive({ packet, bytes, sentNs, receivedNs, lostTo }: Readonly<Fragment>): void {
    const { assemblies, kernel, onTheirWay } = this;
    // Fragments with the same two times, as on several carriers, come in the order in which they were sent.
    const at = onTheirWay.findIndex((blocks) => blocks.sentNs === sentNs && blocks.receivedNs === receivedNs);
    onTheirWay.splice(at, 1)[0].lost = lostTo !== undefined;
    if (lostTo) return;
    const own = assemblies.findLast(({ numbered }) => isSamePacket(numbered.packet, packet));
    this.heardNs = sentNs;
    if (own) own.missingBytes -= bytes;
    if (own) own.sentNs = sentNs;
    this.handOn();
    const isHeldBack = own?.missingBytes === 0 && assemblies[0]?.numbered.firstBlock < own.numbered.firstBlock;
    if (!isHeldBack) return;
    kernel.schedule(kernel.nowNs + this.purgeNs, () => {
      this.purgedBlock = Math.max(this.purgedBlock, own.numbered.firstBlock);
      this.handOn();
    });
  }

  /** Hands on the packets that have nothing left to wait for. */
  handOn(): void {
    const { assemblies, senderId } = this;
    for (; assemblies.length > 0; assemblies.shift()) {
      const [{ numbered, missingBytes, sentNs }] = assemblies;
      const purged = numbered.discardedNs < Infinity && numbered.firstBlock < this.purgedBlock;
      if (missingBytes === 0) this.ledger.deliver(numbered.packet, { senderId, sentNs, receivedNs: this.kernel.nowNs });
      else if (numbered.discardedNs > this.heardNs && !purged) return;
    }
  }

  finish(): void {
    for (const { numbered } of this.assemblies)
      if (numbered.discardedNs === Infinity) this.ledger.leavePending(numbered.packet);
  }
}
