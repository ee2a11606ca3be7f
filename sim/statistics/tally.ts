import type { DropCause } from '../contracts/events.ts';
import type { Window } from '../kernel/kernel.ts';
import { share, sumOf } from '../kernel/sums.ts';
import { bitsPerSecond, NS_PER_MS } from '../kernel/units.ts';
import { Sketch } from './sketch.ts';
import type { DelayKind, TallyTable } from './tally-table.ts';

/** In milliseconds; all null when nothing was delivered. */
export interface DelaySummary {
  readonly min: number | null;
  readonly mean: number | null;
  readonly p50: number | null;
  readonly p95: number | null;
  readonly p99: number | null;
  readonly max: number | null;
}

export interface PacketMetrics {
  readonly packets: {
    readonly offered: number;
    readonly delivered: number;
    readonly dropped: number;
    readonly pending: number;
  };
  /** `collision` is present only if any of the flows sends by random access. */
  readonly dropsByCause: Readonly<Record<DropCause, number>>;
  readonly lossShare: number | null;
  readonly offeredBps: number;
  readonly throughputBps: number;
  readonly queueDelayMs: DelaySummary;
  readonly delayMs: DelaySummary;
  readonly jitterMs: number | null;
  readonly deadlineMissShare: number | null;
  /**
   * Packets with a deadline: `judged` are those that `deadlineMissShare` covers, and `undecided` are pending and not
   * yet late. Absent if there are none.
   */
  readonly deadlinePackets?: { readonly judged: number; readonly undecided: number };
  /** Present if any of the flows has `calls`. The share is null if there was no attempt. */
  readonly calls?: { readonly attempts: number; readonly blocked: number; readonly blockingShare: number | null };
  /** Present if any of the flows has `arq`. The blocks that were sent include those sent again. */
  readonly arq?: { readonly sentBlocks: number; readonly resentBlocks: number; readonly resentShare: number | null };
}

const noDrops = () => ({ bufferFull: 0, fade: 0, noGrant: 0, relayFull: 0, late: 0 });

/** What became of one flow's packets. */
export class FlowTally {
  pending = 0;
  /** Created in the warm-up, and still not delivered at the end. */
  pendingSinceWarmup = 0;
  /** Pending, with the deadline already past. */
  overdue = 0;
  readonly drops = { bufferFull: 0, fade: 0, noGrant: 0, relayFull: 0, late: 0, collision: 0 };
  /** It sends by random access, and so reports collisions even if it has none. */
  contends = false;
  /** Only with `calls`: the attempts that were made in the window and answered. */
  calls: { attempts: number; blocked: number } | undefined = undefined;
  /** Only with `arq`: the blocks that were sent in the window, and those of them that had been sent before. */
  blocks: { sent: number; resent: number } | undefined = undefined;
  private readonly table: TallyTable;
  private readonly id: number;

  constructor(table: TallyTable, id: number) {
    this.table = table;
    this.id = id;
  }

  /** Created in the window. */
  get offered(): number {
    return this.table.offered[this.id];
  }

  get offeredBytes(): number {
    return this.table.offeredBytes[this.id];
  }

  get delivered(): number {
    return this.table.delivered[this.id];
  }

  /** Received in the window, whenever created. */
  get receivedBytes(): number {
    return this.table.receivedBytes[this.id];
  }

  /** Delivered after the deadline. */
  get late(): number {
    return this.table.late[this.id];
  }

  /** The sum of the changes of delay from each packet to the next. */
  get delayStepsNs(): number {
    return this.table.delayStepsNs[this.id];
  }

  get deadlineNs(): number {
    return this.table.deadlineNs[this.id];
  }

  offer(createdNs: number, bytes: number): void {
    this.table.offer(this.id, createdNs, bytes);
  }

  drop(createdNs: number, cause: DropCause): void {
    if (createdNs >= this.table.window.startNs) this.drops[cause]++;
  }

  deliver(createdNs: number, queuedNs: number, receivedNs: number, bytes: number): void {
    this.table.deliver(this.id, createdNs, queuedNs, receivedNs, bytes);
  }

  addDelaysTo(sketch: Sketch, kind: DelayKind): void {
    this.table.addDelaysTo(sketch, this.id, kind);
  }

  /** Counts a packet that is still queued or in flight when the run ends. */
  leavePending(createdNs: number): void {
    if (createdNs < this.table.window.startNs) {
      this.pendingSinceWarmup++;
      return;
    }
    this.pending++;
    if (this.table.window.endNs - createdNs > this.deadlineNs) this.overdue++;
  }
}

/** Reused for every summary, since a large result has hundreds of thousands of summaries. */
const pooled = new Sketch();

/** The delays of all these flows in one sketch, which is valid until the next call. */
function poolDelays(tallies: readonly FlowTally[], kind: DelayKind): Sketch {
  pooled.clear();
  for (const tally of tallies) tally.addDelaysTo(pooled, kind);
  return pooled;
}

/** Uses the nearest-rank definition of a percentile. */
function percentileMs(sketch: Sketch, percent: number): number {
  return Math.round(sketch.valueAt(Math.ceil((percent * sketch.count) / 100))) / NS_PER_MS;
}

function summariseSketch(all: Sketch): DelaySummary {
  if (all.count === 0) return { min: null, mean: null, p50: null, p95: null, p99: null, max: null };
  return {
    min: all.min / NS_PER_MS,
    mean: all.sum / all.count / NS_PER_MS,
    p50: percentileMs(all, 50),
    p95: percentileMs(all, 95),
    p99: percentileMs(all, 99),
    max: all.max / NS_PER_MS,
  };
}

export function summariseDelays(sketches: readonly Sketch[]): DelaySummary {
  pooled.clear();
  for (const sketch of sketches) pooled.merge(sketch);
  return summariseSketch(pooled);
}

/** These percentiles of a delay, over all these flows together; none if they delivered nothing. */
export function delayPercentilesMs(
  tallies: readonly FlowTally[],
  kind: DelayKind,
  percents: readonly number[],
): number[] {
  const all = poolDelays(tallies, kind);
  return all.count === 0 ? [] : percents.map((percent) => percentileMs(all, percent));
}

function summariseAttempts(tallies: readonly FlowTally[]): PacketMetrics['calls'] {
  const attempts = sumOf(tallies, ({ calls }) => calls?.attempts ?? 0);
  const blocked = sumOf(tallies, ({ calls }) => calls?.blocked ?? 0);
  return { attempts, blocked, blockingShare: share(blocked, attempts) };
}

function summariseBlocks(tallies: readonly FlowTally[]): PacketMetrics['arq'] {
  const sentBlocks = sumOf(tallies, ({ blocks }) => blocks?.sent ?? 0);
  const resentBlocks = sumOf(tallies, ({ blocks }) => blocks?.resent ?? 0);
  return { sentBlocks, resentBlocks, resentShare: share(resentBlocks, sentBlocks) };
}

/** The metrics of these flows taken together. */
export function summarise(tallies: readonly FlowTally[], window: Window): PacketMetrics {
  const packets = { offered: 0, delivered: 0, dropped: 0, pending: 0 };
  const dropsByCause = noDrops() as Record<DropCause, number>;
  const sums = {
    offeredBytes: 0,
    receivedBytes: 0,
    delayStepsNs: 0,
    delaySteps: 0,
    missed: 0,
    judged: 0,
    undecided: 0,
  };
  for (const tally of tallies) {
    const { bufferFull, fade, noGrant, relayFull, late, collision } = tally.drops;
    const dropped = bufferFull + fade + noGrant + relayFull + late + collision;
    if (tally.contends) dropsByCause.collision = (dropsByCause.collision ?? 0) + collision;
    dropsByCause.bufferFull += bufferFull;
    dropsByCause.fade += fade;
    dropsByCause.noGrant += noGrant;
    dropsByCause.relayFull += relayFull;
    dropsByCause.late += late;
    packets.offered += tally.offered;
    packets.delivered += tally.delivered;
    packets.dropped += dropped;
    packets.pending += tally.pending;
    sums.offeredBytes += tally.offeredBytes;
    sums.receivedBytes += tally.receivedBytes;
    if (tally.deadlineNs < Infinity) {
      sums.missed += tally.late + dropped + tally.overdue;
      sums.judged += tally.delivered + dropped + tally.overdue;
      sums.undecided += tally.pending - tally.overdue;
    }
    if (tally.delivered === 0) continue;
    sums.delayStepsNs += tally.delayStepsNs;
    sums.delaySteps += tally.delivered - 1;
  }
  const windowNs = window.endNs - window.startNs;
  const metrics: { -readonly [Field in keyof PacketMetrics]: PacketMetrics[Field] } = {
    packets,
    dropsByCause,
    lossShare: share(packets.dropped, packets.offered),
    offeredBps: bitsPerSecond(sums.offeredBytes, windowNs),
    throughputBps: bitsPerSecond(sums.receivedBytes, windowNs),
    queueDelayMs: summariseSketch(poolDelays(tallies, 'queueDelaysNs')),
    delayMs: summariseSketch(poolDelays(tallies, 'delaysNs')),
    jitterMs: share(sums.delayStepsNs / NS_PER_MS, sums.delaySteps),
    deadlineMissShare: share(sums.missed, sums.judged),
  };
  if (sums.judged + sums.undecided > 0) metrics.deadlinePackets = { judged: sums.judged, undecided: sums.undecided };
  if (tallies.some(({ calls }) => calls)) metrics.calls = summariseAttempts(tallies);
  if (tallies.some(({ blocks }) => blocks)) metrics.arq = summariseBlocks(tallies);
  return metrics;
}
