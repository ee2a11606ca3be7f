import type * as contract from '../../contracts/terminal.ts';
import { QueueTable } from './queue-table.ts';

/** A view of one queue of a `QueueTable`. The table describes the members. */
export class PacketQueue implements contract.PacketQueue {
  protected readonly table: QueueTable;
  protected readonly id: number;

  constructor(table: QueueTable, id: number) {
    this.table = table;
    this.id = id;
  }

  /** A queue in a table of its own. */
  static alone(capacityBytes: number): PacketQueue {
    return new PacketQueue(new QueueTable(Float64Array.of(capacityBytes)), 0);
  }

  // The contract lets a protocol plugin write these four, so each has a setter.

  get length(): number {
    return this.table.length[this.id];
  }

  set length(value: number) {
    this.table.length[this.id] = value;
  }

  get bytes(): number {
    return this.table.bytes[this.id];
  }

  set bytes(value: number) {
    this.table.bytes[this.id] = value;
  }

  get headBytes(): number {
    return this.table.headBytes[this.id];
  }

  set headBytes(value: number) {
    this.table.headBytes[this.id] = value;
  }

  get headSentBytes(): number {
    return this.table.headSentBytes[this.id];
  }

  set headSentBytes(value: number) {
    this.table.headSentBytes[this.id] = value;
  }

  get backlogBytes(): number {
    return this.table.backlogBytes(this.id);
  }

  createdNsAt(index: number): number {
    return this.table.createdNsAt(this.id, index);
  }

  bytesAt(index: number): number {
    return this.table.bytesAt(this.id, index);
  }

  offer(createdNs: number, bytes: number, costBytes: number): boolean {
    return this.table.offer(this.id, createdNs, bytes, costBytes);
  }

  advanceHead(bytes: number): void {
    this.table.advanceHead(this.id, bytes);
  }

  removeHead(costBytes: number): void {
    this.table.removeHead(this.id, costBytes);
  }
}
