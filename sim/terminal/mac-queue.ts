import type * as contract from '../contracts/terminal.ts';
import type { World } from '../world.ts';
import type { PacketQueue } from './queue/packet-queue.ts';

/** A terminal, as its own queues see it. */
export interface Sender extends contract.Terminal {
  countSent(ipBytes: number): void;
}

/** Moves packets from a queue into the burst that its terminal has begun, as an encapsulation directs. */
export abstract class MacQueue implements contract.MacQueue {
  readonly terminal: Sender;
  readonly queue: PacketQueue;
  protected readonly world: World;

  constructor(terminal: Sender, queue: PacketQueue, world: World) {
    this.terminal = terminal;
    this.queue = queue;
    this.world = world;
  }

  get headBytes(): number {
    return this.queue.headBytes;
  }

  get headSentBytes(): number {
    return this.queue.headSentBytes;
  }

  /** The flow that the first packet belongs to. */
  protected abstract get headFlowId(): number;

  abstract ready(): boolean;

  sendFragment(bytes: number): void {
    this.post(bytes, bytes);
    this.queue.advanceHead(bytes);
  }

  sendRest(): void {
    const { headBytes, headSentBytes } = this.queue;
    this.post(this.world.link.encapsulation.costBytes(headBytes) - headSentBytes, headBytes);
    this.endPacket();
    this.removeHead();
  }

  /** Tells the receiver what it must know of the first packet, whose last byte has just been posted. */
  protected abstract endPacket(): void;

  protected removeHead(): void {
    this.queue.removeHead(this.world.link.encapsulation.costBytes(this.headBytes));
  }

  /**
   * Puts `linkBytes` of the first packet in flight, with at most `mostBytes` of its IP bytes. Returns those IP bytes.
   */
  protected post(linkBytes: number, mostBytes: number): number {
    const { headBytes, headSentBytes } = this.queue;
    return this.world.inFlight.post(this.terminal.id, this.headFlowId, headBytes, headSentBytes, linkBytes, mostBytes);
  }
}
