/** Compares the two halves of the measured time, to tell whether the warm-up was long enough. */

import { formatRate, formatTime } from '../../../sim/kernel/format.ts';
import type { Window } from '../../../sim/kernel/kernel.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';
import { bitsPerSecond } from '../../../sim/kernel/units.ts';
import type { Batch } from '../../../sim/statistics/batches.ts';

/**
 * A smaller difference between the halves, as a share of the larger one, moves the whole run's figure by under a tenth.
 */
const LEAST_DIFFERENCE = 0.15;
/**
 * How many standard errors the difference must exceed. This is more than Student's t asks, because queues make
 * successive batches correlated.
 */
const LEAST_SIGNIFICANCE = 3.5;
const FEWEST_PACKETS = 100;

/** One batch's part of a mean. */
interface Part {
  readonly sum: number;
  readonly count: number;
}

const meanOf = (parts: readonly Part[]): number => sumOf(parts, ({ sum }) => sum) / sumOf(parts, ({ count }) => count);

/** The two halves' means, if they differ by more than chance explains and the difference dates from the start. */
function findDrift(parts: readonly Part[]): [first: number, second: number] | undefined {
  const half = parts.length / 2;
  const late = parts.slice(half);
  const [first, second] = [meanOf(parts.slice(0, half)), meanOf(late)];
  const difference = first - second;
  if (!(Math.abs(difference) > LEAST_DIFFERENCE * Math.max(first, second))) return undefined;

  // The variance comes from the second half alone. In the first half, the start-up transient would inflate it and so
  // hide itself.
  const meanCount = sumOf(late, ({ count }) => count) / half;
  const variance = sumOf(late, ({ sum, count }) => ((sum - second * count) / meanCount) ** 2) / (half - 1);
  if (Math.abs(difference) <= LEAST_SIGNIFICANCE * Math.sqrt((2 * variance) / half)) return undefined;

  // A transient is largest in the first batches, so these must all be far from the later mean. A run starts with empty
  // queues, so a figure that falls may be only an early burst of traffic, and needs three such batches where a rise
  // needs two.
  const opening = parts.slice(0, difference < 0 ? 2 : 3);
  const farOff = ({ sum, count }: Part): boolean => count === 0 || (sum / count - second) / difference >= 0.9;
  return opening.every(farOff) ? [first, second] : undefined;
}

/** Says how one class's halves differ, if they do: "mean delay was 2 s in the first half...". */
export function describeDrift(batches: readonly Batch[], { startNs, endNs }: Window): string | undefined {
  const latePackets = sumOf(batches.slice(batches.length / 2), ({ packets }) => packets);
  if (latePackets < FEWEST_PACKETS) return undefined;
  const say = (what: string, [first, second]: string[]): string =>
    `${what} was ${first} in the first half of the measured time and ${second} in the second`;
  const delays = findDrift(batches.map(({ delayNs, packets }) => ({ sum: delayNs, count: packets })));
  if (delays) return say('mean delay', delays.map(formatTime));
  const batchNs = (endNs - startNs) / batches.length;
  const rates = findDrift(batches.map(({ bytes }) => ({ sum: bitsPerSecond(bytes, batchNs), count: 1 })));
  return rates && say('throughput', rates.map(formatRate));
}
