import { blankPacket, clearTag, NONE, type Packet } from '../contracts/packet.ts';
import type { Source } from '../contracts/traffic.ts';

/** How many packets are drawn from a source at a time. Their eight times fill one cache line. */
const DRAWN_TOGETHER = 8;

/**
 * Where packets begin, and where news of them returns. A stream is one source of traffic, and a flow carries any number.
 * A source is drawn ahead, several packets at a time, if its packets are all of one size and depend on nothing in the
 * run. Fetching the source from memory takes longer than the draws.
 */
export class StreamTable {
  /** By flow: when the next packet of any of its streams is made. Infinity if none is in sight. */
  readonly nextArrivalNs: Float64Array;
  /** By stream. */
  private readonly sources: Source[] = [];
  /** By flow, and one more. A flow's streams run from its own entry up to the next flow's. */
  private readonly firstStreamOf: Int32Array;
  /** By stream: when its next packet is made, and how many it has made. */
  private readonly nextNs: Float64Array;
  private readonly made: Float64Array;
  /** By stream: the size of its packets if it is drawn ahead, and otherwise 0. */
  private readonly fixedBytes: Int32Array;
  /** The times that have been drawn ahead, DRAWN_TOGETHER for each stream, and by stream how many are still unused. */
  private readonly drawnNs: Float64Array;
  private readonly drawnLeft: Uint8Array;
  /** By flow. */
  private readonly wakers: ((() => void) | undefined)[] = [];
  private readonly taken = blankPacket();

  constructor(flows: number, streams: number) {
    this.nextArrivalNs = new Float64Array(flows);
    this.firstStreamOf = new Int32Array(flows + 1);
    this.nextNs = new Float64Array(streams);
    this.made = new Float64Array(streams);
    this.fixedBytes = new Int32Array(streams);
    this.drawnNs = new Float64Array(streams * DRAWN_TOGETHER);
    this.drawnLeft = new Uint8Array(streams);
  }

  /** Adds the streams of the next flow, in order of id. */
  addFlow(sources: readonly Source[]): void {
    const flow = this.wakers.push(undefined) - 1;
    for (const source of sources) {
      const stream = this.sources.push(source) - 1;
      this.nextNs[stream] = source.nextNs;
      if (source.canBeDrawnAhead) this.fixedBytes[stream] = source.nextBytes;
    }
    this.firstStreamOf[flow + 1] = this.sources.length;
    this.nextArrivalNs[flow] = this.nextNs[this.earliestOf(flow)];
  }

  sourcesOf(flow: number): Source[] {
    return this.sources.slice(this.firstStreamOf[flow], this.firstStreamOf[flow + 1]);
  }

  /** Has `listener` called whenever one of the flow's sources, which had no packet in sight, has one again. */
  onWake(flow: number, listener: () => void): void {
    const earlier = this.wakers[flow];
    this.wakers[flow] = () => {
      earlier?.();
      listener();
    };
  }

  /** The source at this place among the flow's has a packet in sight again. */
  wake(flow: number, place: number): void {
    // A source may make packets as it is opened, before it has been added.
    if (flow >= this.wakers.length) return;
    const stream = this.firstStreamOf[flow] + place;
    this.nextNs[stream] = this.sources[stream].nextNs;
    this.nextArrivalNs[flow] = this.nextNs[this.earliestOf(flow)];
    this.wakers[flow]?.();
  }

  /** Takes the flow's next packet. It gets a name only if it is to be `tagged`. */
  take(flow: number, tagged: boolean): Packet {
    const { taken } = this;
    const stream = this.earliestOf(flow);
    taken.createdNs = this.nextNs[stream];
    taken.bytes = this.fixedBytes[stream] || this.sources[stream].nextBytes;
    clearTag(taken, flow);
    if (tagged) {
      taken.stream = stream;
      taken.number = this.made[stream]++;
    }
    this.nextNs[stream] = this.advance(stream);
    this.nextArrivalNs[flow] = this.nextNs[this.earliestOf(flow)];
    return taken;
  }

  /** The source to tell of a packet. A flow whose sources listen keeps tags, so no other has one. */
  sourceOf({ stream }: Readonly<Packet>): Source | undefined {
    return stream === NONE ? undefined : this.sources[stream];
  }

  private earliestOf(flow: number): number {
    const { nextNs, firstStreamOf } = this;
    let earliest = firstStreamOf[flow];
    for (let stream = earliest + 1; stream < firstStreamOf[flow + 1]; stream++)
      if (nextNs[stream] < nextNs[earliest]) earliest = stream;
    return earliest;
  }

  /** Returns the time of the stream's next packet. */
  private advance(stream: number): number {
    if (this.fixedBytes[stream] === 0) {
      this.sources[stream].advance();
      return this.sources[stream].nextNs;
    }
    if (this.drawnLeft[stream] === 0) this.draw(stream);
    return this.drawnNs[(stream + 1) * DRAWN_TOGETHER - this.drawnLeft[stream]--];
  }

  private draw(stream: number): void {
    const source = this.sources[stream];
    for (let at = stream * DRAWN_TOGETHER; at < (stream + 1) * DRAWN_TOGETHER; at++) {
      if (source.nextNs < Infinity) source.advance();
      this.drawnNs[at] = source.nextNs;
    }
    this.drawnLeft[stream] = DRAWN_TOGETHER;
  }
}
