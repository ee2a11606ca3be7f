import type { Encapsulation, Outbox } from '../contracts/air-interface.ts';
import { PacketQueue } from './packet-queue.ts';
import type { Terminal } from './terminal.ts';

/** A queue that feeds a terminal's bursts: a flow's own, or one of packets that it relays. */
export abstract class MacQueue implements Outbox {
  readonly terminal: Terminal;
  readonly queue: PacketQueue;
  /** IP bytes that it has got over its terminal's hop so far, fragments included. @internal */
  carriedBytes = 0;
  protected readonly encapsulation: Encapsulation;
  /** A fragment of the first packet went in a burst that was lost. */
  private headDamaged = false;

  /** @internal */
  constructor(terminal: Terminal, capacityBytes: number, encapsulation: Encapsulation) {
    this.terminal = terminal;
    this.queue = new PacketQueue(capacityBytes);
    this.encapsulation = encapsulation;
  }

  get headBytes(): number {
    return this.queue.headBytes;
  }

  get headSentBytes(): number {
    return this.queue.headSentBytes;
  }

  abstract ready(): boolean;

  sendFragment(bytes: number): void {
    this.count(bytes);
    this.queue.headSentBytes += bytes;
    this.headDamaged ||= this.terminal.burstLost;
  }

  sendRest(): void {
    const { queue, terminal } = this;
    const lost = terminal.burstLost || this.headDamaged;
    const createdNs = queue.createdNsAt(0);
    const bytes = queue.headBytes;
    this.count(bytes);
    this.removeHead();
    this.depart(createdNs, bytes, lost);
  }

  /** The last byte of a packet has gone into the burst. */
  protected abstract depart(createdNs: number, bytes: number, lost: boolean): void;

  protected removeHead(): void {
    this.queue.removeHead(this.encapsulation.costBytes(this.headBytes));
    this.headDamaged = false;
  }

  /** Up to that many more of the first packet's IP bytes are sent. They go ahead of any trailer. */
  private count(mostBytes: number): void {
    const bytes = Math.max(0, Math.min(mostBytes, this.queue.headBytes - this.queue.headSentBytes));
    this.terminal.sentBytes += bytes;
    if (!this.terminal.burstLost) this.carriedBytes += bytes;
  }
}
