/** Time is in nanoseconds, sizes are in bytes, and rates are in bit/s. */

export const NS_PER_MS = 1e6;
export const NS_PER_S = 1e9;

export function bytesIn(durationNs: number, bps: number): number {
  return (bps * durationNs) / 8e9;
}

export function bitsPerSecond(bytes: number, durationNs: number): number {
  return (bytes * 8e9) / durationNs;
}

/** A number holds every whole nanosecond for 104 days. From then until well past a year, it holds at least every fourth. */
export const LATE_TICK_NS = 4;
const tickNs = (timeNs: number): number => (timeNs < Number.MAX_SAFE_INTEGER ? 1 : LATE_TICK_NS);

export function justAfter(timeNs: number): number {
  return timeNs + tickNs(timeNs);
}

export function justBefore(timeNs: number): number {
  return timeNs - tickNs(timeNs);
}

/** Up to here, a number holds every whole nanosecond. */
export const MAX_DURATION_NS = 100 * 86_400 * NS_PER_S;
