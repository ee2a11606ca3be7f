const MOST_KEPT = 256;

/**
 * Views of the first elements of a typed array. Short views are cached, since making a view costs more than a small
 * frame's work on it.
 */
export class Prefixes {
  private readonly kept: (Int32Array | undefined)[] = [];
  private readonly values: Int32Array;

  constructor(values: Int32Array) {
    this.values = values;
  }

  of(length: number): Int32Array {
    if (length >= MOST_KEPT) return this.values.subarray(0, length);
    while (this.kept.length <= length) this.kept.push(undefined);
    this.kept[length] ??= this.values.subarray(0, length);
    return this.kept[length];
  }
}
