import type { Source } from '../contracts/traffic.ts';

/** How many packets are drawn from a source at a time. Their eight times fill one cache line. */
const DRAWN_TOGETHER = 8;

/**
 * The next packet of each flow's source, by id. A source is drawn ahead, several packets at a time, if its packets are
 * all of one size and depend on nothing in the run. Fetching the source from memory takes longer than the draws.
 */
export class Arrivals {
  /** By flow: when its next packet is made. Infinity if the source has none for now. */
  readonly nextNs: Float64Array;
  readonly sources: Source[] = [];
  /** By flow: the size of its packets if its source is drawn ahead, and otherwise 0. */
  private readonly fixedBytes: Int32Array;
  /** The times that have been drawn ahead, DRAWN_TOGETHER for each flow. */
  private readonly drawnNs: Float64Array;
  /** By flow: how many of those times are still unused. */
  private readonly drawnLeft: Uint8Array;

  constructor(flows: number) {
    this.nextNs = new Float64Array(flows);
    this.fixedBytes = new Int32Array(flows);
    this.drawnNs = new Float64Array(flows * DRAWN_TOGETHER);
    this.drawnLeft = new Uint8Array(flows);
  }

  /** Sources must be added in order of id. */
  add(source: Source): void {
    const id = this.sources.push(source) - 1;
    this.nextNs[id] = source.nextNs;
    if (source.canBeDrawnAhead) this.fixedBytes[id] = source.nextBytes;
  }

  /** Reads the time of the source's next packet again, since a source that reacts to events may have changed it. */
  refresh(id: number): void {
    if (this.fixedBytes[id] === 0) this.nextNs[id] = this.sources[id].nextNs;
  }

  nextBytes(id: number): number {
    return this.fixedBytes[id] || this.sources[id].nextBytes;
  }

  advance(id: number): void {
    if (this.fixedBytes[id] === 0) {
      this.sources[id].advance();
      this.refresh(id);
      return;
    }
    if (this.drawnLeft[id] === 0) this.draw(id);
    this.nextNs[id] = this.drawnNs[(id + 1) * DRAWN_TOGETHER - this.drawnLeft[id]--];
  }

  private readonly draw = (id: number): void => {
    const source = this.sources[id];
    for (let at = id * DRAWN_TOGETHER; at < (id + 1) * DRAWN_TOGETHER; at++) {
      if (source.nextNs < Infinity) source.advance();
      this.drawnNs[at] = source.nextNs;
    }
    this.drawnLeft[id] = DRAWN_TOGETHER;
  };
}
