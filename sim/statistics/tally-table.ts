import { Rings } from '../containers/rings.ts';
import type { Window } from '../kernel/kernel.ts';
import { Sketch } from './sketch.ts';

/** A packet's time in queues, or from end to end. */
export type DelayKind = 'queueDelaysNs' | 'delaysNs';

/** A flow's delays are kept in a list, and moved into its sketches this many at a time, to save cache misses. */
const LISTED_DELAYS = 32;

/**
 * The counts that every packet changes, by flow. They lie in typed arrays, since an object for each flow would cost a
 * large run a cache miss for each packet. `FlowTally` describes the counts, and holds those that seldom change.
 */
export class TallyTable {
  readonly offered: Float64Array;
  readonly offeredBytes: Float64Array;
  readonly delivered: Float64Array;
  readonly receivedBytes: Float64Array;
  /** The packets received in the window, whenever they were created. */
  readonly receivedPackets: Float64Array;
  /** The sum of those packets' delays. */
  readonly receivedDelayNs: Float64Array;
  readonly late: Float64Array;
  readonly delayStepsNs: Float64Array;
  readonly deadlineNs: Float64Array;
  readonly window: Window;
  private readonly lastDelayNs: Float64Array;
  /** By flow, for each packet that is not yet in the sketches: its time in queues, and its delay. */
  private readonly listed: Rings;
  private readonly sketches: (Record<DelayKind, Sketch> | undefined)[];

  /** `deadlineNs` is by flow. */
  constructor(deadlineNs: Float64Array, window: Window) {
    const byFlow = (): Float64Array => new Float64Array(deadlineNs.length);
    this.offered = byFlow();
    this.offeredBytes = byFlow();
    this.delivered = byFlow();
    this.receivedBytes = byFlow();
    this.receivedPackets = byFlow();
    this.receivedDelayNs = byFlow();
    this.late = byFlow();
    this.delayStepsNs = byFlow();
    this.lastDelayNs = byFlow();
    this.deadlineNs = deadlineNs;
    this.window = window;
    this.listed = new Rings(deadlineNs.length, LISTED_DELAYS);
    this.sketches = new Array(deadlineNs.length).fill(undefined);
  }

  offer(id: number, createdNs: number, bytes: number): void {
    if (createdNs < this.window.startNs) return;
    this.offered[id]++;
    this.offeredBytes[id] += bytes;
  }

  readonly deliver = (id: number, createdNs: number, queuedNs: number, receivedNs: number, bytes: number): void => {
    const { startNs } = this.window;
    const delayNs = receivedNs - createdNs;
    if (receivedNs > startNs) {
      this.receivedBytes[id] += bytes;
      this.receivedPackets[id]++;
      this.receivedDelayNs[id] += delayNs;
    }
    if (createdNs < startNs) return;
    if (this.delivered[id]++ > 0) this.delayStepsNs[id] += Math.abs(delayNs - this.lastDelayNs[id]);
    this.lastDelayNs[id] = delayNs;
    if (delayNs > this.deadlineNs[id]) this.late[id]++;
    if (this.listed.lengthOf(id) === LISTED_DELAYS) this.sketchListed(id);
    this.listed.push(id, queuedNs, delayNs);
  };

  /** Adds all the flow's delays of this kind to `sketch`. */
  addDelaysTo(sketch: Sketch, id: number, kind: DelayKind): void {
    const own = this.sketches[id];
    if (own) sketch.merge(own[kind]);
    this.addListedTo(sketch, id, kind);
  }

  private sketchListed(id: number): void {
    this.sketches[id] ??= { queueDelaysNs: new Sketch(), delaysNs: new Sketch() };
    this.addListedTo(this.sketches[id].queueDelaysNs, id, 'queueDelaysNs');
    this.addListedTo(this.sketches[id].delaysNs, id, 'delaysNs');
    this.listed.clear(id);
  }

  private addListedTo(sketch: Sketch, id: number, kind: DelayKind): void {
    const { listed } = this;
    const inQueues = kind === 'queueDelaysNs';
    for (let index = 0, count = listed.lengthOf(id); index < count; index++)
      sketch.add(inQueues ? listed.timeAt(id, index) : listed.amountAt(id, index));
  }
}
