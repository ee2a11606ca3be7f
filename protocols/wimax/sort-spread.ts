/**
 * A stable bucket sort, for keys that are spread evenly over a few stretches of their range, such as random draws. It
 * uses as many buckets as there are items, so its time is in proportion to their number.
 */
export class SpreadSorter {
  private readonly bucketEnds: Int32Array;
  private readonly order: Int32Array;

  constructor(mostItems: number) {
    this.bucketEnds = new Int32Array(mostItems + 1);
    this.order = new Int32Array(mostItems);
  }

  /** `keys` are in the order of `items`, from `low` up to but not including `high`. */
  sort<Item>(items: readonly Item[], keys: Float64Array, low: number, high: number): Item[] {
    const { bucketEnds, order } = this;
    const count = items.length;
    const bucketsPerKey = count / (high - low);
    for (let bucket = 0; bucket <= count; bucket++) bucketEnds[bucket] = 0;
    for (let index = 0; index < count; index++) bucketEnds[((keys[index] - low) * bucketsPerKey) | 0]++;
    for (let bucket = 1; bucket <= count; bucket++) bucketEnds[bucket] += bucketEnds[bucket - 1];
    for (let index = count - 1; index >= 0; index--)
      order[--bucketEnds[((keys[index] - low) * bucketsPerKey) | 0]] = index;
    // An insertion sort now has only to order each bucket.
    for (let sorted = 1; sorted < count; sorted++) {
      const index = order[sorted];
      let at = sorted;
      for (; at > 0 && keys[order[at - 1]] > keys[index]; at--) order[at] = order[at - 1];
      order[at] = index;
    }
    const sortedItems = new Array<Item>(count);
    for (let at = 0; at < count; at++) sortedItems[at] = items[order[at]];
    return sortedItems;
  }
}
