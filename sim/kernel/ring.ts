const EMPTY = new Float64Array(0);

/** A first-in, first-out queue of (time, amount) pairs that allocates only when it outgrows itself. */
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
    // A queue that is mostly empty then stays in one line of the cache.
    this.head = --this.length === 0 ? 0 : this.place(1);
  }

  timeAt(index: number): number {
    return this.cells[this.place(index)];
  }

  amountAt(index: number): number {
    return this.cells[this.place(index) + 1];
  }

  setFirstAmount(amount: number): void {
    this.cells[this.head + 1] = amount;
  }

  private place(index: number): number {
    return (this.head + 2 * index) & this.mask;
  }

  private grow(): void {
    const cells = new Float64Array(Math.max(8, 2 * this.cells.length));
    cells.set(this.cells.subarray(this.head));
    cells.set(this.cells.subarray(0, this.head), this.cells.length - this.head);
    this.cells = cells;
    this.mask = cells.length - 1;
    this.head = 0;
  }
}
