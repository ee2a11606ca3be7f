/** The receiving end of ARQ: it puts packets together from their blocks, and hands them on in order. */

import type { PacketMoments } from '../contracts/events.ts';
import type { Kernel } from '../kernel/kernel.ts';
import type { BlockRun, NumberedPacket } from '../terminal/arq/queue.ts';

/** A run of blocks in a burst. */
export interface SentRun {
  readonly run: BlockRun;
  /** Only in a run with `explain`. */
  readonly moments: PacketMoments | undefined;
}

/** `sentNs` and `moments` are of the burst that completed the packet. */
export type Release = (packet: NumberedPacket, sentNs: number, moments: PacketMoments | undefined) => void;

/** A packet that is being put together. */
interface Assembly {
  missingBytes: number;
  sentNs: number;
  moments: PacketMoments | undefined;
}

/**
 * A packet that the sender has given up holds back the later ones until the receiver knows. It learns from the flow's next
 * burst that gets through (the Discard message), or when a later packet has waited a lifetime (the purge timer).
 */
export class ReorderBuffer {
  /** In order: the packets that have been begun, and neither handed on nor passed over. */
  private readonly packets = new Map<NumberedPacket, Assembly>();
  /** When the last burst that got through was sent. */
  private heardNs = -Infinity;
  /** It waits no longer for blocks before this one. */
  private purgedBlock = 0;
  private readonly kernel: Kernel;
  private readonly purgeNs: number;
  private readonly release: Release;

  constructor(kernel: Kernel, purgeNs: number, release: Release) {
    this.kernel = kernel;
    this.purgeNs = purgeNs;
    this.release = release;
  }

  /** The sender has begun this packet. A real receiver would learn its place in the order from the block numbers. */
  expect(packet: NumberedPacket): void {
    this.packets.set(packet, { missingBytes: packet.bytes, sentNs: 0, moments: undefined });
  }

  /** A burst that was sent at `sentNs` has got through. Feedback is never lost, so no block comes twice. */
  receive(runs: readonly SentRun[], sentNs: number): void {
    let completed: NumberedPacket | undefined;
    this.heardNs = sentNs;
    for (const { run, moments } of runs) {
      const assembly = this.packets.get(run.packet);
      if (!assembly) continue;
      assembly.missingBytes -= run.bytes;
      assembly.sentNs = sentNs;
      assembly.moments = moments;
      if (assembly.missingBytes === 0) completed = run.packet;
    }
    this.handOn();
    if (!completed || !this.packets.has(completed)) return;
    const { firstBlock } = completed;
    this.kernel.schedule(this.kernel.nowNs + this.purgeNs, () => {
      this.purgedBlock = Math.max(this.purgedBlock, firstBlock);
      this.handOn();
    });
  }

  /** Hands on the packets that have nothing left to wait for. */
  handOn(): void {
    for (const [packet, { missingBytes, sentNs, moments }] of this.packets) {
      const purged = packet.discardedNs < Infinity && packet.firstBlock < this.purgedBlock;
      if (missingBytes > 0 && packet.discardedNs > this.heardNs && !purged) return;
      this.packets.delete(packet);
      if (missingBytes === 0) this.release(packet, sentNs, moments);
    }
  }

  /** The packets that have been begun, and neither delivered nor given up. */
  get pending(): NumberedPacket[] {
    return [...this.packets.keys()].filter(({ discardedNs }) => discardedNs === Infinity);
  }
}
