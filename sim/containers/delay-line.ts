import { PriorityQueue } from './priority-queue.ts';

/** Offsets in a record. The delay line uses the first two, and the caller's fields follow from FIRST_FIELD on. */
export const ARRIVES_NS = 0;
const STATE = 1;
export const FIRST_FIELD = 2;

// The values of STATE.
const IN_ORDER = 0;
/** The record arrives before one that was posted earlier. */
const OVERTAKING = 1;
const TAKEN = 2;

/**
 * Messages on their way, each with a delay of its own. They come out in order of arrival, and in order of posting where
 * they arrive together. A message is a record of numbers in `cells`, so posting one allocates nothing.
 */
export class DelayLine {
  /** A ring of records. The array is replaced when the line grows, so read this field again after each `post`. */
  cells: Float64Array;
  private capacity = 16;
  /** Records are numbered as they are posted. This is the number of the oldest that has not been taken. */
  private oldest = 0;
  /** The number of the oldest IN_ORDER record, or `posted` if there is none. */
  private nextInOrder = 0;
  private posted = 0;
  private latestNs = -Infinity;
  /** Most links have one delay, so most records need no sorting. Only those that overtake go through this queue. */
  private readonly overtaking = new PriorityQueue<number>();
  private readonly width: number;

  /** `width` is the number of cells in a record, counting those before FIRST_FIELD. */
  constructor(width: number) {
    this.width = width;
    this.cells = new Float64Array(this.capacity * width);
  }

  /** Infinity when the line is empty. */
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

  /**
   * Takes the next record that has arrived by `nowNs`, and returns where it begins in `cells`, or -1 if there is none.
   * The record can be read until the next `post`.
   */
  take(nowNs: number): number {
    const { cells, overtaking, posted } = this;
    // An overtaking record leaves before the one that it overtook, so with no IN_ORDER record left the line is empty.
    if (this.nextInOrder === posted) return -1;
    let at = this.placeOf(this.nextInOrder);
    if (overtaking.firstKey < cells[at + ARRIVES_NS]) {
      if (overtaking.firstKey > nowNs) return -1;
      at = this.placeOf(overtaking.takeFirst());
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

  /**
   * Copies the ring into both halves of the new array, which puts each record at its place for the doubled capacity.
   */
  private grow(): void {
    const cells = new Float64Array(2 * this.cells.length);
    cells.set(this.cells);
    cells.set(this.cells, this.cells.length);
    this.cells = cells;
    this.capacity *= 2;
  }
}
