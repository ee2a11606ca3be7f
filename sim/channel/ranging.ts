import { groupBy } from '../containers/group-by.ts';
import type { TerminalTiming } from '../contracts/delay.ts';
import type { TerminalSetup } from '../contracts/setup.ts';
import { fixedDelay } from './delay-series.ts';

/** What `rangeTerminals` must know of a link's cycle. */
export interface RangedCycle {
  readonly frameNs: number;
  /** The link's own `propagation`, which stands while it has no terminals. */
  readonly propagationNs: number;
  /** How long a channel report or a call's message waits before it leaves. */
  readonly reportWaitNs: number;
  /** The scheduling latency of a terminal at `delayNs`, on a link whose delays run from `leastNs` to `mostNs`. */
  latencyNs(delayNs: number, leastNs: number, mostNs: number): number;
}

export interface Ranging {
  /** The shortest and the longest delay on the link. */
  readonly leastNs: number;
  readonly mostNs: number;
  /** Entries with the same delay get the same object, and so can share their events. */
  timingOf(terminal: TerminalSetup): TerminalTiming;
}

/**
 * Ranging, for a protocol that `takesDelays`. Frame n starts to reach the hub after n frames plus the link's shortest delay,
 * and each terminal sends early by its own delay. Bursts therefore never overlap as they are received.
 */
export function rangeTerminals(terminals: readonly TerminalSetup[], cycle: RangedCycle): Ranging {
  const { frameNs, reportWaitNs } = cycle;
  const usual = fixedDelay(cycle.propagationNs);
  const delays = terminals.length > 0 ? terminals.map(({ delay = usual }) => delay) : [usual];
  const mostNs = delays.reduce((most, delay) => Math.max(most, delay.mostNs), 0);
  const leastNs = delays.reduce((least, delay) => Math.min(least, delay.leastNs), mostNs);
  const timings = new Map<TerminalSetup, TerminalTiming>();
  for (const alike of groupBy(terminals, ({ delay }) =>
    delay?.leastNs === delay?.mostNs ? delay?.leastNs : delay,
  ).values()) {
    const [{ delay = usual }] = alike;
    const timing: TerminalTiming = {
      delay,
      frameStartNs: (frame) => delay.sendTimeNs(frame * frameNs + leastNs),
      frameReceivedAt: (receivedNs) => Math.floor((receivedNs - 1 - leastNs) / frameNs),
      reportArrivalNs: (readyNs) => Math.max(readyNs + 1, delay.arrivalNs(readyNs + reportWaitNs)),
      latencyNs: (sentNs) => cycle.latencyNs(delay.at(sentNs), leastNs, mostNs),
      mostLatencyNs: cycle.latencyNs(delay.mostNs, leastNs, mostNs),
    };
    for (const terminal of alike) timings.set(terminal, timing);
  }
  return { leastNs, mostNs, timingOf: (terminal) => timings.get(terminal) as TerminalTiming };
}
