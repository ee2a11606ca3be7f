import type { Window } from '../kernel/kernel.ts';
import { sumOf } from '../kernel/sums.ts';
import { bitsPerSecond } from '../kernel/units.ts';
import type { Sketch } from './sketch.ts';
import { type DelaySummary, summariseDelays } from './tally.ts';

/** What a flow's connections did within the window. */
export class TcpTally {
  /** The payload that reached the receiver in order. */
  goodBytes = 0;
  segments = 0;
  retransmissions = 0;
  timeouts = 0;
  transfersStarted = 0;
  completionsNs: Sketch | undefined = undefined;
  /** When the transfer that has not yet all arrived began, in the window or before it; Infinity if there is none. */
  unfinishedSinceNs = Infinity;
}

export interface TcpMetrics {
  readonly tcp: {
    readonly goodputBps: number;
    readonly segments: number;
    readonly retransmissions: number;
    readonly timeouts: number;
    readonly transfersStarted: number;
    readonly transfersCompleted: number;
  };
  readonly completionMs: DelaySummary;
}

export function summariseTcp(tallies: readonly TcpTally[], { startNs, endNs }: Window): TcpMetrics {
  return {
    tcp: {
      goodputBps: bitsPerSecond(
        sumOf(tallies, (tally) => tally.goodBytes),
        endNs - startNs,
      ),
      segments: sumOf(tallies, (tally) => tally.segments),
      retransmissions: sumOf(tallies, (tally) => tally.retransmissions),
      timeouts: sumOf(tallies, (tally) => tally.timeouts),
      transfersStarted: sumOf(tallies, (tally) => tally.transfersStarted),
      transfersCompleted: sumOf(tallies, (tally) => tally.completionsNs?.count ?? 0),
    },
    completionMs: summariseDelays(tallies.flatMap((tally) => tally.completionsNs ?? [])),
  };
}
