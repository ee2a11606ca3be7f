import type { Keys } from '../contracts/keys.ts';
import type { Socket } from '../contracts/traffic.ts';
import { formatCount } from '../kernel/format.ts';

/** When a message that is ready at the hub at `readyNs` reaches the flow's terminal. */
export function forwardArrivalNs(socket: Socket, readyNs: number): number {
  return socket.forwardArrivalNs?.(readyNs) ?? readyNs + socket.forwardDelayNs;
}

export const MAX_PACKETS_PER_SECOND = 1e6;
export const MAX_PACKET_BYTES = 65_535;

/** The keys that every source takes. */
export const activeKeys = {
  start: { type: 'time', min: 0, default: '0 s', about: 'When the source comes on.' },
  stop: { type: 'time', about: 'When it goes off. Without it, never.' },
} as const satisfies Keys;

export const mtuKey = {
  type: 'size',
  max: MAX_PACKET_BYTES,
  default: '1500 B',
  about: 'Anything larger is split into packets.',
} as const;

export function countSizes(sizesBytes: Iterable<number>, mtuBytes: number): Map<number, number> {
  const counts = new Map<number, number>();
  const add = (bytes: number, count: number): void => {
    if (bytes > 0 && count > 0) counts.set(bytes, (counts.get(bytes) ?? 0) + count);
  };
  for (const bytes of sizesBytes) {
    add(mtuBytes, Math.floor(bytes / mtuBytes));
    add(bytes % mtuBytes, 1);
  }
  return counts;
}

/** `timeNs` in whole nanoseconds, or Infinity if the source has stopped by then. */
export function until(stopNs: number, timeNs: number): number {
  return timeNs < stopNs ? Math.floor(timeNs) : Infinity;
}

export function tooFast(packetsPerSecond: number): string {
  const count = formatCount(Math.ceil(packetsPerSecond));
  return `this is ${count} packets a second; the limit for one source is a million`;
}
