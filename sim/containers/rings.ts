/**
 * Offsets of a ring's four numbers in `places`. LENGTH counts its pairs. Its block of `cells` begins at BASE and is
 * MASK + 1 long, and its first pair is HEAD cells into that block.
 */
const LENGTH = 0;
const HEAD = 1;
const MASK = 2;
const BASE = 3;

/** `cells` starts this many times as large as the first blocks need. The system gives it memory only as it is used. */
const ROOM_TO_GROW = 4;

/**
 * Many first-in, first-out queues of (time, amount) pairs, by id, in one array. A `Ring` object for each flow would
 * scatter a large run's queues over memory, and most reads would miss the cache.
 */
export class Rings {
  private cells: Float64Array;
  private usedCells: number;
  private readonly places: Int32Array;
  /** By the logarithm of their size: the blocks that rings have outgrown, for others to use. */
  private readonly freeBlocks: number[][] = [];

  /** Each ring starts with room for `firstPairs`, a power of two. These blocks lie in order of id, as flows are visited. */
  constructor(count: number, firstPairs: number) {
    this.usedCells = count * 2 * firstPairs;
    this.cells = new Float64Array(ROOM_TO_GROW * this.usedCells);
    this.places = new Int32Array(4 * count);
    for (let id = 0; id < count; id++) {
      this.places[4 * id + MASK] = 2 * firstPairs - 1;
      this.places[4 * id + BASE] = id * 2 * firstPairs;
    }
  }

  lengthOf(id: number): number {
    return this.places[4 * id + LENGTH];
  }

  push(id: number, timeNs: number, amount: number): void {
    const { places } = this;
    const length = places[4 * id + LENGTH];
    if (2 * length > places[4 * id + MASK]) this.grow(id);
    const at = this.place(id, length);
    places[4 * id + LENGTH] = length + 1;
    this.cells[at] = timeNs;
    this.cells[at + 1] = amount;
  }

  shift(id: number): void {
    const { places } = this;
    const at = 4 * id;
    // An emptied ring starts again at the front of its block, so a short queue stays in one cache line.
    places[at + HEAD] = --places[at + LENGTH] === 0 ? 0 : (places[at + HEAD] + 2) & places[at + MASK];
  }

  clear(id: number): void {
    this.places[4 * id + LENGTH] = 0;
  }

  timeAt(id: number, index: number): number {
    return this.cells[this.place(id, index)];
  }

  amountAt(id: number, index: number): number {
    return this.cells[this.place(id, index) + 1];
  }

  private place(id: number, index: number): number {
    const { places } = this;
    return places[4 * id + BASE] + ((places[4 * id + HEAD] + 2 * index) & places[4 * id + MASK]);
  }

  /** Moves a full ring to a block of twice the size. */
  private grow(id: number): void {
    const { places } = this;
    const size = places[4 * id + MASK] + 1;
    const widerSize = 2 * size;
    const base = this.blocksOf(widerSize).pop() ?? this.newBlock(widerSize);
    for (let index = 0; 2 * index < size; index++) {
      this.cells[base + 2 * index] = this.timeAt(id, index);
      this.cells[base + 2 * index + 1] = this.amountAt(id, index);
    }
    this.blocksOf(size).push(places[4 * id + BASE]);
    places[4 * id + HEAD] = 0;
    places[4 * id + MASK] = widerSize - 1;
    places[4 * id + BASE] = base;
  }

  private blocksOf(size: number): number[] {
    const order = 31 - Math.clz32(size);
    while (this.freeBlocks.length <= order) this.freeBlocks.push([]);
    return this.freeBlocks[order];
  }

  private newBlock(size: number): number {
    const base = this.usedCells;
    this.usedCells += size;
    if (this.usedCells >= 2 ** 31) throw new RangeError('the queues hold more than a thousand million packets');
    if (this.usedCells > this.cells.length) {
      const wider = new Float64Array(2 * this.usedCells);
      wider.set(this.cells.subarray(0, base));
      this.cells = wider;
    }
    return base;
  }
}
