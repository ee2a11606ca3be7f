import { Heap } from './heap.ts';

/** Items in order of time, then of priority (the lowest first), and then in the order in which they were added. */
export class EventQueue<Item> {
  /** This, `priorities` and `sequences` are indexed by slot. The heap orders the slots, and a freed slot is reused. */
  private readonly items: (Item | undefined)[] = [];
  private readonly priorities: number[] = [];
  private readonly sequences: number[] = [];
  private readonly freeSlots: number[] = [];
  private added = 0;
  private readonly heap = new Heap((a, b) => {
    const { priorities, sequences } = this;
    return priorities[a] === priorities[b] ? sequences[a] < sequences[b] : priorities[a] < priorities[b];
  });

  /** Infinity when the queue is empty. */
  get firstNs(): number {
    return this.heap.firstKey;
  }

  add(timeNs: number, item: Item, priority = 0): void {
    const slot = this.freeSlots.pop() ?? this.items.length;
    this.items[slot] = item;
    this.priorities[slot] = priority;
    this.sequences[slot] = this.added++;
    this.heap.add(timeNs, slot);
  }

  /** The queue must not be empty. */
  takeFirst(): Item {
    const slot = this.heap.first;
    const item = this.items[slot] as Item;
    this.items[slot] = undefined;
    this.freeSlots.push(slot);
    this.heap.removeFirst();
    return item;
  }
}
