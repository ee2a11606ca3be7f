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
  /** When the bursts were sent that did not get through, and on which the sender has had no feedback yet. */
  private readonly lostBursts = new Set<number>();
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

  /** Feedback is never lost, so no block comes twice. */
  receive({ packet, bytes, sentNs, lostTo }: Readonly<Fragment>): void {
    if (lostTo) {
      this.lostBursts.add(sentNs);
      return;
    }
    const { assemblies, kernel } = this;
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

  /** The feedback on the burst that was sent at this time: whether it was lost. It is given once. */
  takeFeedback(sentNs: number): boolean {
    return this.lostBursts.delete(sentNs);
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
