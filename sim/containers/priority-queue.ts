import FastPriorityQueue from 'fastpriorityqueue';

interface Entry<Item> {
  readonly key: number;
  readonly rank: number;
  readonly sequence: number;
  readonly item: Item;
}

function isBefore(a: Entry<unknown>, b: Entry<unknown>): boolean {
  if (a.key !== b.key) return a.key < b.key;
  return a.rank === b.rank ? a.sequence < b.sequence : a.rank < b.rank;
}

/** Items in order of key, such as a time; then of rank, the lowest first; and then in the order in which they were added. */
export class PriorityQueue<Item> {
  private readonly entries = new FastPriorityQueue<Entry<Item>>(isBefore);
  private added = 0;

  get size(): number {
    return this.entries.size;
  }

  /** Infinity when the queue is empty. */
  get firstKey(): number {
    return this.entries.peek()?.key ?? Infinity;
  }

  /** The queue must not be empty, for this or for `takeFirst`. */
  get first(): Item {
    return (this.entries.peek() as Entry<Item>).item;
  }

  add(key: number, item: Item, rank = 0): void {
    this.entries.add({ key, rank, sequence: this.added++, item });
  }

  takeFirst(): Item {
    return (this.entries.poll() as Entry<Item>).item;
  }
}
