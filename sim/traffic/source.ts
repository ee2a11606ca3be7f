import type { Keys } from '../contracts/keys.ts';
import { formatCount } from '../kernel/format.ts';
import type { Kernel, Window } from '../kernel/kernel.ts';
import type { Random } from '../kernel/random.ts';
import type { TcpTally } from '../statistics/tcp-tally.ts';

/** A flow's packets, one at a time. The queue pulls them, so a packet costs no event. */
export interface Source {
  /** When the next packet is made. Infinity if the source has stopped, or is waiting for something to happen. */
  readonly nextNs: number;
  readonly nextBytes: number;
  advance(): void;
  /** The source's packets are all of one size, and nothing that happens in the run can change them. */
  readonly canBeDrawnAhead?: boolean;
  /** For a source that reacts to the link, such as TCP: one of its packets has left the queue. */
  dequeued?(): void;
  /** For such a source too: one of its packets has reached the far end. */
  delivered?(createdNs: number, receivedNs: number): void;
  /** The source replaces each packet that leaves, so its queue is always full and never grows. */
  readonly keepsQueueFull?: boolean;
  readonly tcp?: TcpTally;
}

/** A source that is silent between calls. */
export interface CallSource extends Source {
  /** A call begins now. The source starts nothing new from `endNs` on. */
  beginCall(endNs: number): void;
  /** Whether the source may still make packets for a call that has ended, as TCP does until all is acknowledged. */
  readonly busy: boolean;
}

/** What a source may know of its flow. */
export interface Socket {
  /** The flow's full name, as `terminal/flow`. */
  readonly name: string;
  readonly kernel: Kernel;
  readonly window: Window;
  readonly bufferBytes: number;
  /** The delay from the hub or base station back to the terminal. If the delay varies, this is the longest. */
  readonly forwardDelayNs: number;
  /**
   * Present if the delay varies: when a message that is ready at `readyNs` arrives. Messages stay in order. @internal
   */
  readonly forwardArrivalNs?: (readyNs: number) => number;
  /** Opens another random stream of the flow's own. */
  stream(purpose: string): Random;
  /** Tells the link that `nextNs` is no longer Infinity. */
  wake(): void;
}

/** When a message that is ready at the hub at `readyNs` reaches the flow's terminal. @internal */
export function forwardArrivalNs(socket: Socket, readyNs: number): number {
  return socket.forwardArrivalNs?.(readyNs) ?? readyNs + socket.forwardDelayNs;
}

/** What the E-model needs to know of a voice flow. */
export interface Call {
  /** The codec's equipment impairment factor, Ie. */
  readonly impairment: number;
  /** The codec's packet-loss robustness factor, Bpl. */
  readonly lossRobustness: number;
  /** The mouth-to-ear delay, without the link and the playout buffer. */
  readonly fixedDelayMs: number;
  readonly packetGapMs: number;
}

/** A traffic type with its keys filled in. The terminals of one entry share it, and each opens its own source. */
export interface Traffic {
  /** The mean IP rate between `start` and `stop`. Undefined if the rate depends on the link, as TCP's does. */
  readonly meanBps: number | undefined;
  readonly call?: Call;
  /** Whether the scenario's `load` has scaled this traffic. */
  readonly followsLoad?: boolean;
  /** The IP rate while the source is on, if that rate is constant. It can then serve as the flow's reservation. */
  readonly steadyBps?: number;
  /** How often each packet size occurs. */
  readonly sizeCounts: ReadonlyMap<number, number>;
  open(random: Random, socket: Socket): Source;
  /** For a source that reacts to the link, whose clock cannot simply be stopped between calls. */
  openForCalls?(random: Random, socket: Socket): CallSource;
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
