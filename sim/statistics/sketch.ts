/**
 * Counts values in bins of equal ratio, as DDSketch does (Masson, Rim and Lee 2019). All of one sketch lies in one array,
 * since a large run spends its time waiting for memory, and adds to two sketches for each packet.
 */

/**
 * The most by which `valueAt` misses, as a share of the true value: inside the 1% that the result promises. It gives
 * the middle of a bin. To interpolate would double the error where values cluster, as delays on a slotted link do.
 */
export const ACCURACY = 0.008;
const RATIO = (1 + ACCURACY) / (1 - ACCURACY);
const BINS_AN_OCTAVE = Math.LN2 / Math.log(RATIO);
const SPARE_BINS = 16;

/** Where things lie in the array. Zero has no logarithm, and is counted apart. */
const COUNT = 0;
const SUM = 1;
const MIN = 2;
const MAX = 3;
const ZEROS = 4;
const BINS = 5;

export class Sketch {
  private cells = [0, 0, Infinity, -Infinity, 0];
  /** The bin of key k, which holds the values from RATIO^(k - 1) to RATIO^k, is at k + shift. */
  private shift = 0;

  get count(): number {
    return this.cells[COUNT];
  }

  get sum(): number {
    return this.cells[SUM];
  }

  get min(): number {
    return this.cells[MIN];
  }

  get max(): number {
    return this.cells[MAX];
  }

  /** Takes no negative value. */
  add(value: number): void {
    const at = value > 0 ? this.placeOf(Math.ceil(Math.log2(value) * BINS_AN_OCTAVE) | 0) : ZEROS;
    const { cells } = this;
    cells[at]++;
    cells[COUNT]++;
    cells[SUM] += value;
    if (value < cells[MIN]) cells[MIN] = value;
    if (value > cells[MAX]) cells[MAX] = value;
  }

  merge({ cells: added, shift }: Sketch): void {
    for (let from = BINS; from < added.length; from++) {
      if (added[from] === 0) continue;
      const at = this.placeOf(from - shift);
      this.cells[at] += added[from];
    }
    const { cells } = this;
    for (const at of [COUNT, SUM, ZEROS]) cells[at] += added[at];
    cells[MIN] = Math.min(cells[MIN], added[MIN]);
    cells[MAX] = Math.max(cells[MAX], added[MAX]);
  }

  /** The value of that rank, from 1 for the least. */
  valueAt(rank: number): number {
    const { cells, min, max, count } = this;
    if (rank < 1 || rank >= count) return rank < 1 ? min : max;
    let at = ZEROS;
    for (let seen = cells[at]; seen < rank; seen += cells[at]) at++;
    const middle = at === ZEROS ? 0 : (2 ** ((at - this.shift) / BINS_AN_OCTAVE) * 2) / (1 + RATIO);
    return Math.min(max, Math.max(min, middle));
  }

  private placeOf(key: number): number {
    const at = key + this.shift;
    return at >= BINS && at < this.cells.length ? at : this.widen(key);
  }

  private widen(key: number): number {
    const { cells } = this;
    if (cells.length === BINS) this.shift = BINS - key;
    const at = key + this.shift;
    const spare = SPARE_BINS + (cells.length >> 2);
    const below = at < BINS ? BINS - at + spare : 0;
    const added = new Array<number>(below || at + spare - cells.length).fill(0);
    const wider = below > 0 ? cells.slice(0, BINS).concat(added, cells.slice(BINS)) : cells.concat(added);
    this.cells = wider;
    this.shift += below;
    return at + below;
  }
}
