/** How long the cycle of request and plan takes for a given delay. */

import { type Delay, formatTime, groupBy, listOf, type TerminalSetup } from '../../sim/link.ts';
import type { Settings } from './keys.ts';

export interface Cycle {
  /** From a request or a channel report being sent to its reaching the controller. */
  readonly requestDelayNs: number;
  /** Superframes from an allocation to the superframe that it plans. */
  readonly planFrames: number;
  /** The minimum scheduling latency (MSL): superframes from a request to the first superframe that can answer it. */
  readonly latencyFrames: number;
}

export function cycleOf({ superframe, overhead }: Settings, propagationNs: number): Cycle {
  // Even with no delay at all, a message is too late for the superframe that starts as it is sent.
  const requestDelayNs = Math.max(1, overhead + propagationNs);
  const planFrames = Math.max(1, Math.ceil(propagationNs / superframe));
  return { requestDelayNs, planFrames, latencyFrames: Math.ceil(requestDelayNs / superframe) + planFrames };
}

/** Lines for `damasim check`. */
export function describeDelays(terminals: readonly TerminalSetup[]): string[] {
  const describe = ({ leastNs, mostNs, about }: Delay): string =>
    `${formatTime(leastNs)}${mostNs > leastNs ? ` to ${formatTime(mostNs)}` : ''} one way${about ? `; ${about}` : ''}`;
  return Array.from(
    groupBy(terminals, ({ delay }) => describe(delay as Delay)),
    ([text, alike]) => `Propagation for ${listOf(alike.map(({ entry }) => entry))}: ${text}`,
  );
}
