import type { Outbox } from '../contracts/air-interface.ts';
import type { InFlight } from '../receive/in-flight.ts';
import type { World } from '../world.ts';
import type { FlowTable } from './flow-table.ts';
import type { QueueTable } from './queue/queue-table.ts';

/**
 * Fills bursts from the flows' queues, by id. One object serves as the outbox of every plain flow, so that a burst
 * touches none of the flow's own objects. A flow with rules of its own (see `hasOwnRules`) is its own outbox.
 */
export class FlowSender implements Outbox {
  /** The flow that is sending now. */
  private id = 0;
  private terminalId = 0;
  /** By flow: 1 if it has a cap, ARQ, `dropLate` or packets that stay whole, or sends by random access. */
  private readonly hasOwnRules: Uint8Array;
  private readonly queues: QueueTable;
  private readonly inFlight: InFlight;
  private readonly table: FlowTable;
  private readonly world: World;

  constructor(table: FlowTable, world: World) {
    // A plugin's encapsulation may tell the flows apart by their outboxes.
    this.hasOwnRules = new Uint8Array(table.terminalOf.length).fill(world.link.encapsulation.keepsNoOutbox ? 0 : 1);
    this.queues = table.queues;
    this.inFlight = world.inFlight;
    this.table = table;
    this.world = world;
  }

  isPlain(id: number): boolean {
    return this.hasOwnRules[id] === 0;
  }

  noteOwnRules(id: number): void {
    this.hasOwnRules[id] = 1;
  }

  /** Fills up to `roomBytes` of the burst that the flow's terminal has begun, and returns the bytes used. */
  readonly send = (id: number, roomBytes: number, subheaderBytes: number): number => {
    const { table } = this;
    if (this.hasOwnRules[id]) return table.flows[id].send(roomBytes, subheaderBytes);
    table.catchUp(id);
    if (this.queues.length[id] === 0) return 0;
    this.id = id;
    this.terminalId = table.terminalOf[id];
    return this.world.link.encapsulation.pack(this, roomBytes, subheaderBytes);
  };

  /** Whether the flow has a packet, in its queue or due from its source. */
  hasPacket(id: number): boolean {
    return this.queues.length[id] > 0 || this.table.nextArrivalNs[id] <= this.world.kernel.nowNs;
  }

  readonly anyHasPacket = (terminalId: number): boolean => {
    const { firstFlowOf } = this.table;
    for (let id = firstFlowOf[terminalId]; id < firstFlowOf[terminalId + 1]; id++) if (this.hasPacket(id)) return true;
    return false;
  };

  ready(): boolean {
    return this.queues.length[this.id] > 0;
  }

  get headBytes(): number {
    return this.queues.headBytes[this.id];
  }

  get headSentBytes(): number {
    return this.queues.headSentBytes[this.id];
  }

  readonly sendFragment = (bytes: number): void => {
    const { id, queues } = this;
    this.inFlight.post(this.terminalId, id, queues.headBytes[id], queues.headSentBytes[id], bytes, bytes);
    queues.advanceHead(id, bytes);
  };

  readonly sendRest = (): void => {
    const { id, queues, inFlight, table, headBytes, headSentBytes } = this;
    const costBytes = this.world.link.encapsulation.costBytes(headBytes);
    inFlight.post(this.terminalId, id, headBytes, headSentBytes, costBytes - headSentBytes, headBytes);
    this.endPacket(id);
    queues.removeHead(id, costBytes);
    table.noteDequeued(id);
  };

  /**
   * The last byte of the flow's first packet has just been put in flight. Adds what the receiver must know of that
   * packet.
   */
  readonly endPacket = (id: number): void => {
    const { queues, inFlight } = this;
    const createdNs = queues.createdNsAt(id, 0);
    inFlight.endPacket(queues.headBytes[id], createdNs, createdNs, 0, queues.length[id] === 1);
    this.world.moments?.noteSent(id, createdNs);
    if (this.table.isAwaited[id]) inFlight.receiveOnTime();
  };
}
