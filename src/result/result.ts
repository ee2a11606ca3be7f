import type { Flow } from '../../sim/flow.ts';
import type { LinkUse } from '../../sim/link-meter.ts';
import type { Outcome } from '../../sim/simulation.ts';
import { type Metrics, summarise } from '../../sim/statistics.ts';
import type { Resolved } from '../scenario/resolve.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { fairness, jainIndex } from './fairness.ts';
import { findWarnings } from './warnings.ts';

export interface ClassResult extends Metrics {
  readonly class: string;
}

export interface TerminalResult extends Metrics {
  readonly terminal: string;
}

export interface FlowResult extends Metrics {
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
}

export interface LinkResult extends LinkUse {
  readonly fairness: number | null;
  readonly throughputFairness: number | null;
  /** The protocol's own figures. */
  readonly [field: string]: number | null;
}

/** Plain JSON, and the same for the same inputs. docs/results.md defines each field. */
export interface Result {
  readonly format: 1;
  readonly scenario: Scenario;
  readonly classes: readonly ClassResult[];
  readonly terminals: readonly TerminalResult[];
  readonly flows: readonly FlowResult[];
  readonly link: LinkResult;
  /** Its name, and the counters that it kept. */
  readonly scheduler: {
    readonly name: string;
    readonly iterations: number;
    readonly messages: number;
    readonly [counter: string]: string | number;
  };
  readonly warnings: readonly string[];
}

export function buildResult({ scenario, setup, warnings }: Resolved, outcome: Outcome): Result {
  const { flows, terminals, window, scheduler, linkUse, linkReport } = outcome;
  const metrics = (some: readonly Flow[]): Metrics =>
    summarise(
      some.map((flow) => flow.tally),
      window,
    );
  const ranks = [...new Set(flows.map((flow) => flow.setup.classRank))].sort((a, b) => a - b);
  const counters = Object.entries(scheduler.counters).filter(
    ([name, count]) => name !== 'name' && Number.isFinite(count),
  );
  return {
    format: 1,
    scenario,
    classes: ranks.map((rank) => {
      const members = flows.filter((flow) => flow.setup.classRank === rank);
      return { class: members[0].label.class, ...metrics(members) };
    }),
    terminals: terminals.map((terminal) => ({ terminal: terminal.name, ...metrics(terminal.flows) })),
    flows: flows.map((flow) => ({ ...flow.label, ...metrics([flow]) })),
    link: {
      ...linkUse,
      fairness: fairness(outcome, setup.link),
      throughputFairness: jainIndex(flows.flatMap(({ tally }) => (tally.offered > 0 ? tally.receivedBytes : []))),
      ...linkReport.fields,
    },
    scheduler: { name: scheduler.name, iterations: 0, messages: 0, ...Object.fromEntries(counters) },
    warnings: [...warnings, ...linkReport.warnings, ...findWarnings(outcome, setup)],
  };
}
