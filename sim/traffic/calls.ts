/** Traffic that comes and goes with calls. */

import type { Keys } from '../contracts/keys.ts';
import type { CallSource, Socket, Source, Traffic } from '../contracts/traffic.ts';
import type { Random } from '../kernel/random.ts';

export const callKeys = {
  meanIdle: { type: 'time', required: true, about: 'The mean time from a call, or a refusal, to the next attempt.' },
  meanHold: { type: 'time', required: true, about: 'The mean length of a call.' },
} as const satisfies Keys;

/** Runs a source's clock during calls only, so each call goes on where the last one ended. */
class PausedSource implements CallSource {
  nextNs = Infinity;
  readonly busy = false;
  /** What to add to a time on the source's clock to get the time in the run. */
  private shiftNs = 0;
  private endNs = 0;
  private readonly source: Source;
  private readonly socket: Socket;

  constructor(source: Source, socket: Socket) {
    this.source = source;
    this.socket = socket;
  }

  get nextBytes(): number {
    return this.source.nextBytes;
  }

  advance(): void {
    this.source.advance();
    this.updateNextNs();
  }

  beginCall(endNs: number): void {
    this.shiftNs += this.socket.kernel.nowNs - this.endNs;
    this.endNs = endNs;
    this.updateNextNs();
    this.socket.wake();
  }

  private updateNextNs(): void {
    const timeNs = this.source.nextNs + this.shiftNs;
    this.nextNs = timeNs < this.endNs ? timeNs : Infinity;
  }
}

/** The source of a flow with `calls`. Its traffic must have been made with no `start` or `stop`. */
export function openForCalls(traffic: Traffic, random: Random, socket: Socket): CallSource {
  return traffic.openForCalls?.(random, socket) ?? new PausedSource(traffic.open(random, socket), socket);
}
