import { Heap } from './heap.ts';

/** Items in order of time, then of priority (the lowest first), then first come. */
export class EventQueue<Item> {
  /** By slot. The heap holds slots, which are used again. */
  private readonly items: (Item | undefined)[] = [];
  private readonly priorities: number[] = [];
  private readonly sequences: number[] = [];
  private readonly freeSlots: number[] = [];
  private added = 0;
  private readonly heap = new Heap((a, b) => {
    const { priorities, sequences } = this;
    return priorities[a] === priorities[b] ? sequences[a] < sequences[b] : priorities[a] < priorities[b];
  });

  /** Infinity when it is empty. */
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

  /** It must not be empty. */
  takeFirst(): Item {
    const slot = this.heap.first;
    const item = this.items[slot] as Item;
    this.items[slot] = undefined;
    this.freeSlots.push(slot);
    this.heap.removeFirst();
    return item;
  }
}
