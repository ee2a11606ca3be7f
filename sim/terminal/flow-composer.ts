import type { Delay } from '../contracts/delay.ts';
import type { ArqSetup, FlowSetup } from '../contracts/setup.ts';
import type { Delivery } from '../receive/delivery.ts';
import { OnDecoding } from '../receive/on-decoding.ts';
import { ReorderBuffer } from '../receive/reorder-buffer.ts';
import { openForCalls } from '../traffic/calls.ts';
import type { World } from '../world.ts';
import { Arq } from './queue/arq.ts';
import { ArqWindow } from './queue/arq-window.ts';
import { dropWhenLate } from './queue/expiry.ts';
import { QueueTable } from './queue/queue-table.ts';
import { Allowance } from './send/allowance.ts';
import { RateLimit } from './send/rate-limit.ts';
import type { Flow, Tables } from './views.ts';

/** Gives the arrival times of one stream's messages on the forward link. When the delay shrinks, none overtakes the one before. */
function inOrder(delay: Delay): (readyNs: number) => number {
  let lastNs = -Infinity;
  return (readyNs) => {
    lastNs = Math.max(lastNs, delay.arrivalNs(readyNs));
    return lastNs;
  };
}

/** Puts each flow together from its streams, a queue discipline, rules for sending, and a delivery. Flows come in order of id. */
export class FlowComposer {
  /** By flow: the packets that ARQ has not yet sent in full. Made for the first flow that needs it. */
  private unsent: QueueTable | undefined = undefined;
  private readonly world: World;
  private readonly tables: Tables;
  private readonly onArrival: Delivery;
  private readonly setups: readonly FlowSetup[];

  constructor(world: World, tables: Tables, onArrival: Delivery, setups: readonly FlowSetup[]) {
    this.world = world;
    this.tables = tables;
    this.onArrival = onArrival;
    this.setups = setups;
  }

  openStreams({ id, setup, terminal }: Flow): void {
    const { kernel, link, window } = this.world;
    const { streams } = this.tables;
    const { delay } = terminal.setup;
    const sources = setup.streams.map(({ name, traffic }, place) => {
      const path = name === setup.name ? [terminal.name, name] : [terminal.name, setup.name, name];
      const socket = {
        name: path.join('/'),
        kernel,
        window,
        bufferBytes: setup.bufferBytes,
        forwardDelayNs: delay?.mostNs ?? terminal.hops * (link.forwardDelayNs ?? link.frameNs),
        forwardArrivalNs: delay && delay.leastNs < delay.mostNs ? inOrder(delay) : undefined,
        random: (purpose: string) => this.world.streams(...path, purpose),
        wake: () => streams.wake(id, place),
      };
      const random = socket.random('traffic');
      return setup.calls ? openForCalls(traffic, random, socket) : traffic.open(random, socket);
    });
    streams.addFlow(sources);
  }

  compose(flow: Flow): void {
    const { kernel, link } = this.world;
    const { streams, queues, filler, receiver } = this.tables;
    const { id, setup, terminal, sources } = flow;
    const delivery = setup.arq
      ? this.useArq(flow, setup.arq)
      : setup.serviceClass.contends && this.useRandomAccess(flow);
    const isHeard = sources.some(({ delivered, lost }) => delivered ?? lost);
    if (delivery) receiver.addFlow(delivery, 'fragments');
    else receiver.addFlow(this.onArrival, isHeard || terminal.hops > 1 ? 'packets' : undefined);
    if (delivery || isHeard || sources.length > 1 || sources[0].dequeued) queues.keepTags(id);

    filler.outboxes.push(flow);
    if (setup.packets.whole || setup.arq) filler.rulesOf(id).fill = { roomBytes: 0, unfilledBytes: 0 };
    // A flow under a cap of its own may borrow nothing until a plan allows it to.
    if (Math.min(setup.maxBps, setup.classLimit?.maxBps ?? Infinity) < Infinity)
      filler.rulesOf(id).allowance = new Allowance();
    if (!setup.dropLate) return;
    filler.rulesOf(id).dropsLate = true;
    dropWhenLate(
      id,
      setup.deadlineNs,
      terminal.setup.delay?.leastNs ?? link.forwardDelayNs ?? 0,
      queues,
      streams,
      kernel,
    );
  }

  private useArq({ id, setup: { packets, serviceClass }, terminal, tally }: Flow, setup: ArqSetup): Delivery {
    const { kernel, queues, ledger } = this.tables;
    if (terminal.hops > 1 || serviceClass.contends)
      this.world.blameLink(
        `it must reject arq for ${terminal.name}, since ARQ works only in granted bursts, over one hop`,
      );
    this.unsent ??= new QueueTable(new Float64Array(this.setups.map(({ bufferBytes }) => bufferBytes)));
    const window = new ArqWindow(id, setup, packets.whole === true, this.unsent, queues.table);
    const farEnd = new ReorderBuffer(terminal.id, setup.lifetimeNs, kernel, ledger);
    queues.setDiscipline(id, new Arq(this.world, { flow: id, setup, window, farEnd, tally, queues }));
    return farEnd;
  }

  private useRandomAccess({ id, setup, tally }: Flow): Delivery {
    const farEnd = new OnDecoding(this.tables.ledger);
    this.tables.filler.rulesOf(id).contention = { limit: new RateLimit(setup.maxBps), farEnd };
    tally.contends = true;
    return farEnd;
  }
}
