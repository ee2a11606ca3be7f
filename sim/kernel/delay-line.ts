import { Heap } from './heap.ts';

/** The places in a record that the line keeps for itself. The caller's fields follow, from FIRST_FIELD on. */
export const ARRIVES_NS = 0;
const STATE = 1;
export const FIRST_FIELD = 2;

const IN_ORDER = 0;
/** It arrives before a record that was posted earlier. */
const OVERTAKING = 1;
const TAKEN = 2;

/**
 * Messages on their way, each with a delay of its own. They come out in order of arrival, and in order of posting where
 * they arrive together. A message is a record of numbers in `cells`, so posting one allocates nothing.
 */
export class DelayLine {
  /** A ring of records. It is replaced as the line grows, so read it again after each `post`. */
  cells: Float64Array;
  private capacity = 16;
  /** Records are numbered as they are posted. All before `oldest` are taken, as are all in order before `nextInOrder`. */
  private oldest = 0;
  private nextInOrder = 0;
  private posted = 0;
  private latestNs = -Infinity;
  /** Most links have one delay, so most records need no sorting. Only those that overtake go through this heap. */
  private readonly overtaking = new Heap();
  private readonly width: number;

  /** `width` is the length of a record, with FIRST_FIELD. */
  constructor(width: number) {
    this.width = width;
    this.cells = new Float64Array(this.capacity * width);
  }

  /** Infinity when it is empty. */
  get nextArrivalNs(): number {
    if (this.nextInOrder === this.posted) return Infinity;
    return Math.min(this.overtaking.firstKey, this.cells[this.placeOf(this.nextInOrder) + ARRIVES_NS]);
  }

  /** Adds a record, and returns where it begins in `cells`, for the caller to fill in. */
  post(arrivesNs: number): number {
    if (this.posted - this.oldest === this.capacity) this.grow();
    const overtakes = arrivesNs < this.latestNs;
    if (overtakes) this.overtaking.add(arrivesNs, this.posted);
    else this.latestNs = arrivesNs;
    const at = this.placeOf(this.posted++);
    this.cells[at + ARRIVES_NS] = arrivesNs;
    this.cells[at + STATE] = overtakes ? OVERTAKING : IN_ORDER;
    return at;
  }

  /** Where the next record that has arrived by `nowNs` begins, or -1. It can be read until the next `post`. */
  take(nowNs: number): number {
    const { cells, overtaking, posted } = this;
    // A record overtakes only one that is still in the line, so there is none if all that were in order have gone.
    if (this.nextInOrder === posted) return -1;
    let at = this.placeOf(this.nextInOrder);
    if (overtaking.firstKey < cells[at + ARRIVES_NS]) {
      if (overtaking.firstKey > nowNs) return -1;
      at = this.placeOf(overtaking.first);
      overtaking.removeFirst();
    } else {
      if (cells[at + ARRIVES_NS] > nowNs) return -1;
      do this.nextInOrder++;
      while (this.nextInOrder < posted && cells[this.placeOf(this.nextInOrder) + STATE] !== IN_ORDER);
      if (this.nextInOrder === posted) this.latestNs = -Infinity;
    }
    cells[at + STATE] = TAKEN;
    while (this.oldest < posted && cells[this.placeOf(this.oldest) + STATE] === TAKEN) this.oldest++;
    return at;
  }

  private placeOf(number: number): number {
    return (number & (this.capacity - 1)) * this.width;
  }

  /** With the ring written twice over, each record is at its place for the doubled capacity. */
  private grow(): void {
    const cells = new Float64Array(2 * this.cells.length);
    cells.set(this.cells);
    cells.set(this.cells, this.cells.length);
    this.cells = cells;
    this.capacity *= 2;
  }
}
