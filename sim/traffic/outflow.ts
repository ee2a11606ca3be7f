import { Ring } from '../containers/ring.ts';
import type { Socket, Source } from '../contracts/traffic.ts';

/** A source that makes packets in reaction to events, and holds them until the flow's queue pulls them. */
export abstract class Outflow implements Source {
  protected readonly socket: Socket;
  private readonly made = new Ring();
  private count = 0;

  constructor(socket: Socket) {
    this.socket = socket;
  }

  get nextNs(): number {
    return this.made.length > 0 ? this.made.timeAt(0) : Infinity;
  }

  get nextBytes(): number {
    return this.made.amountAt(0);
  }

  advance(): void {
    this.made.shift();
  }

  /** Returns the packet's number. */
  protected make(timeNs: number, bytes: number): number {
    this.made.push(timeNs, bytes);
    if (this.made.length === 1) this.socket.wake();
    return this.count++;
  }
}
