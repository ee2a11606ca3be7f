import { Prefixes } from './prefixes.ts';

/** A set of small whole numbers, such as the ids of flows, that lists them in rising order without sorting. */
export class IdSet {
  size = 0;
  private readonly bits: Int32Array;
  private readonly listed: Int32Array;
  /** The part of `listed` that is in use. */
  private current: Int32Array;
  /** Whether the set has changed since `listed` was written. */
  private changed = false;
  private readonly prefixes: Prefixes;

  /** The set can hold the numbers from 0 to `bound` - 1. */
  constructor(bound: number) {
    this.bits = new Int32Array(Math.ceil(bound / 32));
    this.listed = new Int32Array(bound);
    this.prefixes = new Prefixes(this.listed);
    this.current = this.prefixes.of(0);
  }

  has(id: number): boolean {
    return (this.bits[id >> 5] & (1 << id)) !== 0;
  }

  add(id: number): void {
    if (this.has(id)) return;
    this.size++;
    this.bits[id >> 5] |= 1 << id;
    this.changed = true;
  }

  delete(id: number): void {
    if (!this.has(id)) return;
    this.size--;
    this.bits[id >> 5] &= ~(1 << id);
    this.changed = true;
  }

  /**
   * The members in rising order. The set may be changed while the list is read, but the next call overwrites the list.
   */
  list(): Int32Array {
    if (!this.changed) return this.current;
    const { bits, listed } = this;
    let count = 0;
    for (let word = 0; count < this.size; word++) {
      // `left & -left` is the lowest bit that is set, and `left &= left - 1` clears it.
      for (let left = bits[word]; left !== 0; left &= left - 1)
        listed[count++] = 32 * word + 31 - Math.clz32(left & -left);
    }
    this.changed = false;
    this.current = this.prefixes.of(count);
    return this.current;
  }
}
