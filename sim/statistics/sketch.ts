/** Counts values in bins of equal ratio, as DDSketch does (Masson, Rim and Lee 2019). */

/**
 * The largest relative error of `valueAt`, which is within the 1% that the result promises. `valueAt` gives the middle
 * of a bin: interpolating would double the error where values cluster, as delays on a slotted link do.
 */
export const ACCURACY = 0.008;
const RATIO = (1 + ACCURACY) / (1 - ACCURACY);
const BINS_AN_OCTAVE = Math.LN2 / Math.log(RATIO);
const SPARE_BINS = 8;
/** Larger than the key (the bin's number) of any value. */
const NO_KEY = 2 ** 29;

const middleOf = (key: number): number => (2 ** (key / BINS_AN_OCTAVE) * 2) / (1 + RATIO);

/**
 * To find keys by table, each octave from 1 to 2^53 is cut into steps by this many leading bits of the fraction. A step
 * is narrower than a bin, so it overlaps at most two bins.
 */
const STEP_BITS = 6;
const OCTAVES = 53;
/** By key: the largest value in the bin. */
const binTops = Float64Array.from({ length: OCTAVES * BINS_AN_OCTAVE + 2 }, (_, key) => 2 ** (key / BINS_AN_OCTAVE));
/** By step: the key of its least value. */
const stepKeys = new Int16Array(OCTAVES << STEP_BITS);
for (let step = 0, key = 0, octave = 1; step < stepKeys.length; octave *= 2) {
  for (let least = octave; least < 2 * octave; least += octave / (1 << STEP_BITS)) {
    while (binTops[key] < least) key++;
    stepKeys[step++] = key;
  }
}
const bits = new DataView(new ArrayBuffer(8));

/** The logarithm of `value` to the base RATIO, rounded up. It is read from the number's own bits, as Math.log2 is slow. */
function keyOf(value: number): number {
  if (!(value >= 1 && value <= Number.MAX_SAFE_INTEGER)) return Math.ceil(Math.log2(value) * BINS_AN_OCTAVE) | 0;
  bits.setFloat64(0, value, true);
  // The upper half of a double holds its exponent, plus 1023, and then 20 bits of its fraction.
  const key = stepKeys[(bits.getInt32(4, true) - (1023 << 20)) >> (20 - STEP_BITS)];
  return key + Number(value > binTops[key]);
}

export class Sketch {
  count = 0;
  sum = 0;
  min = Infinity;
  max = -Infinity;
  /** Zero has no logarithm, and is counted apart. */
  private zeros = 0;
  /** The bin of key k, which holds the values from RATIO^(k - 1) to RATIO^k, is at k - firstKey. */
  private bins: number[] = [];
  private firstKey = 0;
  /** The bins that hold anything lie between these keys. */
  private lowKey = NO_KEY;
  private highKey = -NO_KEY;

  /** `value` must not be negative. */
  add(value: number): void {
    this.count++;
    this.sum += value;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
    if (value <= 0) {
      this.zeros++;
      return;
    }
    const key = keyOf(value);
    if (key < this.lowKey || key > this.highKey) this.cover(key, key);
    this.bins[key - this.firstKey]++;
  }

  merge(other: Sketch): void {
    const { lowKey, highKey } = other;
    if (lowKey <= highKey) this.cover(lowKey, highKey);
    for (let key = lowKey; key <= highKey; key++) this.bins[key - this.firstKey] += other.bins[key - other.firstKey];
    this.count += other.count;
    this.sum += other.sum;
    this.zeros += other.zeros;
    this.min = Math.min(this.min, other.min);
    this.max = Math.max(this.max, other.max);
  }

  /** Empties the sketch, and keeps its bins for reuse. */
  clear(): void {
    for (let key = this.lowKey; key <= this.highKey; key++) this.bins[key - this.firstKey] = 0;
    this.count = this.sum = this.zeros = 0;
    this.min = Infinity;
    this.max = -Infinity;
    this.lowKey = NO_KEY;
    this.highKey = -NO_KEY;
  }

  /** The value of that rank, from 1 for the least. */
  valueAt(rank: number): number {
    const { bins, firstKey, min, max, count } = this;
    if (rank < 1 || rank >= count) return rank < 1 ? min : max;
    if (rank <= this.zeros) return 0;
    // The percentiles that are asked for lie in the upper half, so the search starts from the top.
    let key = this.highKey;
    for (let below = count - bins[key - firstKey]; below >= rank; below -= bins[key - firstKey]) key--;
    return Math.min(max, Math.max(min, middleOf(key)));
  }

  /** Makes sure that there are bins for the keys from `lowKey` to `highKey`. */
  private cover(lowKey: number, highKey: number): void {
    const { bins, firstKey } = this;
    const [from, to] = [Math.min(lowKey, this.lowKey), Math.max(highKey, this.highKey)];
    if (from < firstKey || to >= firstKey + bins.length) {
      const spare = SPARE_BINS + (bins.length >> 2);
      this.firstKey = from - spare;
      this.bins = new Array<number>(to - from + 1 + 2 * spare).fill(0);
      for (let key = this.lowKey; key <= this.highKey; key++) this.bins[key - this.firstKey] = bins[key - firstKey];
    }
    this.lowKey = from;
    this.highKey = to;
  }
}
