import type { Emitter } from '../sim/contracts/events.ts';
import { NS_PER_MS } from '../sim/kernel/units.ts';
import { Simulation } from '../sim/simulation.ts';
import type { FlowInterval } from '../sim/statistics/intervals.ts';
import { withPluginStack } from './failure.ts';
import { InputError } from './input-error.ts';
import { EventEmitter } from './platform.ts';
import { buildResult, withAllRows } from './result/build-result.ts';
import type { Result } from './result/figures/result.ts';
import { readValue } from './scenario/read-value.ts';
import type { Resolved } from './scenario/resolve.ts';

/** A run under way. However it is advanced, its result is the one that `simulate` gives. */
export interface Run {
  /** Whether it has reached the scenario's `duration`. */
  readonly done: boolean;
  /** The simulated time so far. */
  readonly nowMs: number;
  /** Runs for a time such as '100 ms', or to the end if that is sooner. Returns that interval's figures, by flow `id`. */
  advance(time: string): FlowInterval[];
  /** Runs what is left, and returns the result. */
  finish(): Result;
  /** Gives the run up without a result, and calls its scheduler's `finish`. */
  stop(): void;
}

function readTimeNs(time: string): number {
  const reading = readValue('time', { type: 'time', about: '' }, time);
  if ('cause' in reading) throw new InputError({ source: 'advance()', cause: reading.cause });
  return reading.value as number;
}

/** @internal */
export function createRun(resolved: Resolved, emitter = new EventEmitter() as Emitter, explain?: boolean): Run {
  const { setup } = resolved;
  const simulation = withPluginStack(() => new Simulation(setup, { emitter, intervals: true, explain }));
  let result: Result | undefined;
  /** What to throw from now on, once the run has failed, finished or been stopped. */
  let ending: unknown;

  const attempt = <Returned>(action: () => Returned): Returned => {
    if (ending) throw ending;
    try {
      return withPluginStack(action);
    } catch (error) {
      ending = error;
      throw error;
    }
  };

  return {
    get done() {
      return simulation.nowNs >= setup.durationNs;
    },
    get nowMs() {
      return simulation.nowNs / NS_PER_MS;
    },
    advance(time) {
      const lengthNs = readTimeNs(time);
      return attempt(() => {
        simulation.advanceTo(simulation.nowNs + lengthNs);
        return simulation.readInterval();
      });
    },
    finish() {
      result ??= attempt(() => withAllRows(buildResult(resolved, simulation.finish())));
      ending = new Error('the run has finished');
      return result;
    },
    stop() {
      ending ??= new Error('the run was stopped');
      withPluginStack(() => simulation.stop());
    },
  };
}
