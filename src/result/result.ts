import type { LinkReport } from '../../sim/contracts/protocol.ts';
import { groupBy } from '../../sim/kernel/group-by.ts';
import type { Window } from '../../sim/kernel/kernel.ts';
import type { Outcome } from '../../sim/simulation.ts';
import type { DelayParts } from '../../sim/statistics/delay-parts.ts';
import type { LinkUse, SlotUse } from '../../sim/statistics/link-meter.ts';
import { type PacketMetrics, share, summarise } from '../../sim/statistics/tally.ts';
import { summariseTcp, type TcpMetrics } from '../../sim/tcp/tally.ts';
import type { Flow } from '../../sim/terminal/flow.ts';
import type { Resolved } from '../scenario/resolve.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { cutShortFields } from './cut-short.ts';
import { dryCellWarnings } from './dry-cells.ts';
import { scoreCall, summariseCalls, type VoiceMetrics } from './e-model.ts';
import { fairness, throughputFairness } from './fairness.ts';
import { fewCallsWarnings } from './few-calls.ts';
import { groupedTables } from './grouping.ts';
import { type ModeUse, modeUse } from './modes.ts';
import { findWarnings, hasTellingCall } from './warnings.ts';

/** Of a flow, or of some together. The optional fields are there if any of them is TCP, or a voice call. */
export interface Metrics extends PacketMetrics, Partial<TcpMetrics> {
  readonly voice?: VoiceMetrics;
  /** What began in the warm-up and was still not through at the end. Absent if nothing was. */
  readonly stuckSinceWarmup?: { readonly packets: number; readonly transfers: number };
  /** The fields that leave out over 5% of their cases. Absent if none does. */
  readonly cutShort?: readonly string[];
}

export interface ClassResult extends Metrics {
  readonly class: string;
  /** Only in a run with `explain`. */
  readonly delayPartsMs?: DelayParts;
}

/** One flow of an entry of `terminals`, over the entry's `count` terminals. */
export interface GroupResult extends Metrics {
  readonly terminals: string;
  readonly flow: string;
  readonly class: string;
  readonly count: number;
  /** Only in a run with `explain`. */
  readonly delayPartsMs?: DelayParts;
}

/** The `count` flows that have this name, in any entry. */
export interface FlowNameResult extends Metrics {
  readonly flow: string;
  readonly count: number;
}

/** All the flows of an entry of `terminals`, which has `count` terminals. */
export interface EntryResult extends Metrics {
  readonly terminals: string;
  readonly count: number;
}

export interface SegmentResult extends Metrics {
  readonly segment: string;
}

export interface CarrierGroupResult extends Metrics, SlotUse {
  readonly carrierGroup: string;
  /** DVB-RCS only. */
  readonly timeslotMs?: number;
  readonly timeslotChanges?: number;
  /** With `randomAccess`, in bursts a timeslot. */
  readonly randomAccessLoad?: number;
  readonly randomAccessThroughput?: number;
}

/** The flows of all the terminals that are this many hops from the base station. */
export interface HopResult extends Metrics {
  readonly hops: number;
}

/** The packets that a relay passes on. Each counts as created when it arrives there, and delivered at the next node. */
export interface RelayResult extends PacketMetrics {
  readonly cutShort?: readonly string[];
  readonly relay: string;
  readonly hops: number;
}

export interface TerminalResult extends Metrics, ModeUse {
  readonly terminal: string;
  readonly hops: number;
}

export interface FlowResult extends Metrics {
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
  /** How much of its `minRate` fades left it; null if it has none, or has `calls` and was never on one. */
  readonly reservationShare: number | null;
}

export interface LinkResult extends LinkUse {
  readonly fairness: number | null;
  /** How many flows `fairness` compares. With 0, nothing was contended and `fairness` is 1. Results of 0.1 lack it. */
  readonly competingFlows?: number;
  readonly throughputFairness: number | null;
  readonly shrunkFrameShare: number | null;
  /** DVB-RCS with one carrier group. */
  readonly timeslotMs?: number;
  readonly timeslotChanges?: number;
  /** DVB-RCS: the burst time plan (TBTP), which `signallingBps` leaves out. */
  readonly burstTimePlanBps?: number;
  readonly lostRequests?: number;
  readonly lostPlans?: number;
  /** DVB-RCS with `randomAccess`. The load and the throughput are in bursts a timeslot. */
  readonly randomAccess?: Readonly<
    Record<'load' | 'throughput' | 'burstLossShare' | 'accessProbability', number | null> &
      Record<'slots' | 'bursts' | 'resentBursts' | 'requestBursts', number>
  >;
  /** WiMAX. */
  readonly mapBits?: number;
  readonly symbolShares?: Readonly<
    Record<'data' | 'headers' | 'preambles' | 'requests' | 'padding' | 'idle', number | null>
  >;
  /** A WiMAX cell. */
  readonly polls?: number;
  readonly pollMePolls?: number;
  readonly contentionOpportunities?: number;
  readonly contentionRequests?: number;
  readonly collidedRequests?: number;
  readonly collisions?: number;
  /** A WiMAX mesh. */
  readonly roundMs?: number;
  /** A protocol plugin's own figures. */
  readonly [field: string]: LinkReport['fields'][string] | undefined;
}

/** Plain JSON, and the same for the same inputs. docs/results.md defines each field. */
export interface Result {
  readonly format: 1;
  readonly scenario: Scenario;
  readonly classes: readonly ClassResult[];
  /** Results that release 0.1 saved lack these three. */
  readonly groups: readonly GroupResult[];
  readonly flowNames: readonly FlowNameResult[];
  readonly entries: readonly EntryResult[];
  readonly terminals: readonly TerminalResult[];
  readonly flows: readonly FlowResult[];
  /** Empty when the scenario names none. */
  readonly segments: readonly SegmentResult[];
  readonly carrierGroups: readonly CarrierGroupResult[];
  /** Empty but for a mesh. */
  readonly hops: readonly HopResult[];
  readonly relays: readonly RelayResult[];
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

function marked<Row extends object>(row: Row): Row & Pick<Metrics, 'cutShort'> {
  const cutShort = cutShortFields(row);
  return cutShort.length > 0 ? { ...row, cutShort } : row;
}

function stuckSinceWarmup(flows: readonly Flow[], { startNs }: Window): Pick<Metrics, 'stuckSinceWarmup'> {
  const stuck = { packets: 0, transfers: 0 };
  for (const { tally, source } of flows) {
    stuck.packets += tally.pendingSinceWarmup;
    if (source.tcp && source.tcp.unfinishedSinceNs < startNs) stuck.transfers++;
  }
  return stuck.packets + stuck.transfers > 0 ? { stuckSinceWarmup: stuck } : {};
}

/** @internal */
export function buildResult(resolved: Resolved, outcome: Outcome): Result {
  const { scenario, setup, multiHop, warnings } = resolved;
  const { flows, terminals, window, scheduler, shortages, meter, linkReport } = outcome;
  shortages.endFrame();
  const scores = flows.map((flow) => {
    const { traffic, calls } = flow.setup;
    const scored = !calls || hasTellingCall(flow, outcome, setup.link);
    return traffic.call && scored ? scoreCall(traffic.call, flow.tally) : undefined;
  });
  const metrics = (some: readonly Flow[]): Metrics => {
    const connections = some.flatMap(({ source }) => source.tcp ?? []);
    const calls = some.flatMap(({ id }) => scores[id] ?? []);
    return marked({
      ...summarise(
        some.map((flow) => flow.tally),
        window,
      ),
      ...(connections.length > 0 && summariseTcp(connections, window)),
      ...(calls.length > 0 && { voice: summariseCalls(calls) }),
      ...stuckSinceWarmup(some, window),
    });
  };
  const byHops = [...groupBy(multiHop ? flows : [], (flow) => flow.terminal.hops)].sort(([a], [b]) => a - b);
  const reservationShare = (flow: Flow): number | null => {
    if (flow.setup.minBps === 0) return null;
    const { shrunkFrames, onFrames } = shortages.recordOf(flow);
    return !flow.setup.calls || onFrames > 0 ? 1 - (share(shrunkFrames, onFrames) ?? 0) : null;
  };
  const ofFlow = flows.map((flow) => metrics([flow]));
  const counters = Object.entries(scheduler.counters).filter(
    ([name, count]) => name !== 'name' && Number.isFinite(count),
  );
  return {
    format: 1,
    scenario,
    ...groupedTables(flows, metrics, outcome.delayParts),
    terminals: terminals.map((terminal) => ({
      terminal: terminal.name,
      hops: terminal.hops,
      ...(terminal.flows.length === 1 ? ofFlow[terminal.flows[0].id] : metrics(terminal.flows)),
      ...modeUse(terminal, setup.link),
    })),
    flows: flows.map((flow) => ({ ...flow.label, ...ofFlow[flow.id], reservationShare: reservationShare(flow) })),
    segments: [...groupBy(terminals, (terminal) => terminal.setup.segment)].flatMap(([segment, members]) =>
      segment ? { segment: segment.name, ...metrics(members.flatMap((terminal) => terminal.flows)) } : [],
    ),
    carrierGroups: setup.link.groups.flatMap(({ name }, group) => {
      if (name === '') return [];
      const members = flows.filter((flow) => flow.terminal.setup.group === group);
      return { carrierGroup: name, ...metrics(members), ...meter.slotUse([group]), ...linkReport.groupFields?.[group] };
    }),
    hops: byHops.map(([hops, members]) => ({ hops, ...metrics(members) })),
    relays: terminals.flatMap(({ name, hops, relay }) =>
      relay ? { relay: name, hops, ...marked(summarise([relay.tally], window)) } : [],
    ),
    link: {
      ...meter.summarise(),
      shrunkFrameShare: share(shortages.shrunkFrames, shortages.measuredFrames),
      ...fairness(outcome, setup.link),
      throughputFairness: throughputFairness(outcome, setup.link),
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
