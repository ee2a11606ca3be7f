/** Turns a finished run into its result. */

import { groupBy } from '../../sim/containers/group-by.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import { share } from '../../sim/kernel/sums.ts';
import type { Outcome } from '../../sim/running-link.ts';
import { summarise } from '../../sim/statistics/tally.ts';
import type { Flow, Terminal } from '../../sim/terminal/views.ts';
import type { Resolved } from '../scenario/resolve.ts';
import { dryCellWarnings } from './diagnosis/dry-cells.ts';
import { fewCallsWarnings } from './diagnosis/few-calls.ts';
import { findWarnings } from './diagnosis/warnings.ts';
import { fairness, throughputFairness } from './figures/fairness.ts';
import { groupedTables } from './figures/grouping.ts';
import { createMetricsOf, type MetricsOf, markCutShort } from './figures/metrics.ts';
import { channelUse, modeShares } from './figures/modes.ts';
import type { FlowResult, Result, ResultOutline, TerminalResult } from './figures/result.ts';
import { LazyRows, type Rows } from './lazy-rows.ts';

/** A result whose two long tables are worked out only as they are read. `toJson` and `toCsv` take it as they do a `Result`. */
export interface LazyResult extends Omit<Result, 'terminals' | 'flows'> {
  readonly terminals: Rows<TerminalResult>;
  readonly flows: Rows<FlowResult>;
}

function terminalRow(terminal: Terminal, metricsOf: MetricsOf, link: Link): TerminalResult {
  const names = { terminal: terminal.name, hops: terminal.hops };
  const modes = { modeShares: modeShares(terminal, link) };
  return Object.assign(names, metricsOf(terminal.flows), modes, channelUse(terminal));
}

function reservationShare(flow: Flow, { shortages }: Outcome): number | null {
  if (flow.setup.minBps === 0) return null;
  const { shrunkFrames, onFrames } = shortages.recordOf(flow);
  return !flow.setup.calls || onFrames > 0 ? 1 - (share(shrunkFrames, onFrames) ?? 0) : null;
}

function flowRow(flow: Flow, metricsOf: MetricsOf, outcome: Outcome): FlowResult {
  const { label } = flow;
  const names = { terminal: label.terminal, flow: label.flow, class: label.class };
  return Object.assign(names, metricsOf([flow]), { reservationShare: reservationShare(flow, outcome) });
}

export function buildResult(resolved: Resolved, outcome: Outcome): LazyResult {
  const { scenario, setup, multiHop, warnings } = resolved;
  const { link } = setup;
  const { flows, terminals, window, scheduler, shortages, meter, linkReport } = outcome;
  shortages.endFrame();
  const metricsOf = createMetricsOf(outcome, link);
  const inSegments = terminals.filter((terminal) => terminal.setup.segment);
  const byHops = [...groupBy(multiHop ? flows : [], (flow) => flow.terminal.hops)].sort(([a], [b]) => a - b);
  const counters = Object.entries(scheduler.counters).filter(
    ([name, count]) => name !== 'name' && Number.isFinite(count),
  );
  return {
    format: 1,
    scenario,
    ...groupedTables(flows, metricsOf, outcome.delayParts),
    terminals: new LazyRows(terminals, (terminal) => terminalRow(terminal, metricsOf, link)),
    flows: new LazyRows(flows, (flow) => flowRow(flow, metricsOf, outcome)),
    segments: [...groupBy(inSegments, (terminal) => terminal.setup.segment)].flatMap(([segment, members]) =>
      segment ? { segment: segment.name, ...metricsOf(members.flatMap((terminal) => terminal.flows)) } : [],
    ),
    carrierGroups: link.groups.flatMap(({ name }, group) => {
      if (name === '') return [];
      const members = flows.filter((flow) => flow.terminal.setup.group === group);
      return {
        carrierGroup: name,
        ...metricsOf(members),
        ...meter.slotUse([group]),
        ...linkReport.groupFields?.[group],
      };
    }),
    hops: byHops.map(([hops, members]) => ({ hops, ...metricsOf(members) })),
    relays: (multiHop ? terminals : []).flatMap(({ name, hops, relay }) =>
      relay ? { relay: name, hops, ...markCutShort(summarise([relay.tally], window)) } : [],
    ),
    link: {
      ...meter.summarise(),
      shrunkFrameShare: share(shortages.shrunkFrames, shortages.measuredFrames),
      ...fairness(outcome, link),
      throughputFairness: throughputFairness(outcome, link),
      ...linkReport.fields,
    },
    scheduler: { name: scheduler.name, iterations: 0, messages: 0, ...Object.fromEntries(counters) },
    warnings: [
      ...warnings,
      ...linkReport.warnings,
      ...scheduler.warnings,
      ...dryCellWarnings(resolved),
      ...fewCallsWarnings(outcome),
      ...findWarnings(outcome, setup),
    ],
  };
}

/** As plain data. */
export function withAllRows(lazy: LazyResult): Result {
  return { ...lazy, terminals: lazy.terminals.slice(), flows: lazy.flows.slice() };
}

export function outlineOf(lazy: LazyResult, { terminals }: Outcome): ResultOutline {
  return { ...lazy, terminals: terminals.map(channelUse), flows: undefined };
}
