/** Puts flows together as the scenario wrote them: by entry of `terminals`, by flow name, and by both. */

import { groupBy } from '../../../sim/containers/group-by.ts';
import type { DelayPartsMeter } from '../../../sim/statistics/delay-parts.ts';
import type { Flow } from '../../../sim/terminal/views.ts';
import type { MetricsOf } from './metrics.ts';
import type { Metrics, Result } from './result.ts';

/** The flows of each class, with its rank, in the standard's order. */
export function byClass(flows: readonly Flow[]): [rank: number, flows: Flow[]][] {
  return [...groupBy(flows, (flow) => flow.setup.classRank)].sort(([a], [b]) => a - b);
}

const entryOf = (flow: Flow): string => flow.terminal.setup.entry;

/** Percentiles cannot be worked out from other rows, so the result has a table for each way of grouping the flows. */
export function groupedTables(
  flows: readonly Flow[],
  metricsOf: MetricsOf,
  delayParts?: DelayPartsMeter,
): Pick<Result, 'classes' | 'groups' | 'flowNames' | 'entries'> {
  const groups = [...groupBy(flows, (flow) => flow.setup).values()];
  // A class, a flow name and an entry often cover the same groups. Merging their sketches is slow, and is done once.
  const known = new Map<string, { flows: readonly Flow[]; figures: Metrics }>();
  const pool = (indices: readonly number[]) => {
    const key = indices.join();
    let found = known.get(key);
    if (!found) {
      // In order of id, so that the rounding of the sums does not depend on the grouping.
      const members =
        indices.length === 1
          ? groups[indices[0]]
          : indices.flatMap((index) => groups[index]).sort((a, b) => a.id - b.id);
      const figures = { ...metricsOf(members), ...(delayParts && { delayPartsMs: delayParts.summarise(members) }) };
      found = { flows: members, figures };
      known.set(key, found);
    }
    return { first: found.flows[0], count: found.flows.length, figures: found.figures };
  };
  const by = (keyOf: (flow: Flow) => unknown) =>
    Array.from(groupBy(groups.keys(), (index) => keyOf(groups[index][0])).values(), pool);
  return {
    classes: by((flow) => flow.setup.classRank)
      .sort((a, b) => a.first.setup.classRank - b.first.setup.classRank)
      .map(({ first, figures }) => ({ class: first.label.class, ...figures })),
    groups: by((flow) => flow.setup).map(({ first, count, figures }) => ({
      terminals: entryOf(first),
      flow: first.label.flow,
      class: first.label.class,
      count,
      ...figures,
    })),
    flowNames: by((flow) => flow.label.flow).map(({ first, count, figures }) => ({
      flow: first.label.flow,
      count,
      ...figures,
    })),
    entries: by(entryOf).map(({ first, figures }) => ({
      terminals: entryOf(first),
      count: first.terminal.setup.names.length,
      ...figures,
    })),
  };
}
