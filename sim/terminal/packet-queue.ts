import { Ring, type Slab } from '../kernel/ring.ts';
import { unboxed } from '../kernel/unboxed.ts';

/** A tail-drop queue of IP packets. The first may leave in fragments, and takes up its room until the last has gone. */
export class PacketQueue {
  length = 0;
  /** The IP size of the first packet. */
  headBytes = 0;
  /** IP bytes held. */
  bytes = 0;
  /** How much of the first packet's cost has been sent. */
  headSentBytes = 0;
  private costBytes = 0;
  private readonly packets: Ring;
  private readonly capacityBytes: number;

  /** @internal */
  constructor(capacityBytes: number, memory: Slab) {
    this.packets = new Ring(memory);
    this.capacityBytes = unboxed(capacityBytes);
  }

  /** Link bytes that it would take to empty the queue. */
  get backlogBytes(): number {
    return this.costBytes - this.headSentBytes;
  }

  createdNsAt(index: number): number {
    return this.packets.timeAt(index);
  }

  bytesAt(index: number): number {
    return unboxed(this.packets.amountAt(index));
  }

  /** Returns false, and keeps nothing, if the packet does not fit. @internal */
  offer(createdNs: number, bytes: number, costBytes: number): boolean {
    if (this.bytes + bytes > this.capacityBytes) return false;
    if (this.length++ === 0) this.headBytes = bytes;
    this.packets.push(createdNs, bytes);
    this.bytes += bytes;
    this.costBytes += costBytes;
    return true;
  }

  /** That much more of the first packet's cost has been sent. @internal */
  advanceHead(bytes: number): void {
    this.headSentBytes += bytes;
  }

  /** @internal */
  removeHead(costBytes: number): void {
    this.bytes -= this.headBytes;
    this.costBytes -= costBytes;
    this.headSentBytes = 0;
    this.packets.shift();
    this.headBytes = --this.length > 0 ? this.bytesAt(0) : 0;
  }
}
