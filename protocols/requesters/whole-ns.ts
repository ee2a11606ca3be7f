import { NS_PER_MS } from '../../sim/link.ts';

/** Turns milliseconds, as plugins are shown them, back into whole nanoseconds. */
export function wholeNs(ms: number): number {
  return Math.round(ms * NS_PER_MS);
}
