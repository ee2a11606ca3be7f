/**
 * The terminals' end of all the flows, by id. The work for each packet is done here, in typed arrays, since touching
 * each flow's objects would make a large run spend most of its time on cache misses. `Flow` is a view of one row, and
 * adds the rarer features.
 */

import type { DropCause, PacketMoments, RequestKind } from '../contracts/events.ts';
import type { FlowSetup, TerminalSetup } from '../contracts/setup.ts';
import type * as contract from '../contracts/terminal.ts';
import type { Source } from '../contracts/traffic.ts';
import { justBefore } from '../kernel/units.ts';
import type { FlowTally } from '../statistics/tally.ts';
import { TallyTable } from '../statistics/tally-table.ts';
import type { World } from '../world.ts';
import { Arrivals } from './arrivals.ts';
import type { PacketQueue } from './queue/packet-queue.ts';
import { QueueTable } from './queue/queue-table.ts';

interface TabledFlow extends contract.Flow {
  readonly queue: PacketQueue;
  readonly source: Source;
  readonly tally: FlowTally;
}

export class FlowTable implements contract.FlowTable {
  readonly queues: QueueTable;
  readonly tallies: TallyTable;
  /** By flow: the id of its terminal. */
  readonly terminalOf: Int32Array;
  /** By terminal: the id of its first flow. A last entry holds the number of flows. */
  readonly firstFlowOf: Int32Array;
  /** By flow. The `Flow` contract describes this, `arrivedBytes` and `requestedBytes`. */
  readonly nextArrivalNs: Float64Array;
  readonly arrivedBytes: Float64Array;
  readonly requestedBytes: Float64Array;
  /** By flow: 1 if a relay or the flow's source must act as soon as one of its packets has arrived. */
  readonly isAwaited: Uint8Array;
  readonly flows: TabledFlow[] = [];
  private readonly arrivals: Arrivals;
  /** By flow: 1 if its source is told when a packet leaves the queue or is delivered, as TCP is. */
  private readonly hasFeedback: Uint8Array;
  private readonly hasArq: Uint8Array;
  /** The last moment of the run. */
  private readonly lastNs: number;
  private readonly world: World;

  constructor(entries: readonly TerminalSetup[], world: World) {
    const setups: FlowSetup[] = [];
    const firstFlows = [0];
    for (const { names, flows } of entries) for (const _terminal of names) firstFlows.push(setups.push(...flows));
    const column = (read: (setup: FlowSetup) => number): Float64Array => new Float64Array(setups.map(read));
    this.queues = new QueueTable(column(({ bufferBytes }) => bufferBytes));
    this.tallies = new TallyTable(
      column(({ deadlineNs }) => deadlineNs),
      world.window,
    );
    this.terminalOf = new Int32Array(setups.length);
    this.firstFlowOf = new Int32Array(firstFlows);
    for (let terminal = 0, id = 0; id < setups.length; id++) {
      while (id === firstFlows[terminal + 1]) terminal++;
      this.terminalOf[id] = terminal;
    }
    this.arrivals = new Arrivals(setups.length);
    this.nextArrivalNs = this.arrivals.nextNs;
    this.arrivedBytes = new Float64Array(setups.length);
    this.requestedBytes = new Float64Array(setups.length);
    this.isAwaited = new Uint8Array(setups.length);
    this.hasFeedback = new Uint8Array(setups.length);
    this.hasArq = new Uint8Array(setups.length);
    this.lastNs = justBefore(world.window.endNs);
    this.world = world;
  }

  /** Each flow is added as it is made, in order of id. */
  add(flow: TabledFlow): void {
    const { id, source, setup, terminal } = flow;
    this.flows.push(flow);
    this.arrivals.add(source);
    this.isAwaited[id] = Number(terminal.setup.relays.length > 0 || source.delivered !== undefined);
    this.hasFeedback[id] = Number(source.dequeued !== undefined || source.delivered !== undefined);
    this.hasArq[id] = Number(setup.arq !== undefined);
  }

  noteSourceAwake(id: number): void {
    this.arrivals.refresh(id);
  }

  /** Queues the packets that the flow's source has made up to now. */
  readonly catchUp = (id: number): void => {
    if (this.nextArrivalNs[id] <= this.world.kernel.nowNs) this.queueArrivals(id);
  };

  /** The terminal sends a request. */
  noteRequest(id: number, kind: RequestKind, amount: number): void {
    if (kind === 'incremental') this.requestedBytes[id] += amount;
    else if (kind === 'aggregate' || kind === 'grantSize') this.requestedBytes[id] = amount;
  }

  /**
   * The terminal is about to use a grant that answers `answeredBytes` of its requests, and has `aheadBytes` of room
   * beyond them.
   */
  noteGrant(id: number, answeredBytes: number, aheadBytes: number): void {
    const leftBytes = this.requestedBytes[id] - answeredBytes;
    // The requests that are left had not reached the controller when it made this grant. The controller counts the room
    // ahead towards them, so the terminal does too.
    this.requestedBytes[id] = aheadBytes > 0 && leftBytes > 0 ? Math.max(0, leftBytes - aheadBytes) : leftBytes;
  }

  /** A packet has left the flow's buffer. */
  noteDequeued(id: number): void {
    if (this.hasFeedback[id]) this.arrivals.sources[id].dequeued?.();
  }

  /** One of the flow's packets has reached the hub or base station, after `queuedNs` in the queues of all its hops. */
  readonly deliver = (
    id: number,
    createdNs: number,
    bytes: number,
    queuedNs: number,
    sentNs: number,
    receivedNs: number,
    moments?: PacketMoments,
  ): void => {
    const { journal, timeline, intervals, delayParts } = this.world;
    this.tallies.deliver(id, createdNs, queuedNs, receivedNs, bytes);
    intervals?.deliver(this.flows[id], bytes, queuedNs, receivedNs - createdNs);
    delayParts?.deliver(id, createdNs, queuedNs, receivedNs, moments);
    if (this.hasFeedback[id]) this.arrivals.sources[id].delivered?.(createdNs, receivedNs);
    timeline?.count('receivedBytes', id, receivedNs, bytes);
    journal?.add('packet', {
      timeNs: receivedNs,
      ...this.flows[id].label,
      bytes,
      createdNs,
      sentNs,
      queuedNs,
      ...(moments && { moments }),
    });
  };

  drop(id: number, timeNs: number, createdNs: number, bytes: number, cause: DropCause): void {
    const flow = this.flows[id];
    flow.tally.drop(createdNs, cause);
    this.world.intervals?.drop(flow);
    this.world.journal?.add('drop', { timeNs, ...flow.label, bytes, createdNs, cause });
  }

  /**
   * Queues the packets that are due from the source. No packet has left the queue since the last call, so the buffer
   * drops exactly those that it would have dropped as they were made.
   */
  private readonly queueArrivals = (id: number): void => {
    const { world, queues, arrivals } = this;
    const arqFlow = this.hasArq[id] ? this.flows[id] : undefined;
    const { encapsulation } = arqFlow?.setup.arq ?? world.link;
    const untilNs = Math.min(world.kernel.nowNs, this.lastNs);
    for (arrivals.refresh(id); arrivals.nextNs[id] <= untilNs; arrivals.advance(id)) {
      const createdNs = arrivals.nextNs[id];
      const bytes = arrivals.nextBytes(id);
      const costBytes = encapsulation.costBytes(bytes);
      this.arrivedBytes[id] += costBytes;
      this.tallies.offer(id, createdNs, bytes);
      if (world.timeline || world.intervals || world.journal) this.showArrival(id, createdNs, bytes);
      const fits = arqFlow?.queue.offer(createdNs, bytes, costBytes) ?? queues.offer(id, createdNs, bytes, costBytes);
      if (!fits) this.drop(id, createdNs, createdNs, bytes, 'bufferFull');
    }
  };

  private showArrival(id: number, timeNs: number, bytes: number): void {
    const { intervals, timeline, journal } = this.world;
    intervals?.offer(this.flows[id], bytes);
    timeline?.count('offeredBytes', id, timeNs, bytes);
    journal?.add('arrival', { timeNs, ...this.flows[id].label, bytes, aheadBytes: this.queues.bytes[id] });
  }
}
