/** Finds the period of a flow's arrivals, if they have one, from the times at which its last packets were made. */

/** Packets that arrived at the terminal together, or that one frame delivered together. */
export interface Batch {
  /** The mean time at which they were made. It is known only to within a frame. */
  timeMs: number;
  packets: number;
  bytes: number;
}

/** A clock that makes the same packets at each tick, or at each tick of a period on. */
export interface Period {
  readonly periodMs: number;
  /** Of one tick. Infinity if their number varies, so that a batch is always taken for one tick. */
  readonly packets: number;
  readonly bytes: number;
  /** How long after its predicted time a tick is sure to have come. */
  readonly marginMs: number;
  /** How far from a tick a batch may be, and still belong to it. */
  readonly toleranceMs: number;
  /** Whether the clock runs on through a silence, so that the flow resumes on a tick. */
  readonly keepsPhase: boolean;
}

/** Ticks fewer than this many frames apart cannot be told from each other, and are taken as a steady stream of packets. */
const RESOLVED_FRAMES = 3;
/** Two times are each known to within a frame. */
const TOLERANCE_FRAMES = 1.1;
/** The most jitter between two ticks, as a share of the period. */
const JITTER_SHARE = 0.25;
/** A grant waits for this many standard deviations of the jitter: one too early costs a whole request cycle. */
const JITTER_DEVIATIONS = 2.5;
/** The share of gaps that must fit a strict clock, which may skip ticks; and one with jitter, which may not. */
const STRICT_SHARE = 0.8;
const JITTERED_SHARE = 0.6;
/** Fewer gaps than this must all fit. */
const FEW_GAPS = 5;

export function quantile(values: readonly number[], share: number): number {
  return new Float64Array(values).sort()[Math.floor(share * values.length)];
}

export const ticksIn = (batch: Batch, packetsPerTick: number): number =>
  Math.max(1, Math.round(batch.packets / packetsPerTick));

/** From the middle of one batch to the middle of the next, and the ticks that this is if none was skipped. */
interface Gap {
  readonly ms: number;
  readonly ticks: number;
}

interface Fit {
  readonly periodMs: number;
  /** The shares of the gaps that fit: in all, and with no tick skipped. */
  readonly share: number;
  readonly unbrokenShare: number;
  readonly deviationMs: number;
  /** The ticks in those gaps. */
  readonly ticks: number;
}

/** Corrects a period by the gaps that agree with it. Their errors cancel, since each ends where the next begins. */
function refine(gaps: readonly Gap[], periodMs: number, toleranceMs: number, mostSkipped: number): Fit {
  let [totalMs, totalTicks, fitting, unbroken, squares] = [0, 0, 0, 0, 0];
  for (const { ms, ticks } of gaps) {
    const skipped = Math.min(mostSkipped, Math.max(0, Math.round(ms / periodMs - ticks)));
    const errorMs = ms - (ticks + skipped) * periodMs;
    if (Math.abs(errorMs) > toleranceMs) continue;
    totalMs += ms;
    totalTicks += ticks + skipped;
    squares += errorMs ** 2;
    fitting++;
    if (skipped === 0) unbroken++;
  }
  return {
    periodMs: totalMs > 0 ? totalMs / totalTicks : periodMs,
    share: fitting / gaps.length,
    unbrokenShare: unbroken / gaps.length,
    ticks: totalTicks,
    deviationMs: Math.sqrt(squares / Math.max(1, fitting)),
  };
}

type Clock = Omit<Period, 'packets' | 'bytes'>;

function findClock(batches: readonly Batch[], packetsPerTick: number, frameMs: number): Clock | undefined {
  const gaps = batches.slice(1).map((batch, index) => ({
    ms: batch.timeMs - batches[index].timeMs,
    ticks: (ticksIn(batch, packetsPerTick) + ticksIn(batches[index], packetsPerTick)) / 2,
  }));
  const spacingsMs = gaps.map(({ ms, ticks }) => ms / ticks);
  const isEnough = (share: number, least: number): boolean => share >= (gaps.length < FEW_GAPS ? 1 : least);
  const strictMs = TOLERANCE_FRAMES * frameMs;
  const medianMs = quantile(spacingsMs, 0.5);
  if (!(medianMs > 0)) return undefined;

  // Where periods on are short, most gaps skip ticks, and the period is among the shortest of them.
  for (const guessMs of [medianMs, quantile(spacingsMs, 0.2)]) {
    if (guessMs < RESOLVED_FRAMES * frameMs) continue;
    // Each step makes the period exact enough to count the ticks in longer silences.
    let fit = refine(gaps, guessMs, 1.5 * strictMs, 0);
    for (const mostSkipped of [3, 12, Infinity]) fit = refine(gaps, fit.periodMs, strictMs, mostSkipped);
    // A gap that skips ticks also fits by chance, and the more often the shorter the period is.
    const chanceShare = (1 - fit.unbrokenShare) * Math.min(1, (2 * strictMs) / fit.periodMs);
    if (isEnough(fit.share, STRICT_SHARE) && fit.share - chanceShare >= STRICT_SHARE / 2)
      return clockOf(fit, strictMs, frameMs, true);
  }
  const looseMs = strictMs + JITTER_SHARE * medianMs;
  const fit = refine(gaps, refine(gaps, medianMs, looseMs, 0).periodMs, looseMs, 0);
  return isEnough(fit.share, JITTERED_SHARE) ? clockOf(fit, looseMs, frameMs, false) : undefined;
}

function clockOf(
  { periodMs, deviationMs, ticks }: Fit,
  toleranceMs: number,
  frameMs: number,
  keepsPhase: boolean,
): Clock {
  // Times known to a frame give gaps a variance of a sixth of its square. Beyond a quarter, the rest is the source's own jitter.
  const ownVariance = Math.max(0, deviationMs ** 2 - frameMs ** 2 / 4);
  // The phase is known to a frame, and the period to a frame over all its ticks. With a short period that matters less, since
  // a packet that misses its grant soon has the next.
  const roundingMs = Math.min(frameMs + frameMs / ticks, periodMs / 6);
  const marginMs = Math.min(roundingMs + JITTER_DEVIATIONS * Math.sqrt(ownVariance), periodMs / 2);
  return { periodMs, toleranceMs, keepsPhase, marginMs };
}

/** Undefined if the batches have no period, or are too few to tell. */
export function findPeriod(batches: readonly Batch[], packetBytes: number, frameMs: number): Period | undefined {
  if (batches.length < 2) return undefined;
  const usualPackets = quantile(
    batches.map((batch) => batch.packets),
    0.3,
  );
  for (const packets of [usualPackets, Infinity]) {
    const clock = findClock(batches, packets, frameMs);
    if (!clock) continue;
    if (clock.periodMs >= RESOLVED_FRAMES * frameMs) {
      // Where sizes vary, room for the mean would leave half of the ticks to wait for a request.
      const sizes = batches.map((batch) => batch.bytes / ticksIn(batch, packets));
      return { ...clock, packets, bytes: quantile(sizes, 0.75) };
    }
    const stream = packets === 1 ? clock : findClock(batches, 1, frameMs);
    return stream && { ...stream, packets: 1, bytes: packetBytes };
  }
  return undefined;
}
