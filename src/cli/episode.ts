/** An episode of `damasim.Env`: a run in which `coupled` shares by weights that change at each step. */

import type { Demand, SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { extentOf } from '../extent.ts';
import type { Result } from '../result/figures/result.ts';
import type { Resolved } from '../scenario/resolve.ts';
import { createRun, type Run } from '../stepped-run.ts';

/**
 * The resolved scenario cannot record the weights, so this label keeps the result from being mistaken for one of plain
 * `coupled`.
 */
const LABEL = 'coupled, weighted by Env';
/** Weights are raised to this share of the largest, since the solver needs them above zero. */
const LEAST_WEIGHT = 1e-6;

interface Step {
  readonly timeMs: number;
  /** One for each flow: the fields of `FlowStep` in damasim.py, from `backlog_bytes` on. */
  readonly rows: readonly (number | null)[][];
  /** Only at the end. */
  readonly result?: Result;
}

export class Episode {
  private weights: readonly number[] = [];
  /** As the controller saw them when it last planned a frame. */
  private flows: readonly Demand[] = [];
  private readonly run: Run;

  constructor(resolved: Resolved) {
    const { setup } = resolved;
    const create: SchedulerFactory = (options, context) => {
      const coupled = setup.scheduler.create(options, context);
      return {
        allocate: (frame) => {
          this.flows = frame.flows;
          // A demand is the scheduler's own copy, so this changes nothing but what `coupled` sees.
          for (const demand of frame.demands as readonly { id: number; priority: number }[])
            demand.priority = this.weights[demand.id] ?? 1;
          coupled.allocate(frame);
        },
      };
    };
    const scheduler = { ...setup.scheduler, label: LABEL, create };
    this.run = createRun({ ...resolved, setup: { ...setup, scheduler } });
  }

  step(time: string, weights: readonly number[]): Step {
    const { run } = this;
    const largest = extentOf(weights).most;
    this.weights = weights.map((weight) => (largest > 0 ? Math.max(weight / largest, LEAST_WEIGHT) : 1));
    const rows = run.advance(time).map((interval) => {
      const demand: Demand | undefined = this.flows[interval.id];
      return [
        demand?.backlogBytes ?? 0,
        demand?.waitedMs ?? 0,
        demand?.wantedSlots ?? 0,
        demand?.grantedSlots ?? 0,
        demand?.bytesPerSlot ?? 0,
        interval.deliveredPackets,
        interval.deliveredBytes,
        interval.throughputBps,
        interval.meanDelayMs,
        interval.latePackets,
        interval.meanQueueDelayMs,
        interval.offeredPackets,
        interval.offeredBytes,
        interval.droppedPackets,
        interval.queuedBytes,
        interval.headAgeMs,
      ];
    });
    return { timeMs: run.nowMs, rows, result: run.done ? run.finish() : undefined };
  }

  stop(): void {
    if (!this.run.done) this.run.stop();
  }
}
