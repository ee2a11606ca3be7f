import type { Keys, ValuesOf } from '../contracts/keys.ts';
import type { CallSource, Socket, Traffic } from '../contracts/traffic.ts';
import { Outflow } from './outflow.ts';
import { activeKeys, MAX_PACKETS_PER_SECOND } from './source.ts';
import { syntheticKeys } from './synthetic.ts';

const { required: _, ...size } = syntheticKeys.size;

export const saturatingKeys = { size: { ...size, default: '1500 B' }, ...activeKeys } as const satisfies Keys;

type Values = ValuesOf<typeof saturatingKeys>;

/** Fills its buffer, and replaces each packet as it leaves. */
class SaturatingSource extends Outflow implements CallSource {
  readonly busy = false;
  readonly keepsQueueFull = true;
  private stopNs = 0;
  private readonly bytes: number;

  constructor(bytes: number, socket: Socket) {
    super(socket);
    this.bytes = bytes;
  }

  /** Fills the buffer at `startNs` and keeps it full until `stopNs`. The flow's queue must be empty. */
  sendBetween(startNs: number, stopNs: number): this {
    this.stopNs = stopNs;
    const packets = Math.min(MAX_PACKETS_PER_SECOND, Math.floor(this.socket.bufferBytes / this.bytes));
    for (let packet = 0; packet < packets && startNs < stopNs; packet++) this.make(startNs, this.bytes);
    return this;
  }

  beginCall(endNs: number): void {
    this.sendBetween(this.socket.kernel.nowNs, endNs);
  }

  dequeued(): void {
    const { nowNs } = this.socket.kernel;
    if (nowNs < this.stopNs) this.make(nowNs, this.bytes);
  }
}

export function createSaturating({ size, start, stop = Infinity }: Values): Traffic {
  return {
    meanBps: undefined,
    sizeCounts: new Map([[size, 1]]),
    open: (_, socket) => new SaturatingSource(size, socket).sendBetween(start, stop),
    openForCalls: (_, socket) => new SaturatingSource(size, socket),
  };
}
