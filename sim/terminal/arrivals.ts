import type { Source } from '../traffic/source.ts';

/** The packets that are drawn from a source at one visit. Their times fill a line of the cache. */
const DRAWN_TOGETHER = 8;

/**
 * The next packet of each flow's source, by id. A source whose packets are all of one size and depend on nothing in the run is
 * asked for several at a time, since fetching it from memory takes longer than drawing them.
 */
export class Arrivals {
  /** Infinity if none is in sight. */
  readonly nextNs: Float64Array;
  readonly sources: Source[] = [];
  /** For such a source, its packets' size; otherwise 0. */
  private readonly fixedBytes: Int32Array;
  /** The times that have been drawn, and how many of them are left. */
  private readonly drawnNs: Float64Array;
  private readonly drawnLeft: Uint8Array;

  constructor(flows: number) {
    this.nextNs = new Float64Array(flows);
    this.fixedBytes = new Int32Array(flows);
    this.drawnNs = new Float64Array(flows * DRAWN_TOGETHER);
    this.drawnLeft = new Uint8Array(flows);
  }

  /** In order of id. */
  add(source: Source): void {
    const id = this.sources.push(source) - 1;
    this.nextNs[id] = source.nextNs;
    if (source.canBeDrawnAhead) this.fixedBytes[id] = source.nextBytes;
  }

  /** Looks again at a source that may have changed its mind. */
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

  private draw(id: number): void {
    const source = this.sources[id];
    for (let at = id * DRAWN_TOGETHER; at < (id + 1) * DRAWN_TOGETHER; at++) {
      source.advance();
      this.drawnNs[at] = source.nextNs;
    }
    this.drawnLeft[id] = DRAWN_TOGETHER;
  }
}
