/**
 * Finds the period of a flow's arrivals, if they have one, from the times at which its last packets were made. A periodic
 * source is seen as a clock, and a tick is a moment at which it makes packets. A source with silences skips ticks.
 */

/** Packets that arrived at the terminal together, or that one frame delivered together. */
export interface Batch {
  /** The mean time at which they were made. It is known only to within a frame. */
  timeMs: number;
  packets: number;
  bytes: number;
}

/** A source that makes the same packets at each tick, as long as it is on. */
export interface Period {
  readonly periodMs: number;
  /** The packets of one tick. Infinity if their number varies; every batch then counts as one tick. */
  readonly packets: number;
  /** The link bytes to grant for one tick. */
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
/** How far a gap may be from a whole number of periods, given that each of its ends is known only to within a frame. */
const TOLERANCE_FRAMES = 1.1;
/** The most jitter between two ticks, as a share of the period. */
const JITTER_SHARE = 0.25;
/** A grant is put off by this many standard deviations of the jitter, since a packet that comes after it needs a request. */
const JITTER_DEVIATIONS = 2.5;
/** The share of gaps that must fit a strict clock, which may skip ticks. */
const STRICT_SHARE = 0.8;
/** The same for a clock with jitter, which may not. */
const JITTERED_SHARE = 0.6;
/** If there are fewer gaps than this, they must all fit. */
const FEW_GAPS = 5;

export function quantile(values: readonly number[], share: number): number {
  return new Float64Array(values).sort()[Math.floor(share * values.length)];
}

/** How many ticks made this batch. */
export const ticksIn = (batch: Batch, packetsPerTick: number): number =>
  Math.max(1, Math.round(batch.packets / packetsPerTick));

/** The time from the middle of one batch to the middle of the next, and how many periods that is if no tick was skipped. */
interface Gap {
  readonly ms: number;
  readonly ticks: number;
}

/** How well a period explains the gaps. */
interface Fit {
  readonly periodMs: number;
  /** The shares of the gaps that fit: in all, and with no tick skipped. */
  readonly share: number;
  readonly unbrokenShare: number;
  readonly deviationMs: number;
  /** The periods in the gaps that fit. */
  readonly ticks: number;
}

/**
 * Improves a period: the gaps that fit it, added up, over the periods in them. The errors of neighbouring gaps cancel, since
 * each ends where the next begins.
 */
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

/** Tries a strict clock first, and then one with jitter. Undefined if neither fits. */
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

  // If the source is on only briefly each time, most gaps skip ticks, and the period is then among the shortest gaps.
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
  // Knowing times only to a frame gives the gaps a variance of frame² / 6. What exceeds frame² / 4 is the source's own jitter.
  const ownVariance = Math.max(0, deviationMs ** 2 - frameMs ** 2 / 4);
  // The phase may be wrong by a frame, and the period by a frame over `ticks`. A short period needs less margin for that, since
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
    // The ticks are too close to tell apart, so each packet counts as a tick.
    const stream = packets === 1 ? clock : findClock(batches, 1, frameMs);
    return stream && { ...stream, packets: 1, bytes: packetBytes };
  }
  return undefined;
}
