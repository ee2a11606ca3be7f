/** What a flow's delivered packets say of its source: its period, how long it stays on and off, and its mean rate. */

import { type Batch, findPeriod, type Period, quantile, ticksIn } from './arrival-period.ts';

/** Only this many of the latest batches are remembered. */
const MOST_BATCHES = 32;
/** The period is fitted again after each of the first few batches, and from then on once in this many. */
const REFIT_BATCHES = 8;
/** Each time the source stops, the weight of its earlier on and off times is multiplied by this. */
const FORGETTING = 0.9;

export class ArrivalHistory {
  period: Period | undefined = undefined;
  /** The mean link bytes of a packet. */
  packetBytes = 0;
  /** The median link bytes of a batch. */
  batchBytes = 0;
  /** The newest batch. It is kept beside the list, since every frame reads it. */
  last: Batch | undefined = undefined;
  /** Oldest first. The last may still grow. */
  private readonly batches: Batch[] = [];
  /** When the first packets of the last batch were made. Packets within a frame of that join the batch. */
  private lastBeganMs = -Infinity;
  /** `batches` holds every batch that was made after this time. */
  private sinceMs = 0;
  /** Since the start of the run. */
  private batchCount = 0;
  /** The totals of `batches`. */
  private packets = 0;
  private bytes = 0;
  /** How long the source has been seen on and off, and how often it has stopped. Older times weigh less. */
  private onMs = 0;
  private offMs = 0;
  private stops = 0;
  private readonly frameMs: number;

  constructor(frameMs: number) {
    this.frameMs = frameMs;
  }

  /** One frame has delivered these packets. */
  add(batch: Batch): void {
    const { last } = this;
    if (last && batch.timeMs - this.lastBeganMs < this.frameMs) {
      last.timeMs += ((batch.timeMs - last.timeMs) * batch.packets) / (last.packets + batch.packets);
      last.packets += batch.packets;
      last.bytes += batch.bytes;
    } else {
      this.countSilence();
      this.batchCount++;
      this.batches.push(batch);
      this.last = batch;
      this.lastBeganMs = batch.timeMs;
    }
    const forgotten = this.batches.length > MOST_BATCHES ? this.batches.shift() : undefined;
    this.packets += batch.packets - (forgotten?.packets ?? 0);
    this.bytes += batch.bytes - (forgotten?.bytes ?? 0);
    this.packetBytes = this.bytes / this.packets;
    this.sinceMs = forgotten?.timeMs ?? this.sinceMs;
    if (this.batchCount > 2 * REFIT_BATCHES && this.batchCount % REFIT_BATCHES > 0) return;
    this.period = findPeriod(this.batches, this.packetBytes, this.frameMs);
    this.batchBytes = quantile(
      this.batches.map(({ bytes }) => bytes),
      0.5,
    );
  }

  /** The mean rate up to this time, which falls while the flow is silent. */
  batchesPerMs(untilMs: number): number {
    return this.batches.length / Math.max(this.frameMs, untilMs - this.sinceMs);
  }

  /**
   * The chance that the source is on, `afterMs` after it was known to be on or off, by a two-state Markov chain. `silentMs`
   * is the length so far of a silence that has not ended.
   */
  chanceOn(wasOn: boolean, afterMs: number, silentMs: number, periodMs: number): number {
    // Half a stop is added as a prior, so a source that has never stopped is trusted to stay on only once it has run for long.
    const stopsPerMs = (this.stops + 0.5) / (this.onMs + 2 * periodMs);
    const startsPerMs = (this.stops + 0.5) / (this.offMs + silentMs + periodMs);
    const onShare = startsPerMs / (startsPerMs + stopsPerMs);
    return onShare + (Number(wasOn) - onShare) * Math.exp(-(startsPerMs + stopsPerMs) * Math.max(0, afterMs));
  }

  /** Counts the gap before the last batch, which is now complete, as time on or off. */
  private countSilence(): void {
    const { period, batches } = this;
    if (!period) return;
    const [before, last] = batches.slice(-2);
    const unbrokenMs = (period.periodMs * (ticksIn(before, period.packets) + ticksIn(last, period.packets))) / 2;
    const silenceMs = last.timeMs - before.timeMs - unbrokenMs;
    this.onMs += unbrokenMs;
    if (silenceMs <= period.toleranceMs) return;
    this.onMs *= FORGETTING;
    this.offMs = this.offMs * FORGETTING + silenceMs;
    this.stops = this.stops * FORGETTING + 1;
  }
}
