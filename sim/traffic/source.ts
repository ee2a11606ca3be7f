import type { Keys } from '../contracts/keys.ts';
import { formatCount } from '../kernel/format.ts';
import type { Kernel, Window } from '../kernel/kernel.ts';
import type { Random } from '../kernel/random.ts';
import type { TcpTally } from '../tcp/tally.ts';

/** A flow's packets, one at a time. The queue pulls them, so a packet costs no event. */
export interface Source {
  /** When the next packet is made; Infinity if none is in sight. */
  readonly nextNs: number;
  readonly nextBytes: number;
  advance(): void;
  /** Its packets are all of one size, and nothing that happens in the run can change them. */
  readonly canBeDrawnAhead?: boolean;
  /** For a source that answers to the link: a packet has left its queue, or has reached the far end. */
  dequeued?(): void;
  delivered?(createdNs: number, receivedNs: number): void;
  /** It replaces each packet as it leaves, so its queue is always full and never grows. */
  readonly keepsQueueFull?: boolean;
  readonly tcp?: TcpTally;
}

/** A source that is silent between calls. */
export interface CallSource extends Source {
  /** A call begins now. The source starts nothing new from `endNs` on. */
  beginCall(endNs: number): void;
  /** Whether it may yet make packets for the call that has ended, as TCP does until all is acknowledged. */
  readonly busy: boolean;
}

/** What a source may know of its flow. */
export interface Socket {
  /** terminal/flow. */
  readonly name: string;
  readonly kernel: Kernel;
  readonly window: Window;
  readonly bufferBytes: number;
  /** From the hub or base station back to the terminal; the longest, if it changes. */
  readonly forwardDelayNs: number;
  /** Where it changes: when a message that is ready at this time arrives. None overtakes another. @internal */
  readonly forwardArrivalNs?: (readyNs: number) => number;
  /** Opens another random stream of the flow's own. */
  stream(purpose: string): Random;
  /** Tells the link that `nextNs` is no longer Infinity. */
  wake(): void;
}

/** When a message for the flow's terminal that is ready at the hub at this time arrives. @internal */
export function forwardArrivalNs(socket: Socket, readyNs: number): number {
  return socket.forwardArrivalNs?.(readyNs) ?? readyNs + socket.forwardDelayNs;
}

/** What the E-model needs to know of a voice flow. */
export interface Call {
  readonly impairment: number;
  readonly lossRobustness: number;
  /** From mouth to ear, all but the link and the playout buffer. */
  readonly fixedDelayMs: number;
  readonly packetGapMs: number;
}

/** A traffic type with its keys filled in. Like terminals share it, and each opens a source of its own. */
export interface Traffic {
  /** Between its start and its stop. Undefined if that is up to the link. */
  readonly meanBps: number | undefined;
  readonly call?: Call;
  /** The scenario's `load` has scaled it. */
  readonly followsLoad?: boolean;
  /** Its rate whenever it sends, if that is even. It can then stand as its reservation. */
  readonly steadyBps?: number;
  /** How often each packet size occurs. */
  readonly sizeCounts: ReadonlyMap<number, number>;
  open(random: Random, socket: Socket): Source;
  /** For a source that answers to the link, whose clock cannot simply be stopped between calls. */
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

/** The time of a packet that a source would make at `timeNs`, had it no stop. */
export function until(stopNs: number, timeNs: number): number {
  return timeNs < stopNs ? Math.floor(timeNs) : Infinity;
}

export function tooFast(packetsPerSecond: number): string {
  const count = formatCount(Math.ceil(packetsPerSecond));
  return `this is ${count} packets a second; the limit for one source is a million`;
}
