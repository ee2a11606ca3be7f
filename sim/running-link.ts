import { ChannelWatch } from './channel/channel-watch.ts';
import { LinkError } from './contracts/plugin-errors.ts';
import type { LinkReport } from './contracts/protocol.ts';
import type { LinkSetup } from './contracts/scenario.ts';
import { SchedulerHost } from './controller/allocate/scheduler-host.ts';
import { FrameCycle } from './controller/frame-cycle.ts';
import type { Window } from './kernel/kernel.ts';
import { sumOf } from './kernel/sums.ts';
import { auditLink } from './link-audit.ts';
import { BatchMeter } from './statistics/batches.ts';
import { DelayPartsMeter } from './statistics/delay-parts.ts';
import { type FlowInterval, IntervalMeter } from './statistics/intervals.ts';
import { LinkMeter } from './statistics/link-meter.ts';
import { MomentTracker } from './statistics/packet-moments.ts';
import { ShortageMeter } from './statistics/shortages.ts';
import type { Timeline } from './statistics/timeline.ts';
import { createTerminals, type Terminals } from './terminal/create-terminals.ts';
import type { Flow, Terminal } from './terminal/views.ts';
import type { Run, World } from './world.ts';

/** How many times in a run every queue is sampled, to find the queues that keep growing. */
export const QUEUE_SAMPLES = 16;

/** The raw counts of a link whose run is over, from which the result is built. */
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

/** What may watch a link. None of it changes the run. */
export interface LinkWatchers {
  readonly timeline?: Timeline;
  /** Whether `readInterval` will be called. */
  readonly intervals?: boolean;
  /** Whether to find the parts of each packet's delay. */
  readonly explain?: boolean;
}

function createWorld(
  run: Run,
  { protocol, link, terminals }: LinkSetup,
  { timeline, intervals, explain }: LinkWatchers,
): World {
  const { kernel, window } = run;
  const flows = sumOf(terminals, ({ names, flows }) => names.length * flows.length);
  return {
    ...run,
    link,
    blameLink(rule) {
      throw new LinkError(protocol, kernel.nowNs, rule);
    },
    channels: new ChannelWatch(kernel, link, window),
    shortages: new ShortageMeter(flows),
    timeline,
    intervals: intervals ? new IntervalMeter(flows) : undefined,
    moments: explain ? new MomentTracker(flows, kernel) : timeline?.cycles.createTracker(flows, kernel),
    delayParts: explain ? new DelayPartsMeter(flows, window) : undefined,
  };
}

/** One link within a run, with its own queues, controller and meter. The run's clock drives it. */
export class RunningLink {
  private readonly world: World;
  private readonly terminals: Terminals;
  private readonly batches: BatchMeter;
  private readonly scheduler: SchedulerHost;
  private readonly cycle: FrameCycle;
  private readonly meter: LinkMeter;
  private readonly queueSamples: Float64Array;
  private report: (() => LinkReport) | undefined = undefined;

  constructor(run: Run, setup: LinkSetup, watchers: LinkWatchers) {
    const world = createWorld(run, setup, watchers);
    this.world = world;
    this.terminals = createTerminals(setup.terminals, world);
    const { terminals, flows, transmitters, ledger, receiver } = this.terminals;
    this.queueSamples = new Float64Array(flows.length * QUEUE_SAMPLES);
    if (watchers.explain) world.moments?.follow(flows);
    world.shortages.watch(flows, run.kernel, setup.link);
    this.batches = new BatchMeter(flows, ledger.tallies, run.kernel, receiver.receive);
    world.channels.start(terminals, world.timeline?.noteMode);
    this.scheduler = new SchedulerHost(setup.scheduler, run.streams('scheduler'));
    this.cycle = new FrameCycle(world, this.terminals, this.scheduler, setup.oracle);
    this.meter = new LinkMeter(world, terminals, transmitters.bursts.burstLost, () => receiver.hasDestroyed);
  }

  /** Hands the link to its protocol, which schedules its first events. */
  start(): void {
    const { link, kernel, streams, window, timeline, moments } = this.world;
    const { terminals, flows, flowTable, transmitters, queues } = this.terminals;
    const { cycle: controller, meter } = this;
    this.report = link.start({
      link,
      kernel,
      terminals,
      flows,
      flowTable,
      transmitters,
      controller,
      meter,
      streams,
      window,
    });
    if (typeof this.report !== 'function')
      this.world.blameLink('start() must return the function that gives its report');
    timeline?.watch(kernel, terminals, flowTable);
    for (const { id } of flows) if (moments?.follows(id)) queues.keepTags(id);
  }

  /** Packets are received lazily. This settles those that have arrived. */
  receive(): void {
    this.terminals.receiver.receive();
  }

  /** They are queued lazily too. This brings both up to date. */
  catchUp(): void {
    const { flows, queues } = this.terminals;
    this.receive();
    for (let id = 0; id < flows.length; id++) queues.catchUp(id);
  }

  sampleQueues(sample: number): void {
    const { flows, flowTable } = this.terminals;
    this.catchUp();
    for (let id = 0; id < flows.length; id++)
      this.queueSamples[id * QUEUE_SAMPLES + sample] = flowTable.queuedBytes[id];
  }

  /** What each flow did since the last call. */
  readInterval(nowNs: number): FlowInterval[] {
    this.receive();
    return this.world.intervals?.read(this.terminals.flows, nowNs) ?? [];
  }

  /** The clock has reached the end of the run. */
  finish(): Outcome {
    const { link, window, shortages, delayParts } = this.world;
    const { batches, scheduler, meter, queueSamples, cycle } = this;
    const { terminals, flows, queues, receiver } = this.terminals;
    cycle.giveFeedback();
    queues.finish();
    receiver.finish();
    const report = (this.report as () => LinkReport)();
    if (!Array.isArray(report?.warnings)) this.world.blameLink('its report must have fields and a list of warnings');
    const linkReport = {
      ...report,
      hindrance: report.hindrance?.bind(report),
      warnings: [...report.warnings, ...cycle.warnings, ...auditLink(link, this.terminals, cycle, meter)],
    };
    return { window, terminals, flows, shortages, batches, scheduler, meter, linkReport, delayParts, queueSamples };
  }

  /** Lets the scheduler clean up. */
  stop(): void {
    this.scheduler.finish();
  }
}
