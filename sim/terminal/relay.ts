/** Store and forward. A packet joins a relay's queue when the burst that carries its last byte has ended. */

import { groupByEach } from '../kernel/group-by.ts';
import { Ring } from '../kernel/ring.ts';
import { FlowTally } from '../statistics/tally.ts';
import type { World } from '../world.ts';
import type { Flow } from './flow.ts';
import { MacQueue } from './mac-queue.ts';
import type { Terminal } from './terminal.ts';

/** A burst that ends is taken in ahead of anything else at that time, such as the start of the relay's own. */
const RECEPTION_PRIORITY = -10;

/** The packets of one class, first come, first served. */
class ClassQueue extends MacQueue {
  /** Beside each packet: (when it came, its flow's id), and (its time in earlier queues, nothing). */
  private readonly arrivals = new Ring();
  private readonly waits = new Ring();
  private readonly relay: Relay;
  private readonly world: World;

  constructor(relay: Relay, world: World) {
    super(relay.terminal, world.link.relayBufferBytes ?? Infinity, world.link.encapsulation);
    this.relay = relay;
    this.world = world;
  }

  get oldestNs(): number {
    return this.queue.length > 0 ? this.arrivals.timeAt(0) : Infinity;
  }

  ready(): boolean {
    return this.queue.length > 0;
  }

  store(flow: Flow, createdNs: number, bytes: number, queuedNs: number): void {
    const { nowNs } = this.world.kernel;
    const { tally } = this.relay;
    tally.offer(nowNs, bytes);
    if (this.queue.offer(createdNs, bytes, this.encapsulation.costBytes(bytes))) {
      this.arrivals.push(nowNs, flow.id);
      this.waits.push(queuedNs, 0);
    } else {
      tally.drop(nowNs, 'relayFull');
      flow.drop(nowNs, createdNs, bytes, 'relayFull');
    }
  }

  finish(): void {
    for (let index = 0; index < this.queue.length; index++) {
      this.relay.tally.leavePending(this.arrivals.timeAt(index));
      this.relay.flows[this.arrivals.amountAt(index)].tally.leavePending(this.queue.createdNsAt(index));
    }
  }

  protected depart(createdNs: number, bytes: number, lost: boolean): void {
    const { arrivals, waits, terminal, world } = this;
    const { tally } = this.relay;
    const arrivedNs = arrivals.timeAt(0);
    const waitedNs = world.kernel.nowNs - arrivedNs;
    if (terminal.receivedNs > world.window.endNs) tally.leavePending(arrivedNs);
    else if (lost) tally.drop(arrivedNs, 'fade');
    else tally.deliver(arrivedNs, waitedNs, terminal.receivedNs, bytes);
    this.relay.flows[arrivals.amountAt(0)].cross(terminal, createdNs, bytes, waits.timeAt(0) + waitedNs, lost);
    arrivals.shift();
    waits.shift();
  }
}

/** The packets in a child's burst: (created, bytes), and (time in queues, flow id). */
interface Inbound {
  readonly packets: Ring;
  readonly origins: Ring;
  receive(): void;
}

/** What a terminal holds for its children. */
export class Relay {
  readonly terminal: Terminal;
  /** Counts a packet as created when it arrives here, and as delivered when it reaches the next node. @internal */
  readonly tally: FlowTally;
  /** Those whose packets it has had, by id. */
  readonly flows: Flow[] = [];
  /** By class, with holes. */
  private readonly queues: ClassQueue[] = [];
  private readonly inbound = new Map<Terminal, Inbound>();
  private readonly world: World;

  /** @internal */
  constructor(terminal: Terminal, world: World) {
    this.terminal = terminal;
    this.world = world;
    this.tally = new FlowTally(world.window, Infinity);
  }

  /** Link bytes that it would take to send all that it holds, counting whole any packet that it has begun. */
  get heldBytes(): number {
    return this.queues.reduce((bytes, { queue }) => bytes + queue.backlogBytes + queue.headSentBytes, 0);
  }

  /** When the packet that it has held longest arrived; Infinity if it holds none. */
  get oldestNs(): number {
    return this.queues.reduce((timeNs, queue) => Math.min(timeNs, queue.oldestNs), Infinity);
  }

  /** The IP bytes that it holds of the class of this rank. @internal */
  queuedBytes(classRank: number): number {
    return this.queues[classRank]?.queue.bytes ?? 0;
  }

  /** The packet is in the burst that `child` has just begun. @internal */
  expect(child: Terminal, flow: Flow, createdNs: number, bytes: number, queuedNs: number): void {
    const { packets, origins, receive } = this.inbound.get(child) ?? this.listenTo(child);
    if (packets.length === 0) this.world.kernel.schedule(child.receivedNs, receive, RECEPTION_PRIORITY);
    this.flows[flow.id] = flow;
    packets.push(createdNs, bytes);
    origins.push(queuedNs, flow.id);
  }

  /** Fills up to `roomBytes` of the terminal's burst, in class order. Returns the bytes used. */
  forward(roomBytes: number): number {
    const { encapsulation } = this.world.link;
    return this.queues.reduce((usedBytes, queue) => usedBytes + encapsulation.pack(queue, roomBytes - usedBytes, 0), 0);
  }

  /** Counts what is still here, or on its way here, when the run ends. @internal */
  finish(): void {
    for (const { receive } of this.inbound.values()) receive();
    for (const queue of this.queues) queue?.finish();
  }

  private listenTo(child: Terminal): Inbound {
    const packets = new Ring();
    const origins = new Ring();
    const receive = (): void => {
      for (; packets.length > 0; packets.shift(), origins.shift()) {
        const flow = this.flows[origins.amountAt(0)];
        this.queues[flow.setup.classRank] ??= new ClassQueue(this, this.world);
        this.queues[flow.setup.classRank].store(flow, packets.timeAt(0), packets.amountAt(0), origins.timeAt(0));
      }
    };
    const inbound = { packets, origins, receive };
    this.inbound.set(child, inbound);
    return inbound;
  }
}

/** For each relay, the flows that it sends: its own, and those of all the terminals behind it. */
export function flowsThroughRelays(flows: readonly Flow[]): Map<Terminal, Flow[]> {
  return groupByEach(flows, ({ terminal }) => terminal.path.filter(({ relay }) => relay));
}
