import type { Emitter } from './contracts/events.ts';
import type { Setup } from './contracts/scenario.ts';
import { Kernel } from './kernel/kernel.ts';
import { createStreams } from './kernel/random.ts';
import { justBefore } from './kernel/units.ts';
import { type LinkWatchers, type Outcome, QUEUE_SAMPLES, RunningLink } from './running-link.ts';
import type { FlowInterval } from './statistics/intervals.ts';
import { Journal } from './statistics/journal.ts';
import type { Run } from './world.ts';

/** How many times a run reports its progress. Every sample of the queues falls on one of these steps. */
const PROGRESS_STEPS = 64 * QUEUE_SAMPLES;

/** A run of a checked scenario. Its outcome is the same whether it runs at once or in steps. */
export class Simulation {
  /** The simulated time that the run has reached. */
  nowNs = 0;
  /** The number of the next progress step, from 1. */
  private nextStep = 1;
  private readonly run: Run;
  private readonly link: RunningLink;
  private readonly emitter: Emitter;

  constructor(setup: Setup, { emitter, ...watchers }: LinkWatchers & { readonly emitter: Emitter }) {
    const kernel = new Kernel();
    const journal = emitter.eventNames().some((name) => name !== 'progress') ? new Journal(emitter) : undefined;
    const window = { startNs: setup.warmupNs, endNs: setup.durationNs };
    this.emitter = emitter;
    this.run = { kernel, window, streams: createStreams(setup.seed, setup.replication), journal };
    this.link = new RunningLink(this.run, setup, watchers);
    this.guard(() => this.link.start());
    if (!journal) return;
    kernel.everyFrame(setup.link.frameNs, 0, () => {
      this.link.catchUp();
      journal.flush(justBefore(kernel.nowNs));
    });
  }

  /** Runs all that happens before `untilNs`, or before the end if that is sooner. */
  advanceTo(untilNs: number): void {
    const { kernel, window } = this.run;
    const endNs = Math.min(untilNs, window.endNs);
    this.guard(() => {
      for (; this.nextStep <= PROGRESS_STEPS; this.nextStep++) {
        const stepNs = Math.round(window.endNs * (this.nextStep / PROGRESS_STEPS));
        if (stepNs > endNs) break;
        kernel.run(stepNs);
        this.endStep();
      }
      kernel.run(endNs);
    });
    this.nowNs = endNs;
  }

  /** What each flow did since the last call. */
  readInterval(): FlowInterval[] {
    return this.guard(() => {
      const rows = this.link.readInterval(this.nowNs);
      this.run.journal?.flush(justBefore(this.nowNs));
      return rows;
    });
  }

  /** Runs what is left. */
  finish(): Outcome {
    const { window, journal } = this.run;
    this.advanceTo(window.endNs);
    const outcome = this.guard(() => this.link.finish());
    this.guard(() => journal?.flush(window.endNs));
    this.stop();
    return outcome;
  }

  /** Abandons the run, and lets its scheduler clean up. */
  stop(): void {
    this.link.stop();
  }

  private endStep(): void {
    const sample = (this.nextStep * QUEUE_SAMPLES) / PROGRESS_STEPS - 1;
    if (Number.isInteger(sample)) this.link.sampleQueues(sample);
    else this.link.receive();
    this.emitter.emit('progress', { timeNs: this.run.kernel.nowNs, durationNs: this.run.window.endNs });
  }

  /** Runs `action`. If that throws, the scheduler's `finish` is called before the error is passed on. */
  private guard<Returned>(action: () => Returned): Returned {
    try {
      return action();
    } catch (error) {
      try {
        this.stop();
      } catch {
        // The first fault is the one to report.
      }
      throw error;
    }
  }
}
