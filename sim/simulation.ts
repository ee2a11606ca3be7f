import { Controller } from './control/controller.ts';
import { SchedulerHost } from './control/scheduler-host.ts';
import { type Emitter, Journal } from './events.ts';
import type { Flow, World } from './flow.ts';
import { Kernel } from './kernel.ts';
import { LinkMeter, type LinkUse } from './link-meter.ts';
import type { LinkReport } from './protocol.ts';
import { createStreams, type Streams } from './random.ts';
import type { Setup } from './setup.ts';
import type { Window } from './statistics.ts';
import { Terminal } from './terminal.ts';

/** How often in a run every queue is looked at, to tell one that keeps growing. */
export const QUEUE_SAMPLES = 16;
const PROGRESS_STEPS = 64 * QUEUE_SAMPLES;

/** A finished run, before it is put into figures and words. */
export interface Outcome {
  readonly window: Window;
  readonly terminals: readonly Terminal[];
  readonly flows: readonly Flow[];
  readonly controller: Controller;
  readonly scheduler: SchedulerHost;
  readonly linkUse: LinkUse;
  readonly linkReport: LinkReport;
  /** IP bytes queued, at `flow.id * QUEUE_SAMPLES + sample`. */
  readonly queueSamples: Float64Array;
}

function createTerminals(setup: Setup, world: World, streams: Streams): Terminal[] {
  const terminals: Terminal[] = [];
  let flowCount = 0;
  for (const group of setup.terminals) {
    for (const name of group.names) {
      terminals.push(new Terminal(terminals.length, name, group, flowCount, world, streams));
      flowCount += group.flows.length;
    }
  }
  return terminals;
}

/** Runs a checked scenario. Listeners see the run, and never change it. */
export function runSimulation(setup: Setup, emitter: Emitter): Outcome {
  const { link, durationNs } = setup;
  const kernel = new Kernel();
  const streams = createStreams(setup.seed, setup.replication);
  const window = { startNs: setup.warmupNs, endNs: durationNs };
  const journal = emitter.eventNames().some((name) => name !== 'progress') ? new Journal(emitter) : undefined;
  const world = { kernel, link, window, journal };
  const terminals = createTerminals(setup, world, streams);
  const flows = terminals.flatMap((terminal) => terminal.flows);
  const scheduler = new SchedulerHost(setup.scheduler, streams('scheduler'));
  const controller = new Controller(world, terminals, scheduler);
  const meter = new LinkMeter(world);
  const report = link.start({ kernel, terminals, flows, controller, meter, streams, window });

  if (journal) {
    kernel.everyFrame(link.frameNs, 0, () => {
      for (const flow of flows) flow.catchUp();
      journal.flush(kernel.nowNs - 1);
    });
  }

  const queueSamples = new Float64Array(flows.length * QUEUE_SAMPLES);
  for (let step = 1; step <= PROGRESS_STEPS; step++) {
    kernel.run(Math.round(durationNs * (step / PROGRESS_STEPS)));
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
  journal?.flush(durationNs);

  const linkUse = meter.summarise();
  return { window, terminals, flows, controller, scheduler, linkUse, linkReport: report(), queueSamples };
}
