/** What a flow's delivered packets say of its source: its period, how long it stays on and off, and its mean rate. */

import { type Batch, findPeriod, type Period, quantile, ticksIn } from './arrival-period.ts';

const MOST_BATCHES = 32;
/** The period is fitted again after each batch at first, and then after this many. */
const REFIT_BATCHES = 8;
/** What is left of the weight of earlier periods on and off, after each new one. */
const FADING = 0.9;

export class History {
  period: Period | undefined = undefined;
  /** The mean link bytes of a packet. */
  packetBytes = 0;
  /** The median link bytes of a batch. */
  batchBytes = 0;
  /** The newest batch. It is kept beside the list, since every frame reads it. */
  last: Batch | undefined = undefined;
  /** Oldest first. The last may still grow. */
  private readonly batches: Batch[] = [];
  private lastBeganMs = -Infinity;
  /** The time from which `batches` holds them all. */
  private sinceMs = 0;
  private batchCount = 0;
  private packets = 0;
  private bytes = 0;
  /** The time that it has been seen on and off, and how often it has stopped. */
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

  /** The chance that it is on, `afterMs` after it was known to be on or off, if those periods are exponential. */
  chanceOn(wasOn: boolean, afterMs: number, silentMs: number, periodMs: number): number {
    // Half a stop is assumed, so that a flow that has never stopped becomes sure only with time.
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
    this.onMs *= FADING;
    this.offMs = this.offMs * FADING + silenceMs;
    this.stops = this.stops * FADING + 1;
  }
}
