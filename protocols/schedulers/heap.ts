/**
 * The project's priority queue, a binary heap. Its items are whole numbers, such as the ids of flows, and the item with
 * the least key comes first. The keys lie in the heap's own array, so ordering it touches no other object.
 */
export class Heap {
  size = 0;
  /** Pairs of a key and its item. */
  private cells = new Float64Array(8);
  private readonly breakTie: ((a: number, b: number) => boolean) | undefined;

  /**
   * `breakTie` says whether item `a` goes before item `b` when their keys are equal. Without it, the lesser item does.
   */
  constructor(breakTie?: (a: number, b: number) => boolean) {
    this.breakTie = breakTie;
  }

  /** Infinity when the heap is empty. */
  get firstKey(): number {
    return this.size > 0 ? this.cells[0] : Infinity;
  }

  get first(): number {
    return this.cells[1] | 0;
  }

  clear(): void {
    this.size = 0;
  }

  add(key: number, item: number): void {
    if (2 * this.size === this.cells.length) {
      const wider = new Float64Array(4 * this.size);
      wider.set(this.cells);
      this.cells = wider;
    }
    this.rise(this.size++, key, item);
  }

  removeFirst(): void {
    const last = 2 * --this.size;
    if (last > 0) this.replaceFirst(this.cells[last], this.cells[last + 1]);
  }

  /**
   * Removes the first item and adds this one. The gap at the top sinks to the bottom and the new item rises from there,
   * which takes fewer comparisons since a new item mostly belongs near the bottom.
   */
  replaceFirst(key: number, item: number): void {
    const { cells, size, breakTie } = this;
    let gap = 0;
    for (let child = 1; child < size; child = 2 * gap + 1) {
      const left = 2 * child;
      if (child + 1 < size) {
        const leftKey = cells[left];
        const rightKey = cells[left + 2];
        // Arithmetic in place of a branch, since the processor cannot predict which child is less.
        const isTie = rightKey === leftKey;
        const rightWins = breakTie
          ? isTie && breakTie(cells[left + 3] | 0, cells[left + 1] | 0)
          : cells[left + 3] < cells[left + 1];
        child += Number(rightKey < leftKey) | (Number(isTie) & Number(rightWins));
      }
      cells[2 * gap] = cells[2 * child];
      cells[2 * gap + 1] = cells[2 * child + 1];
      gap = child;
    }
    this.rise(gap, key, item);
  }

  private winsTie(a: number, b: number): boolean {
    return this.breakTie ? this.breakTie(a | 0, b | 0) : a < b;
  }

  private rise(from: number, key: number, item: number): void {
    const { cells } = this;
    let gap = from;
    while (gap > 0) {
      const parent = (gap - 1) >> 1;
      const parentKey = cells[2 * parent];
      if (parentKey < key || (parentKey === key && this.winsTie(cells[2 * parent + 1], item))) break;
      cells[2 * gap] = parentKey;
      cells[2 * gap + 1] = cells[2 * parent + 1];
      gap = parent;
    }
    cells[2 * gap] = key;
    cells[2 * gap + 1] = item;
  }
}
