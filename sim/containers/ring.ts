/** A plain list, since a typed array is slow to make and many rings are short-lived. The fraction makes V8 lay it out for fractions. */
const EMPTY = [0.5];

/** A first-in, first-out queue of (time, amount) pairs in a ring buffer. It allocates only when it has to grow. */
export class Ring {
  length = 0;
  private head = 0;
  private mask = -1;
  private cells = EMPTY;

  push(timeNs: number, amount: number): void {
    if (2 * this.length > this.mask) this.grow();
    const at = this.place(this.length++);
    this.cells[at] = timeNs;
    this.cells[at + 1] = amount;
  }

  shift(): void {
    // An emptied queue starts again at 0, so a queue that is mostly empty stays in one line of the processor's cache.
    this.head = --this.length === 0 ? 0 : (this.head + 2) & this.mask;
  }

  timeAt(index: number): number {
    return this.cells[this.place(index)];
  }

  amountAt(index: number): number {
    return this.cells[this.place(index) + 1];
  }

  /** Takes this much off the amounts, from the first pair on. A pair with nothing left is removed. */
  removeOldest(amount: number): void {
    let left = amount;
    for (; this.length > 0 && this.amountAt(0) <= left; this.shift()) left -= this.amountAt(0);
    if (this.length > 0) this.cells[this.place(0) + 1] -= left;
  }

  /** As `removeOldest`, from the last pair back. */
  removeNewest(amount: number): void {
    let left = amount;
    for (; this.length > 0 && this.amountAt(this.length - 1) <= left; this.length--)
      left -= this.amountAt(this.length - 1);
    if (this.length > 0) this.cells[this.place(this.length - 1) + 1] -= left;
  }

  private place(index: number): number {
    return (this.head + 2 * index) & this.mask;
  }

  private grow(): void {
    const size = Math.max(8, 2 * (this.mask + 1));
    const cells = EMPTY.slice();
    while (cells.length < size) cells.push(0);
    for (let index = 0; index < this.length; index++) {
      cells[2 * index] = this.timeAt(index);
      cells[2 * index + 1] = this.amountAt(index);
    }
    this.cells = cells;
    this.mask = size - 1;
    this.head = 0;
  }
}
