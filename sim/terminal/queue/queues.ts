import type { DropCause } from '../../contracts/events.ts';
import { NONE, type Packet } from '../../contracts/packet.ts';
import { justBefore } from '../../kernel/units.ts';
import type { Ledger } from '../../receive/ledger.ts';
import type { StreamTable } from '../../traffic/stream-table.ts';
import type { World } from '../../world.ts';
import { type Discipline, DropTail } from './discipline.ts';
import { QueueTable } from './queue-table.ts';

/** The queues of all flows and relays, by id. A packet joins one by `admit`, and leaves it in bursts or by `dropHead`. */
export class Queues {
  readonly table: QueueTable;
  /** By flow: the link bytes that its streams have made so far, dropped packets included. */
  readonly arrivedBytes: Float64Array;
  private readonly dropTail: DropTail;
  /** By queue, once any has another discipline than that. */
  private disciplines: Discipline[] | undefined = undefined;
  /** By flow: 1 if its packets have tags. */
  private readonly keepsTags: Uint8Array;
  /** The last moment of the run. */
  private readonly lastNs: number;
  private readonly streams: StreamTable;
  private readonly ledger: Ledger;
  private readonly world: World;

  /** `capacityBytes` is by queue. Each is drop-tail unless it is given another discipline. */
  constructor(world: World, streams: StreamTable, ledger: Ledger, capacityBytes: Float64Array) {
    this.world = world;
    this.streams = streams;
    this.ledger = ledger;
    this.table = new QueueTable(capacityBytes);
    this.dropTail = new DropTail(this.table, world.link.encapsulation);
    this.arrivedBytes = new Float64Array(streams.nextArrivalNs.length);
    this.keepsTags = new Uint8Array(streams.nextArrivalNs.length);
    this.lastNs = justBefore(world.window.endNs);
  }

  disciplineOf(queue: number): Discipline {
    return this.disciplines ? this.disciplines[queue] : this.dropTail;
  }

  /** Before the run. */
  setDiscipline(queue: number, discipline: Discipline): void {
    this.disciplines ??= new Array(this.table.length.length).fill(this.dropTail);
    this.disciplines[queue] = discipline;
  }

  /** Before the run: gives the flow's packets tags, since something must tell them apart. */
  keepTags(flow: number): void {
    this.keepsTags[flow] = 1;
  }

  packetAt(queue: number, index: number): Readonly<Packet> {
    return this.disciplineOf(queue).packetAt(queue, index);
  }

  /** Whether the flow has a packet, in its queue or due from a stream. */
  hasPacket(flow: number): boolean {
    return this.table.length[flow] > 0 || this.streams.nextArrivalNs[flow] <= this.world.kernel.nowNs;
  }

  /** Queues the packets that the flow's streams have made up to now. */
  catchUp(flow: number): void {
    if (this.streams.nextArrivalNs[flow] <= this.world.kernel.nowNs) this.admitDue(flow);
  }

  /** The packet comes to the queue at its `queuedSinceNs`. Returns its cost in link bytes. */
  admit(queue: number, packet: Readonly<Packet>): number {
    const discipline = this.disciplineOf(queue);
    const costBytes = discipline.encapsulation.costBytes(packet.bytes);
    this.ledger.enter(packet, this.table.bytes[queue]);
    if (!discipline.offer(queue, packet, costBytes))
      this.ledger.drop(packet, packet.relay === NONE ? 'bufferFull' : 'relayFull', packet.queuedSinceNs);
    return costBytes;
  }

  /** ARQ is to send these link bytes again. A requester that goes by arrivals must ask for them too. */
  countResent(flow: number, costBytes: number): void {
    this.arrivedBytes[flow] += costBytes;
  }

  dropHead(queue: number, cause: DropCause): void {
    const packet = { ...this.packetAt(queue, 0) };
    this.drop(packet, cause);
    if (this.disciplineOf(queue).removeHead(queue)) this.noteDequeued(packet);
  }

  /** Counts a packet that a queue gives up now. */
  drop(packet: Readonly<Packet>, cause: DropCause): void {
    this.ledger.drop(packet, cause, this.world.kernel.nowNs);
  }

  /** For `dropLate`: drops the packets at the front that would miss their deadline even if they were received at this time. */
  dropLate(queue: number, receivedNs: number): void {
    while (this.table.length[queue] > 0 && this.ledger.isLate(this.packetAt(queue, 0), receivedNs))
      this.dropHead(queue, 'late');
  }

  /** The packet has left its queue's buffer. */
  noteDequeued(packet: Readonly<Packet>): void {
    if (packet.relay === NONE) this.streams.sourceOf(packet)?.dequeued?.();
  }

  /** The run is over. Counts what is still queued as pending. */
  finish(): void {
    const { table, ledger } = this;
    for (let flow = 0; flow < this.keepsTags.length; flow++) this.catchUp(flow);
    for (let queue = 0; queue < table.length.length; queue++)
      for (let index = this.disciplineOf(queue).expectedPackets?.(queue) ?? 0; index < table.length[queue]; index++)
        ledger.leavePending(this.packetAt(queue, index));
  }

  /** No packet has left the queue since the last call, so the buffer drops exactly those that it would have as they were made. */
  private readonly admitDue = (flow: number): void => {
    const { streams } = this;
    const untilNs = Math.min(this.world.kernel.nowNs, this.lastNs);
    while (streams.nextArrivalNs[flow] <= untilNs)
      this.arrivedBytes[flow] += this.admit(flow, streams.take(flow, this.keepsTags[flow] === 1));
  };
}
