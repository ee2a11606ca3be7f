/** The figures that the contest's scenarios are judged by. Leaving a flow unserved improves none of them. */

import { mean } from '../../sim/kernel/sums.ts';
import { extentOf } from '../extent.ts';
import { countsOf, isCutShort } from '../result/figures/cut-short.ts';
import { weightedMean } from '../result/figures/pool-flows.ts';
import type { Metrics, Result } from '../result/figures/result.ts';

/** One run's figure. */
export interface Score {
  /** Null if there was nothing to measure. */
  readonly value: number | null;
  /** Whether it leaves out too many of some flow's packets or transfers, and so looks better than it is. */
  readonly cutShort: boolean;
}

export interface Figure {
  /** Its name in JSON. It ends as a result's field does, so that `rangeOf` knows its range. */
  readonly metric: string;
  readonly about: string;
  readonly better: 'higher' | 'lower';
  /** The unit that tables show it in. */
  readonly unit: string;
  /** Converts the metric's unit to `unit`. */
  readonly factor: number;
  score(result: Pick<Result, 'flows'>): Score;
}

function ofThroughputs(metric: string, about: string, combine: (ratesBps: number[]) => number): Figure {
  const score: Figure['score'] = ({ flows }) => ({
    value: combine(flows.map((flow) => flow.throughputBps)),
    cutShort: false,
  });
  return { metric, about, better: 'higher', unit: 'kbit/s', factor: 1e-3, score };
}

/**
 * The mean of a field over all the flows' packets or transfers. Each flow is tested for being cut short, since a class's row
 * would let one flow in twenty be starved unmarked.
 */
function pooled(field: string, partOf: (flow: Metrics) => [mean?: number | null, count?: number]): Figure['score'] {
  return ({ flows }) => {
    return {
      value: weightedMean(flows.map(partOf).map(([average = null, count = 0]) => [average, count])),
      cutShort: flows.some((flow) => isCutShort(field, countsOf(flow))),
    };
  };
}

/** The objective of proportional fairness, as a rate. It is 0 if any flow gets nothing. */
export const geometricMeanThroughput = ofThroughputs(
  'geometricMeanBps',
  "Geometric mean of the flows' throughputs",
  (ratesBps) => Math.exp(mean(ratesBps.map(Math.log))),
);

export const leastThroughput = ofThroughputs(
  'leastThroughputBps',
  'Throughput of the slowest flow',
  (ratesBps) => extentOf(ratesBps).least,
);

export const missedDeadlines: Figure = {
  metric: 'deadlineMissShare',
  about: 'Packets that were late or never arrived',
  better: 'lower',
  unit: '%',
  factor: 100,
  score: pooled('deadlineMissShare', (flow) => [flow.deadlineMissShare, flow.deadlinePackets?.judged]),
};

export const meanQueueDelay: Figure = {
  metric: 'queueDelayMs',
  about: 'Mean queue delay',
  better: 'lower',
  unit: 'ms',
  factor: 1,
  score: pooled('queueDelayMs', (flow) => [flow.queueDelayMs.mean, flow.packets.delivered]),
};

export const meanCompletion: Figure = {
  metric: 'completionMs',
  about: 'Mean completion time of the transfers',
  better: 'lower',
  unit: 's',
  factor: 1e-3,
  score: pooled('completionMs', (flow) => [flow.completionMs?.mean, flow.tcp?.transfersCompleted]),
};
