const MOST_KEPT = 256;

/**
 * Views of the first elements of a typed array. Short views are cached, since making a view costs more than a small
 * frame's work on it.
 */
export class Prefixes<Values extends Int32Array | Float64Array> {
  private readonly kept: (Values | undefined)[] = [];
  private readonly values: Values;

  constructor(values: Values) {
    this.values = values;
  }

  of(length: number): Values {
    if (length >= MOST_KEPT) return this.values.subarray(0, length) as Values;
    while (this.kept.length <= length) this.kept.push(undefined);
    this.kept[length] ??= this.values.subarray(0, length) as Values;
    return this.kept[length];
  }
}
