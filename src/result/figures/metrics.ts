/** The figures that every row of a result has, for one flow or for several together. */

import type { Link } from '../../../sim/contracts/protocol.ts';
import { patienceNs } from '../../../sim/contracts/protocol.ts';
import type { Outcome } from '../../../sim/running-link.ts';
import { summarise } from '../../../sim/statistics/tally.ts';
import { summariseTcp, type TcpTally } from '../../../sim/statistics/tcp-tally.ts';
import type { Flow } from '../../../sim/terminal/views.ts';
import { Connections } from '../../../sim/transport/connections.ts';
import { cutShortFields } from './cut-short.ts';
import { scoreCall, summariseCalls, type VoiceMetrics } from './e-model.ts';
import type { Metrics } from './result.ts';

export type MetricsOf = (flows: readonly Flow[]) => Metrics;
type Draft = { -readonly [Field in keyof Metrics]: Metrics[Field] };

/** Adds `cutShort` to the row itself, if any of its figures leaves out too many packets or transfers. */
export function markCutShort(row: Draft): Metrics {
  const cutShort = cutShortFields(row);
  if (cutShort.length > 0) row.cutShort = cutShort;
  return row;
}

export function createMetricsOf(outcome: Outcome, link: Link): MetricsOf {
  const { window } = outcome;
  const scores = outcome.flows.map((flow) => {
    const { traffic, calls } = flow.setup;
    if (!traffic.call || (calls && !hasTrafficToJudge(flow, outcome, link))) return undefined;
    return scoreCall(traffic.call, flow.tally);
  });
  const tcpTallies = outcome.flows.map(tcpOf);
  return (flows) => {
    const connections: TcpTally[] = [];
    const calls: VoiceMetrics[] = [];
    const stuck = { packets: 0, transfers: 0 };
    const tallies = flows.map(({ id, tally }) => {
      const score = scores[id];
      if (score) calls.push(score);
      for (const tcp of tcpTallies[id]) {
        connections.push(tcp);
        if (tcp.unfinishedSinceNs < window.startNs) stuck.transfers++;
      }
      stuck.packets += tally.pendingSinceWarmup;
      return tally;
    });
    // Fields are added, and not spread into a copy: in V8 that would cost more than working the figures out.
    const row: Draft = summarise(tallies, window);
    if (connections.length > 0) Object.assign(row, summariseTcp(connections, window));
    if (calls.length > 0) row.voice = summariseCalls(calls);
    if (stuck.packets + stuck.transfers > 0) row.stuckSinceWarmup = stuck;
    return markCutShort(row);
  };
}

/**
 * Whether a flow with `calls` has traffic to be judged by. It may have had no call, or have made its first packets as
 * the run ended, and neither is a fault.
 */
export function hasTrafficToJudge({ tally, queue }: Flow, { window }: Outcome, link: Link): boolean {
  const waited = queue.length > 0 && window.endNs - queue.createdNsAt(0) > patienceNs(link);
  return waited || tally.offered > tally.pending;
}

/** The counts of the flow's TCP streams. */
export function tcpOf({ sources }: Flow): TcpTally[] {
  return sources.filter((source) => source instanceof Connections).map(({ tcp }) => tcp);
}
