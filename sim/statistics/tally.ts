import type { DropCause } from '../contracts/events.ts';
import type { Window } from '../kernel/kernel.ts';
import { bitsPerSecond, NS_PER_MS } from '../kernel/units.ts';
import { Sketch } from './sketch.ts';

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
  /** Packets with a deadline: those that the share covers, and those pending and not yet late. Absent if there are none. */
  readonly deadlinePackets?: { readonly judged: number; readonly undecided: number };
  /** Present if any of the flows has `calls`. The share is null if there was no attempt. */
  readonly calls?: { readonly attempts: number; readonly blocked: number; readonly blockingShare: number | null };
  /** Present if any of the flows has `arq`. The blocks that were sent include those sent again. */
  readonly arq?: { readonly sentBlocks: number; readonly resentBlocks: number; readonly resentShare: number | null };
}

type CommonCause = Exclude<DropCause, 'collision'>;
const noDrops = (): Record<CommonCause, number> => ({ bufferFull: 0, fade: 0, noGrant: 0, relayFull: 0, late: 0 });
const DROP_CAUSES = Object.keys(noDrops()) as CommonCause[];

/** What became of one flow's packets. */
export class FlowTally {
  offered = 0;
  delivered = 0;
  pending = 0;
  /** Created in the warm-up, and still not delivered at the end. */
  pendingSinceWarmup = 0;
  offeredBytes = 0;
  /** Received in the window, whenever created; and the sum of those packets' delays. */
  receivedBytes = 0;
  receivedPackets = 0;
  receivedDelayNs = 0;
  /** Delivered after the deadline. */
  late = 0;
  /** Pending, with the deadline already past. */
  overdue = 0;
  delayStepsNs = 0;
  readonly drops = noDrops();
  /** Only for a flow that sends by random access: the packets dropped as `collision`. */
  collided: number | undefined = undefined;
  /** Made on first use: a sketch weighs kilobytes, and many flows are idle. */
  queueDelaysNs: Sketch | undefined = undefined;
  delaysNs: Sketch | undefined = undefined;
  /** Only with `calls`: the attempts that were made in the window and answered. */
  calls: { attempts: number; blocked: number } | undefined = undefined;
  /** Only with `arq`: the blocks that were sent in the window, and those of them that had been sent before. */
  blocks: { sent: number; resent: number } | undefined = undefined;
  readonly deadlineNs: number;
  private lastDelayNs = 0;
  private readonly window: Window;

  constructor(window: Window, deadlineNs: number) {
    this.window = window;
    this.deadlineNs = deadlineNs;
  }

  offer(createdNs: number, bytes: number): void {
    if (createdNs < this.window.startNs) return;
    this.offered++;
    this.offeredBytes += bytes;
  }

  drop(createdNs: number, cause: DropCause): void {
    if (createdNs < this.window.startNs) return;
    if (cause === 'collision') this.collided = (this.collided ?? 0) + 1;
    else this.drops[cause]++;
  }

  /** The flow sends by random access, whether or not it comes to lose anything. */
  expectCollisions(): void {
    this.collided = 0;
  }

  deliver(createdNs: number, queuedNs: number, receivedNs: number, bytes: number): void {
    const { startNs } = this.window;
    const delayNs = receivedNs - createdNs;
    if (receivedNs > startNs) {
      this.receivedBytes += bytes;
      this.receivedPackets++;
      this.receivedDelayNs += delayNs;
    }
    if (createdNs < startNs) return;
    this.queueDelaysNs ??= new Sketch();
    this.delaysNs ??= new Sketch();
    this.queueDelaysNs.add(queuedNs);
    this.delaysNs.add(delayNs);
    if (this.delivered++ > 0) this.delayStepsNs += Math.abs(delayNs - this.lastDelayNs);
    this.lastDelayNs = delayNs;
    if (delayNs > this.deadlineNs) this.late++;
  }

  /** The flow has `calls`, whether or not it comes to attempt any. */
  expectCalls(): void {
    this.calls = { attempts: 0, blocked: 0 };
  }

  attemptCall(admitted: boolean): void {
    if (!this.calls) return;
    this.calls.attempts++;
    if (!admitted) this.calls.blocked++;
  }

  /** The flow has `arq`, whether or not it comes to send anything. */
  expectBlocks(): void {
    this.blocks = { sent: 0, resent: 0 };
  }

  sendBlocks(count: number, again: boolean): void {
    if (!this.blocks) return;
    this.blocks.sent += count;
    if (again) this.blocks.resent += count;
  }

  leavePending(createdNs: number): void {
    if (createdNs < this.window.startNs) {
      this.pendingSinceWarmup++;
      return;
    }
    this.pending++;
    if (this.window.endNs - createdNs > this.deadlineNs) this.overdue++;
  }
}

export function share(part: number, whole: number): number | null {
  return whole > 0 ? part / whole : null;
}

function merge(sketches: readonly Sketch[]): Sketch {
  if (sketches.length === 1) return sketches[0];
  const all = new Sketch();
  for (const sketch of sketches) all.merge(sketch);
  return all;
}

/** By the nearest rank. */
function percentileMs(sketch: Sketch, percent: number): number {
  return Math.round(sketch.valueAt(Math.ceil((percent * sketch.count) / 100))) / NS_PER_MS;
}

export function summariseDelays(sketches: readonly Sketch[]): DelaySummary {
  if (sketches.length === 0) return { min: null, mean: null, p50: null, p95: null, p99: null, max: null };
  const all = merge(sketches);
  return {
    min: all.min / NS_PER_MS,
    mean: all.sum / all.count / NS_PER_MS,
    p50: percentileMs(all, 50),
    p95: percentileMs(all, 95),
    p99: percentileMs(all, 99),
    max: all.max / NS_PER_MS,
  };
}

/** These percentiles of a delay, over all these flows together; none if they delivered nothing. */
export function delayPercentilesMs(
  tallies: readonly FlowTally[],
  delay: 'queueDelaysNs' | 'delaysNs',
  percents: readonly number[],
): number[] {
  const all = merge(tallies.flatMap((tally) => tally[delay] ?? []));
  return all.count === 0 ? [] : percents.map((percent) => percentileMs(all, percent));
}

function summariseAttempts(tallies: readonly FlowTally[]): Pick<PacketMetrics, 'calls'> {
  const counts = tallies.flatMap(({ calls }) => calls ?? []);
  const attempts = counts.reduce((sum, calls) => sum + calls.attempts, 0);
  const blocked = counts.reduce((sum, calls) => sum + calls.blocked, 0);
  return counts.length > 0 ? { calls: { attempts, blocked, blockingShare: share(blocked, attempts) } } : {};
}

function summariseBlocks(tallies: readonly FlowTally[]): Pick<PacketMetrics, 'arq'> {
  const counts = tallies.flatMap(({ blocks }) => blocks ?? []);
  const sentBlocks = counts.reduce((sum, { sent }) => sum + sent, 0);
  const resentBlocks = counts.reduce((sum, { resent }) => sum + resent, 0);
  return counts.length > 0 ? { arq: { sentBlocks, resentBlocks, resentShare: share(resentBlocks, sentBlocks) } } : {};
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
  const queueSketches: Sketch[] = [];
  const endToEndSketches: Sketch[] = [];
  for (const tally of tallies) {
    let dropped = tally.collided ?? 0;
    if (tally.collided !== undefined) dropsByCause.collision = (dropsByCause.collision ?? 0) + tally.collided;
    for (const cause of DROP_CAUSES) {
      dropped += tally.drops[cause];
      dropsByCause[cause] += tally.drops[cause];
    }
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
    if (!tally.delaysNs || !tally.queueDelaysNs) continue;
    sums.delayStepsNs += tally.delayStepsNs;
    sums.delaySteps += tally.delivered - 1;
    queueSketches.push(tally.queueDelaysNs);
    endToEndSketches.push(tally.delaysNs);
  }
  const windowNs = window.endNs - window.startNs;
  return {
    packets,
    dropsByCause,
    lossShare: share(packets.dropped, packets.offered),
    offeredBps: bitsPerSecond(sums.offeredBytes, windowNs),
    throughputBps: bitsPerSecond(sums.receivedBytes, windowNs),
    queueDelayMs: summariseDelays(queueSketches),
    delayMs: summariseDelays(endToEndSketches),
    jitterMs: share(sums.delayStepsNs / NS_PER_MS, sums.delaySteps),
    deadlineMissShare: share(sums.missed, sums.judged),
    ...(sums.judged + sums.undecided > 0 && { deadlinePackets: { judged: sums.judged, undecided: sums.undecided } }),
    ...summariseAttempts(tallies),
    ...summariseBlocks(tallies),
  };
}
