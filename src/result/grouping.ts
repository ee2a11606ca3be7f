/** Puts flows together as the scenario wrote them: by entry of `terminals`, by flow name, and by both. */

import { groupBy } from '../../sim/kernel/group-by.ts';
import type { DelayPartsMeter } from '../../sim/statistics/delay-parts.ts';
import type { Flow } from '../../sim/terminal/flow.ts';

/** The flows of each class, with its rank, in the standard's order. */
export function byClass(flows: readonly Flow[]): [rank: number, flows: Flow[]][] {
  return [...groupBy(flows, (flow) => flow.setup.classRank)].sort(([a], [b]) => a - b);
}

const entryOf = (flow: Flow): string => flow.terminal.setup.entry;

/** Percentiles cannot be pooled from rows, so each way of grouping has a table of its own. */
export function groupedTables<Metrics extends object>(
  flows: readonly Flow[],
  metricsOf: (some: readonly Flow[]) => Metrics,
  delayParts?: DelayPartsMeter,
) {
  // A class, a name or an entry is often just one group, whose sketches are then merged only once.
  const known = new Map<Flow['setup'], Metrics>();
  const metrics = (some: readonly Flow[]): Metrics => {
    const { setup } = some[0];
    if (some.some((flow) => flow.setup !== setup)) return metricsOf(some);
    const found = known.get(setup) ?? metricsOf(some);
    known.set(setup, found);
    return found;
  };
  const explained = (some: readonly Flow[]) => ({
    ...metrics(some),
    ...(delayParts && { delayPartsMs: delayParts.summarise(some) }),
  });
  const by = (keyOf: (flow: Flow) => unknown): Flow[][] => [...groupBy(flows, keyOf).values()];
  return {
    classes: byClass(flows).map(([, some]) => ({ class: some[0].label.class, ...explained(some) })),
    groups: by((flow) => flow.setup).map((some) => ({
      terminals: entryOf(some[0]),
      flow: some[0].label.flow,
      class: some[0].label.class,
      count: some.length,
      ...explained(some),
    })),
    flowNames: by((flow) => flow.label.flow).map((some) => ({
      flow: some[0].label.flow,
      count: some.length,
      ...explained(some),
    })),
    entries: by(entryOf).map((some) => ({
      terminals: entryOf(some[0]),
      count: some[0].terminal.setup.names.length,
      ...explained(some),
    })),
  };
}
