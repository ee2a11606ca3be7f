/** How long the cycle of request and plan takes for a given delay, and each terminal's clock where delays differ. */

import { groupBy } from '../../sim/containers/group-by.ts';
import type { Delay, TerminalTiming } from '../../sim/contracts/delay.ts';
import type { TerminalSetup } from '../../sim/contracts/setup.ts';
import { formatTime, listOf } from '../../sim/kernel/format.ts';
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

/**
 * The clock of each entry's terminals. Superframe n starts to reach the hub after n superframes plus `leastNs`, the
 * link's shortest delay.
 */
export function timeTerminals(
  settings: Settings,
  leastNs: number,
  delays: ReadonlyMap<TerminalSetup, Delay>,
): Map<TerminalSetup, TerminalTiming> {
  const { superframe, overhead } = settings;
  const latencyNs = (delayNs: number): number => cycleOf(settings, delayNs).latencyFrames * superframe;
  const timings = new Map<TerminalSetup, TerminalTiming>();
  // Entries with the same delay share a clock, and so can share their events.
  for (const alike of groupBy(delays, ([, delay]) =>
    delay.leastNs === delay.mostNs ? delay.leastNs : delay,
  ).values()) {
    const [[, delay]] = alike;
    const timing: TerminalTiming = {
      delay,
      frameStartNs: (frame) => delay.sendTimeNs(frame * superframe + leastNs),
      frameReceivedAt: (receivedNs) => Math.floor((receivedNs - 1 - leastNs) / superframe),
      reportArrivalNs: (readyNs) => Math.max(readyNs + 1, delay.arrivalNs(readyNs + overhead)),
      latencyNs: (sentNs) => latencyNs(delay.at(sentNs)),
      mostLatencyNs: latencyNs(delay.mostNs),
    };
    for (const [setup] of alike) timings.set(setup, timing);
  }
  return timings;
}

/** Lines for `damasim check`. */
export function describeDelays(delays: ReadonlyMap<TerminalSetup, Delay>): string[] {
  const describe = ({ leastNs, mostNs, about }: Delay): string =>
    `${formatTime(leastNs)}${mostNs > leastNs ? ` to ${formatTime(mostNs)}` : ''} one way${about ? `; ${about}` : ''}`;
  return Array.from(
    groupBy(delays, ([, delay]) => describe(delay)),
    ([text, alike]) => `Propagation for ${listOf(alike.map(([{ entry }]) => entry))}: ${text}`,
  );
}
