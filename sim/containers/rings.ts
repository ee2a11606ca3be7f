/**
 * Offsets of a ring's four numbers in `places`. LENGTH counts its records. Its block of `cells` begins at BASE and has
 * room for MASK + 1 records, of which the first in line is number HEAD.
 */
const LENGTH = 0;
const HEAD = 1;
const MASK = 2;
const BASE = 3;

/** `cells` starts this many times as large as the first blocks need. The system gives it memory only as it is used. */
const ROOM_TO_GROW = 4;
const LEAST_GROWN_RECORDS = 4;

/**
 * Many first-in, first-out queues of records, by id, in one array. A `Ring` object for each flow would scatter a large
 * run's queues over memory, and most reads would miss the cache. A record is a time and an amount, unless `width` is given.
 */
export class Rings {
  /** The array is replaced when a ring grows, so read this field again after each `append`. */
  cells: Float64Array;
  private usedCells: number;
  private readonly places: Int32Array;
  /** By the logarithm of their size: the blocks that rings have outgrown, for others to use. */
  private readonly freeBlocks: number[][] = [];
  private readonly width: number;

  /** Each ring starts with room for `firstRecords`, 0 or a power of two. These blocks lie in order of id, as flows are visited. */
  constructor(count: number, firstRecords: number, width = 2) {
    this.width = width;
    this.usedCells = count * width * firstRecords;
    this.cells = new Float64Array(ROOM_TO_GROW * this.usedCells);
    this.places = new Int32Array(4 * count);
    for (let id = 0; id < count; id++) {
      this.places[4 * id + MASK] = firstRecords - 1;
      this.places[4 * id + BASE] = id * width * firstRecords;
    }
  }

  lengthOf(id: number): number {
    return this.places[4 * id + LENGTH];
  }

  /** Adds a record, and returns where it begins in `cells`, for the caller to fill in. */
  append(id: number): number {
    const { places } = this;
    if (places[4 * id + LENGTH] > places[4 * id + MASK]) this.grow(id);
    return this.placeOf(id, places[4 * id + LENGTH]++);
  }

  push(id: number, timeNs: number, amount: number): void {
    const at = this.append(id);
    this.cells[at] = timeNs;
    this.cells[at + 1] = amount;
  }

  shift(id: number): void {
    const { places } = this;
    const at = 4 * id;
    // An emptied ring starts again at the front of its block, so a short queue stays in one cache line.
    places[at + HEAD] = --places[at + LENGTH] === 0 ? 0 : (places[at + HEAD] + 1) & places[at + MASK];
  }

  clear(id: number): void {
    this.places[4 * id + LENGTH] = 0;
  }

  timeAt(id: number, index: number): number {
    return this.cells[this.placeOf(id, index)];
  }

  amountAt(id: number, index: number): number {
    return this.cells[this.placeOf(id, index) + 1];
  }

  /** Where a record begins in `cells`. */
  placeOf(id: number, index: number): number {
    const { places } = this;
    return places[4 * id + BASE] + this.width * ((places[4 * id + HEAD] + index) & places[4 * id + MASK]);
  }

  /** Moves a full ring to a block of twice the size. */
  private grow(id: number): void {
    const { places, width } = this;
    const records = places[4 * id + MASK] + 1;
    const widerRecords = Math.max(LEAST_GROWN_RECORDS, 2 * records);
    const base = this.blocksOf(widerRecords).pop() ?? this.newBlock(width * widerRecords);
    for (let index = 0; index < records; index++) {
      const from = this.placeOf(id, index);
      for (let cell = 0; cell < width; cell++) this.cells[base + width * index + cell] = this.cells[from + cell];
    }
    if (records > 0) this.blocksOf(records).push(places[4 * id + BASE]);
    places[4 * id + HEAD] = 0;
    places[4 * id + MASK] = widerRecords - 1;
    places[4 * id + BASE] = base;
  }

  private blocksOf(records: number): number[] {
    const order = 31 - Math.clz32(records);
    while (this.freeBlocks.length <= order) this.freeBlocks.push([]);
    return this.freeBlocks[order];
  }

  private newBlock(size: number): number {
    const base = this.usedCells;
    this.usedCells += size;
    if (this.usedCells >= 2 ** 31) throw new RangeError('the queues hold more packets than there is room for');
    if (this.usedCells > this.cells.length) {
      const wider = new Float64Array(2 * this.usedCells);
      wider.set(this.cells.subarray(0, base));
      this.cells = wider;
    }
    return base;
  }
}
