import type { Encapsulation } from '../../contracts/air-interface.ts';
import type { Fragment, Packet } from '../../contracts/packet.ts';
import type { QueueTable } from './queue-table.ts';

/**
 * Decides which packets a queue takes in, and which goes next. It keeps the queue's row of the `QueueTable` up to date,
 * which is all that a link sees of it. The first argument is the queue's id, so that one object may serve many queues.
 */
export interface Discipline {
  readonly encapsulation: Encapsulation;
  /** Returns false if it refuses the packet. */
  offer(queue: number, packet: Readonly<Packet>, costBytes: number): boolean;
  /** In the order in which they are to be sent. */
  packetAt(queue: number, index: number): Readonly<Packet>;
  /** Takes this fragment of the first packet, for a burst that starts now. */
  take(queue: number, fragment: Fragment): void;
  /** Gives up the first packet. Returns whether that frees room in the buffer. */
  removeHead(queue: number): boolean;
  /** How many packets at the front the far end already expects, and so counts if the run ends. */
  expectedPackets?(queue: number): number;
}

/** First in, first out. A packet that does not fit in the buffer is refused. */
export class DropTail implements Discipline {
  readonly encapsulation: Encapsulation;
  private readonly table: QueueTable;

  constructor(table: QueueTable, encapsulation: Encapsulation) {
    this.table = table;
    this.encapsulation = encapsulation;
  }

  offer(queue: number, packet: Readonly<Packet>, costBytes: number): boolean {
    return this.table.offer(queue, packet, costBytes);
  }

  packetAt(queue: number, index: number): Packet {
    return this.table.packetAt(queue, index);
  }

  take(queue: number, { last, linkBytes }: Fragment): void {
    if (last) this.removeHead(queue);
    else this.table.advanceHead(queue, linkBytes);
  }

  removeHead(queue: number): boolean {
    this.table.removeHead(queue, this.encapsulation.costBytes(this.table.headBytes[queue]));
    return true;
  }
}
