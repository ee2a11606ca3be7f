import type { Delay } from '../contracts/delay.ts';

/** A delay at each of one or more times. The times never fall, and two points at one time make a step. */
export interface DelayPoints {
  readonly timesNs: readonly number[];
  readonly delaysNs: readonly number[];
}

/** A terminal follows a delay that changes by up to half a second in each second. Anything faster is a jump. */
const STEEPEST_SLOPE = 0.5;

/** The first index whose value is `least` or more, or the length if there is none. The values never fall. */
function firstReaching(values: readonly number[], least: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function fixedDelay(delayNs: number): Delay {
  return {
    leastNs: delayNs,
    mostNs: delayNs,
    breaks: false,
    at: () => delayNs,
    sendTimeNs: (arrivesNs) => arrivesNs - delayNs,
    arrivalNs: (readyNs) => readyNs + delayNs,
    isBroken: () => false,
  };
}

/**
 * Straight lines between the points. The run begins `offsetNs` into them. Before the first and after the last, the delay is
 * constant.
 */
export function seriesDelay({ timesNs: givenNs, delaysNs }: DelayPoints, offsetNs: number): Delay {
  const timesNs = givenNs.map((timeNs) => Math.round(timeNs - offsetNs));
  const last = timesNs.length - 1;
  /** By point: the latest arrival of any signal sent up to its time. It never falls, even where the delay drops steeply. */
  const latestNs: number[] = [];
  const jumps = { fromNs: [] as number[], toNs: [] as number[] };
  timesNs.forEach((timeNs, index) => {
    latestNs.push(Math.max(timeNs + delaysNs[index], latestNs[index - 1] ?? -Infinity));
    if (index === 0) return;
    if (Math.abs(delaysNs[index] - delaysNs[index - 1]) <= STEEPEST_SLOPE * (timeNs - timesNs[index - 1])) return;
    jumps.fromNs.push(timesNs[index - 1]);
    jumps.toNs.push(timeNs);
  });

  const at = (sentNs: number): number => {
    const next = firstReaching(timesNs, sentNs + 1);
    if (next === 0 || next > last) return delaysNs[Math.min(next, last)];
    const along = (sentNs - timesNs[next - 1]) / (timesNs[next] - timesNs[next - 1]);
    return Math.round(delaysNs[next - 1] + along * (delaysNs[next] - delaysNs[next - 1]));
  };
  const sendTimeNs = (arrivesNs: number): number => {
    const next = firstReaching(latestNs, arrivesNs);
    if (next === 0 || next > last) return arrivesNs - delaysNs[Math.min(next, last)];
    const fromNs = timesNs[next - 1] + delaysNs[next - 1];
    const along = (arrivesNs - fromNs) / (latestNs[next] - fromNs);
    return Math.round(timesNs[next - 1] + along * (timesNs[next] - timesNs[next - 1]));
  };
  return {
    leastNs: delaysNs.reduce((least, delayNs) => Math.min(least, delayNs)),
    mostNs: delaysNs.reduce((most, delayNs) => Math.max(most, delayNs)),
    breaks: jumps.fromNs.length > 0,
    at,
    sendTimeNs,
    arrivalNs: (readyNs) => readyNs + at(readyNs),
    isBroken: (fromNs, toNs) => (jumps.fromNs[firstReaching(jumps.toNs, fromNs)] ?? Infinity) <= toNs,
  };
}
