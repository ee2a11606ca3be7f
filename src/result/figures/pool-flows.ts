/** A result of release 0.1 has no tables of groups, flow names or entries. These are pooled from its rows of flows. */

import { groupBy } from '../../../sim/containers/group-by.ts';
import { share, sum, sumOf } from '../../../sim/kernel/sums.ts';
import type { DelaySummary } from '../../../sim/statistics/tally.ts';
import { summariseCalls } from './e-model.ts';
import type { FlowResult, Metrics, Result, ResultOutline } from './result.ts';

export const POOLED_NOTE =
  'Release 0.1 saved no groups, so these rows are pooled from its flows. Percentiles and missed deadlines cannot be ' +
  'pooled, and are given only for a row that is one flow or a whole class. Run the scenario again for the rest.';

type Tables = Pick<Result, 'groups' | 'flowNames' | 'entries'>;

function addUp<Counts extends Readonly<Record<string, number>>>(all: readonly Counts[]): Counts {
  return Object.fromEntries(Object.keys(all[0]).map((key) => [key, sum(all.map((counts) => counts[key]))])) as Counts;
}

/** Null if the weights are all zero. */
export function weightedMean(parts: readonly (readonly [mean: number | null, weight: number])[]): number | null {
  return share(
    sumOf(parts, ([mean, weight]) => (mean ?? 0) * weight),
    sumOf(parts, ([, weight]) => weight),
  );
}

function poolDelays(parts: readonly (readonly [delays: DelaySummary | undefined, count: number])[]): DelaySummary {
  const some = parts.flatMap(([delays, count]) => (delays && count > 0 ? { ...delays, count } : []));
  const extreme = (field: 'min' | 'max'): number | null =>
    some.length > 0 ? some.map((delays) => Number(delays[field])).reduce((a, b) => Math[field](a, b)) : null;
  const mean = weightedMean(some.map((delays) => [delays.mean, delays.count]));
  return { min: extreme('min'), mean, p50: null, p95: null, p99: null, max: extreme('max') };
}

function pool(flows: readonly FlowResult[]): Metrics {
  const packets = addUp(flows.map((row) => row.packets));
  const connections = flows.flatMap((row) => row.tcp ?? []);
  const calls = flows.flatMap((row) => row.voice ?? []);
  return {
    packets,
    dropsByCause: addUp(flows.map((row) => row.dropsByCause)),
    lossShare: share(packets.dropped, packets.offered),
    offeredBps: sum(flows.map((row) => row.offeredBps)),
    throughputBps: sum(flows.map((row) => row.throughputBps)),
    queueDelayMs: poolDelays(flows.map((row) => [row.queueDelayMs, row.packets.delivered])),
    delayMs: poolDelays(flows.map((row) => [row.delayMs, row.packets.delivered])),
    jitterMs: weightedMean(flows.map((row) => [row.jitterMs, Math.max(0, row.packets.delivered - 1)])),
    deadlineMissShare: null,
    ...(connections.length > 0 && {
      tcp: addUp(connections),
      completionMs: poolDelays(flows.map((row) => [row.completionMs, row.tcp?.transfersCompleted ?? 0])),
    }),
    ...(calls.length > 0 && { voice: summariseCalls(calls) }),
  };
}

export function poolFlows({ scenario, classes, flows = [] }: Omit<ResultOutline, keyof Tables>): Tables {
  const entryOf = new Map(
    scenario.terminals.flatMap(({ name, count = 1 }) =>
      Array.from({ length: count }, (_, index) => [count === 1 ? name : `${name}-${index + 1}`, { name, count }]),
    ),
  );
  const entry = (row: FlowResult): { name: string; count: number } =>
    entryOf.get(row.terminal) ?? { name: row.terminal, count: 1 };
  const classFlows = groupBy(flows, (row) => row.class);
  const metrics = (some: readonly FlowResult[]): Metrics => {
    const { terminal: _terminal, flow: _flow, reservationShare: _share, class: name, ...own } = some[0];
    if (some.length === 1) return own;
    const isWholeClass = some.length === classFlows.get(name)?.length && some.every((row) => row.class === name);
    const whole = isWholeClass && classes.find((row) => row.class === name);
    if (!whole) return pool(some);
    const { class: _class, ...ofClass } = whole;
    return ofClass;
  };
  const by = (keyOf: (row: FlowResult) => string): FlowResult[][] => [...groupBy(flows, keyOf).values()];
  return {
    groups: by((row) => `${entry(row).name}\n${row.flow}`).map((some) => ({
      terminals: entry(some[0]).name,
      flow: some[0].flow,
      class: some[0].class,
      count: some.length,
      ...metrics(some),
    })),
    flowNames: by((row) => row.flow).map((some) => ({ flow: some[0].flow, count: some.length, ...metrics(some) })),
    entries: by((row) => entry(row).name).map((some) => ({
      terminals: entry(some[0]).name,
      count: entry(some[0]).count,
      ...metrics(some),
    })),
  };
}
