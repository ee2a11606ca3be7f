/** Store and forward. A packet joins a relay's queue when the burst that carries its last byte has been received. */

import { Ring } from '../containers/ring.ts';
import type * as contract from '../contracts/terminal.ts';
import { FlowTally } from '../statistics/tally.ts';
import { TallyTable } from '../statistics/tally-table.ts';
import type { World } from '../world.ts';
import type { Flow } from './flow.ts';
import { MacQueue, type Sender } from './mac-queue.ts';
import { PacketQueue } from './queue/packet-queue.ts';

/** The packets of one class, first come, first served. */
class ClassQueue extends MacQueue {
  /** For each packet: when it arrived here, and its flow's id. */
  private readonly arrivals = new Ring();
  /** For each packet: how long it waited in earlier queues, and 1 if it may not be fragmented. */
  private readonly earlierWaits = new Ring();
  /** By id: the flows with `dropLate` that have sent through here. */
  private readonly expiring = new Map<number, Flow>();
  /** The tally of the relay that this queue belongs to. */
  private readonly tally: FlowTally;

  constructor(terminal: Sender, world: World, tally: FlowTally) {
    super(terminal, PacketQueue.alone(world.link.relayBufferBytes ?? Infinity), world);
    this.tally = tally;
  }

  get oldestNs(): number {
    return this.queue.length > 0 ? this.arrivals.timeAt(0) : Infinity;
  }

  get headStaysWhole(): boolean {
    return this.earlierWaits.amountAt(0) === 1;
  }

  protected get headFlowId(): number {
    return this.arrivals.amountAt(0);
  }

  ready(): boolean {
    if (this.expiring.size > 0) this.dropLate();
    return this.queue.length > 0;
  }

  /** Drops packets from the head of the queue for as long as the burst being filled would deliver them too late. */
  private dropLate(): void {
    const { queue, arrivals, terminal, tally } = this;
    while (queue.length > 0) {
      const flow = this.expiring.get(this.headFlowId);
      if (!flow || terminal.receivedNs - queue.createdNsAt(0) <= flow.setup.deadlineNs) return;
      tally.drop(arrivals.timeAt(0), 'late');
      this.world.moments?.noteRelayDrop(flow.id, queue.createdNsAt(0), arrivals.timeAt(0), this.earlierWaits.timeAt(0));
      flow.drop(this.world.kernel.nowNs, queue.createdNsAt(0), queue.headBytes, 'late');
      arrivals.shift();
      this.earlierWaits.shift();
      this.removeHead();
    }
  }

  store(flow: Flow, createdNs: number, bytes: number, queuedNs: number): boolean {
    const { id, setup } = flow;
    const { kernel, link } = this.world;
    if (!this.queue.offer(createdNs, bytes, link.encapsulation.costBytes(bytes))) return false;
    if (setup.dropLate) this.expiring.set(id, flow);
    this.arrivals.push(kernel.nowNs, id);
    this.earlierWaits.push(queuedNs, Number(setup.packets.whole === true));
    return true;
  }

  eachPacket(visit: (flowId: number, createdNs: number, arrivedNs: number) => void): void {
    const { queue, arrivals } = this;
    for (let index = 0; index < queue.length; index++)
      visit(arrivals.amountAt(index), queue.createdNsAt(index), arrivals.timeAt(index));
  }

  protected endPacket(): void {
    const { queue, arrivals, earlierWaits } = this;
    const { inFlight } = this.world;
    inFlight.endPacket(queue.headBytes, queue.createdNsAt(0), arrivals.timeAt(0), earlierWaits.timeAt(0));
    inFlight.receiveOnTime();
    arrivals.shift();
    earlierWaits.shift();
  }
}

export class Relay implements contract.Relay {
  readonly terminal: Sender;
  /** Counts a packet as created when it arrives here, and as delivered when it reaches the next node. */
  readonly tally: FlowTally;
  /** By the rank of the class. A class that has sent nothing through this relay has no entry. */
  private readonly queues: ClassQueue[] = [];
  private readonly world: World;

  constructor(terminal: Sender, world: World) {
    this.terminal = terminal;
    this.world = world;
    this.tally = new FlowTally(new TallyTable(Float64Array.of(Infinity), world.window), 0);
  }

  get heldBytes(): number {
    return this.queues.reduce((bytes, { queue }) => bytes + queue.backlogBytes + queue.headSentBytes, 0);
  }

  get oldestNs(): number {
    return this.queues.reduce((timeNs, queue) => Math.min(timeNs, queue.oldestNs), Infinity);
  }

  queuedBytes(classRank: number): number {
    return this.queues[classRank]?.queue.bytes ?? 0;
  }

  /** A packet has arrived now, after `queuedNs` in earlier queues. Returns false if its class's queue has no room. */
  store(flow: Flow, createdNs: number, bytes: number, queuedNs: number): boolean {
    const { setup } = flow;
    const { tally, queues, world } = this;
    tally.offer(world.kernel.nowNs, bytes);
    queues[setup.classRank] ??= new ClassQueue(this.terminal, world, tally);
    const stored = queues[setup.classRank].store(flow, createdNs, bytes, queuedNs);
    if (!stored) tally.drop(world.kernel.nowNs, 'relayFull');
    if (!stored) world.moments?.noteRelayDrop(flow.id, createdNs, world.kernel.nowNs, queuedNs);
    return stored;
  }

  forward(roomBytes: number): number {
    const { encapsulation } = this.world.link;
    return this.queues.reduce((usedBytes, queue) => usedBytes + encapsulation.pack(queue, roomBytes - usedBytes, 0), 0);
  }

  /** Calls `visit` for each packet that the relay holds. */
  eachPacket(visit: Parameters<ClassQueue['eachPacket']>[0]): void {
    for (const queue of this.queues) queue?.eachPacket(visit);
  }
}
