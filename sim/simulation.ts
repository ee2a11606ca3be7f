import type { Emitter } from './contracts/events.ts';
import type { LinkReport } from './contracts/protocol.ts';
import type { Setup } from './contracts/scenario.ts';
import { SchedulerHost } from './controller/scheduler-host.ts';
import { FrameCycle } from './frame-cycle.ts';
import type { Window } from './kernel/kernel.ts';
import { Kernel } from './kernel/kernel.ts';
import { createStreams } from './kernel/random.ts';
import { Slab } from './kernel/ring.ts';
import { BatchMeter } from './statistics/batches.ts';
import { Journal } from './statistics/journal.ts';
import { LinkMeter } from './statistics/link-meter.ts';
import { ShortageMeter } from './statistics/shortages.ts';
import type { Timeline } from './statistics/timeline.ts';
import { createTerminals } from './terminal/create-terminals.ts';
import type { Flow } from './terminal/flow.ts';
import { InFlight } from './terminal/in-flight.ts';
import { Receiver } from './terminal/receiver.ts';
import type { Terminal } from './terminal/terminal.ts';
import type { World } from './world.ts';

/** How often in a run every queue is looked at, to tell one that keeps growing. */
export const QUEUE_SAMPLES = 16;
const PROGRESS_STEPS = 64 * QUEUE_SAMPLES;

/** A finished run, before it is put into figures and words. */
export interface Outcome {
  readonly window: Window;
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
  readonly shortages: ShortageMeter;
  readonly batches: BatchMeter;
  readonly scheduler: SchedulerHost;
  readonly meter: LinkMeter;
  readonly linkReport: LinkReport;
  /** IP bytes queued, at `flow.id * QUEUE_SAMPLES + sample`. */
  readonly queueSamples: Float64Array;
}

/** Every channel is measured as each frame starts. */
function followChannels(terminals: readonly Terminal[], { kernel, link, window }: World): void {
  const channels = [...new Set(terminals.flatMap((terminal) => terminal.channel ?? []))];
  if (channels.length === 0) return;
  kernel.everyFrame(link.frameNs, 0, () => {
    const { nowNs } = kernel;
    for (const channel of channels) channel.measure(nowNs, nowNs + link.reportDelayNs, nowNs >= window.startNs);
  });
}

/** Runs a checked scenario. Listeners see the run, and never change it. */
export function runSimulation(setup: Setup, emitter: Emitter, timeline?: Timeline): Outcome {
  const { link, durationNs } = setup;
  const kernel = new Kernel();
  const streams = createStreams(setup.seed, setup.replication);
  const window = { startNs: setup.warmupNs, endNs: durationNs };
  const journal = emitter.eventNames().some((name) => name !== 'progress') ? new Journal(emitter) : undefined;
  const flowCount = setup.terminals.reduce((count, entry) => count + entry.names.length * entry.flows.length, 0);
  const shortages = new ShortageMeter(flowCount);
  const receive = (): void => controller.receive();
  const inFlight = new InFlight(kernel, receive);
  const world = {
    kernel,
    link,
    window,
    streams,
    queueMemory: new Slab(),
    nextArrivalsNs: new Float64Array(flowCount),
    burstArrivalsNs: new Float64Array(setup.terminals.reduce((count, { names }) => count + names.length, 0)),
    inFlight,
    shortages,
    journal,
    timeline,
  };
  const { terminals, flows } = createTerminals(setup.terminals, world);
  shortages.watch(flows, kernel, link);
  const batches = new BatchMeter(flows, kernel, window);
  const receiver = new Receiver(world, terminals, flows);
  kernel.everyFrame(link.frameNs, 0, receive);
  followChannels(terminals, world);
  const scheduler = new SchedulerHost(setup.scheduler, streams('scheduler'));
  const controller = new FrameCycle(world, receiver, scheduler);
  const meter = new LinkMeter(world);
  const report = link.start({ link, kernel, terminals, flows, controller, meter, streams, window });

  timeline?.watch(kernel, link, terminals);
  if (journal) {
    kernel.everyFrame(link.frameNs, 0, () => {
      for (const flow of flows) flow.catchUp();
      journal.flush(kernel.nowNs - 1);
    });
  }

  const queueSamples = new Float64Array(flows.length * QUEUE_SAMPLES);
  for (let step = 1; step <= PROGRESS_STEPS; step++) {
    kernel.run(Math.round(durationNs * (step / PROGRESS_STEPS)));
    receive();
    const sample = (step * QUEUE_SAMPLES) / PROGRESS_STEPS - 1;
    if (Number.isInteger(sample)) {
      for (const flow of flows) {
        flow.catchUp();
        queueSamples[flow.id * QUEUE_SAMPLES + sample] = flow.queue.bytes;
      }
    }
    emitter.emit('progress', { timeNs: kernel.nowNs, durationNs });
  }
  for (const flow of flows) flow.finish();
  receiver.finish();
  journal?.flush(durationNs);

  const own = report();
  const linkReport = {
    ...own,
    hindrance: own.hindrance?.bind(own),
    warnings: [...own.warnings, ...controller.warnings],
  };
  return { window, terminals, flows, shortages, batches, scheduler, meter, linkReport, queueSamples };
}
