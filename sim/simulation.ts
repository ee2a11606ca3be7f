import { ChannelWatch } from './channel/channel-watch.ts';
import type { Emitter } from './contracts/events.ts';
import type { LinkReport } from './contracts/protocol.ts';
import type { Setup } from './contracts/scenario.ts';
import { SchedulerHost } from './controller/allocate/scheduler-host.ts';
import { FrameCycle } from './controller/frame-cycle.ts';
import type { Window } from './kernel/kernel.ts';
import { Kernel } from './kernel/kernel.ts';
import { createStreams } from './kernel/random.ts';
import { justBefore } from './kernel/units.ts';
import { BatchMeter } from './statistics/batches.ts';
import { DelayPartsMeter } from './statistics/delay-parts.ts';
import { type FlowInterval, IntervalMeter } from './statistics/intervals.ts';
import { Journal } from './statistics/journal.ts';
import { LinkMeter } from './statistics/link-meter.ts';
import { MomentTracker } from './statistics/packet-moments.ts';
import { ShortageMeter } from './statistics/shortages.ts';
import type { Timeline } from './statistics/timeline.ts';
import { createTerminals, type Terminals } from './terminal/create-terminals.ts';
import type { Flow, Terminal } from './terminal/views.ts';
import type { World } from './world.ts';

/** How many times in a run every queue is sampled, to find the queues that keep growing. */
export const QUEUE_SAMPLES = 16;
/** How many times a run reports its progress. Every sample of the queues falls on one of these steps. */
const PROGRESS_STEPS = 64 * QUEUE_SAMPLES;

/** The raw counts of a finished run, from which the result is built. */
export interface Outcome {
  readonly window: Window;
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
  readonly shortages: ShortageMeter;
  readonly batches: BatchMeter;
  readonly scheduler: SchedulerHost;
  readonly meter: LinkMeter;
  readonly linkReport: LinkReport;
  readonly delayParts: DelayPartsMeter | undefined;
  /** IP bytes queued, at `flow.id * QUEUE_SAMPLES + sample`. */
  readonly queueSamples: Float64Array;
}

/** What may watch a run. None of it changes the run. */
export interface Watchers {
  readonly emitter: Emitter;
  readonly timeline?: Timeline;
  /** Whether `readInterval` will be called. */
  readonly intervals?: boolean;
  /** Whether to find the parts of each packet's delay. */
  readonly explain?: boolean;
}

function createWorld(setup: Setup, { emitter, timeline, intervals, explain }: Watchers): World {
  const kernel = new Kernel();
  const window = { startNs: setup.warmupNs, endNs: setup.durationNs };
  const flows = setup.terminals.reduce((count, { names, flows }) => count + names.length * flows.length, 0);
  return {
    kernel,
    link: setup.link,
    window,
    streams: createStreams(setup.seed, setup.replication),
    channels: new ChannelWatch(kernel, setup.link, window),
    shortages: new ShortageMeter(flows),
    journal: emitter.eventNames().some((name) => name !== 'progress') ? new Journal(emitter) : undefined,
    timeline,
    intervals: intervals ? new IntervalMeter(flows) : undefined,
    moments: explain ? new MomentTracker(flows, kernel) : timeline?.cycles.createTracker(flows, kernel),
    delayParts: explain ? new DelayPartsMeter(flows, window) : undefined,
  };
}

/** A run of a checked scenario. Its outcome is the same whether it runs at once or in steps. */
export class Simulation {
  /** The simulated time that the run has reached. */
  nowNs = 0;
  /** The number of the next progress step, from 1. */
  private nextStep = 1;
  private readonly world: World;
  private readonly emitter: Emitter;
  private readonly terminals: Terminals;
  private readonly batches: BatchMeter;
  private readonly scheduler: SchedulerHost;
  private readonly cycle: FrameCycle;
  private readonly meter: LinkMeter;
  private readonly report: () => LinkReport;
  private readonly queueSamples: Float64Array;

  constructor(setup: Setup, watchers: Watchers) {
    const world = createWorld(setup, watchers);
    const { kernel, link, window, streams, journal } = world;
    this.terminals = createTerminals(setup.terminals, world);
    const { terminals, flows, flowTable, transmitters, ledger, queues, receiver } = this.terminals;
    const { receive } = receiver;
    this.world = world;
    this.emitter = watchers.emitter;
    this.queueSamples = new Float64Array(flows.length * QUEUE_SAMPLES);
    if (watchers.explain) world.moments?.follow(flows);
    world.shortages.watch(flows, kernel, link);
    this.batches = new BatchMeter(flows, ledger.tallies, kernel, receive);
    world.channels.start(terminals, world.timeline?.noteMode);
    this.scheduler = new SchedulerHost(setup.scheduler, streams('scheduler'));
    this.cycle = new FrameCycle(world, this.terminals, this.scheduler, setup.oracle);
    this.meter = new LinkMeter(world, terminals, transmitters.bursts.burstLost);
    const host = {
      link,
      kernel,
      terminals,
      flows,
      flowTable,
      transmitters,
      controller: this.cycle,
      meter: this.meter,
      streams,
      window,
    };
    this.report = this.guard(() => link.start(host));

    world.timeline?.watch(kernel, terminals, flowTable);
    for (const { id } of flows) if (world.moments?.follows(id)) queues.keepTags(id);
    if (!journal) return;
    // Packets are queued and received lazily, so both are brought up to date before the listeners get a frame's events.
    kernel.everyFrame(link.frameNs, 0, () => {
      receive();
      for (const flow of flows) flow.catchUp();
      journal.flush(justBefore(kernel.nowNs));
    });
  }

  /** Runs all that happens before `untilNs`, or before the end if that is sooner. */
  advanceTo(untilNs: number): void {
    const { kernel, window } = this.world;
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
    const { intervals, journal } = this.world;
    return this.guard(() => {
      this.terminals.receiver.receive();
      const rows = intervals?.read(this.terminals.flows, this.nowNs) ?? [];
      journal?.flush(justBefore(this.nowNs));
      return rows;
    });
  }

  /** Runs what is left. */
  finish(): Outcome {
    const { window, journal, shortages, delayParts } = this.world;
    const { batches, scheduler, meter, queueSamples } = this;
    const { terminals, flows, queues, receiver } = this.terminals;
    this.advanceTo(window.endNs);
    const protocolReport = this.guard(() => {
      this.cycle.giveFeedback();
      queues.finish();
      receiver.finish();
      journal?.flush(window.endNs);
      return this.report();
    });
    scheduler.finish();
    const linkReport = {
      ...protocolReport,
      hindrance: protocolReport.hindrance?.bind(protocolReport),
      warnings: [...protocolReport.warnings, ...this.cycle.warnings],
    };
    return { window, terminals, flows, shortages, batches, scheduler, meter, linkReport, delayParts, queueSamples };
  }

  /** Abandons the run, and lets its scheduler clean up. */
  stop(): void {
    this.scheduler.finish();
  }

  private endStep(): void {
    const sample = (this.nextStep * QUEUE_SAMPLES) / PROGRESS_STEPS - 1;
    this.terminals.receiver.receive();
    if (Number.isInteger(sample)) {
      const { flows, flowTable } = this.terminals;
      for (let id = 0; id < flows.length; id++) {
        flowTable.catchUp(id);
        this.queueSamples[id * QUEUE_SAMPLES + sample] = flowTable.queuedBytes[id];
      }
    }
    this.emitter.emit('progress', { timeNs: this.world.kernel.nowNs, durationNs: this.world.window.endNs });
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
