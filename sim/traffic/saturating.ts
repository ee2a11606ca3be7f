import type { Keys, ValuesOf } from '../contracts/keys.ts';
import { Outflow } from './outflow.ts';
import { activeKeys, MAX_PACKETS_PER_SECOND, type Socket, type Traffic } from './source.ts';
import { syntheticKeys } from './synthetic.ts';

const { required: _, ...size } = syntheticKeys.size;

export const saturatingKeys = { size: { ...size, default: '1500 B' }, ...activeKeys } as const satisfies Keys;

type Values = ValuesOf<typeof saturatingKeys>;

/** Fills its buffer, and replaces each packet as it leaves. */
class SaturatingSource extends Outflow {
  private readonly bytes: number;
  private readonly stopNs: number;

  constructor({ size, start, stop = Infinity }: Values, socket: Socket) {
    super(socket);
    this.bytes = size;
    this.stopNs = stop;
    const packets = Math.min(MAX_PACKETS_PER_SECOND, Math.floor(socket.bufferBytes / size));
    for (let packet = 0; packet < packets; packet++) this.make(start, size);
  }

  dequeued(): void {
    const { nowNs } = this.socket.kernel;
    if (nowNs < this.stopNs) this.make(nowNs, this.bytes);
  }
}

export function createSaturating(values: Values): Traffic {
  return {
    meanBps: undefined,
    sizeCounts: new Map([[values.size, 1]]),
    open: (_, socket) => new SaturatingSource(values, socket),
  };
}
