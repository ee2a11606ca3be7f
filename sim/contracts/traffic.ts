/** Traffic, and what its sources may know of the link. */

import type { Kernel, Window } from '../kernel/kernel.ts';
import type { Random } from '../kernel/random.ts';
import type { Packet } from './packet.ts';

/** A stream's packets, one at a time. The queue pulls them, so a packet costs no event. @internal */
export interface Source {
  /** When the next packet is made. Infinity if the source has stopped, or is waiting for something to happen. */
  readonly nextNs: number;
  readonly nextBytes: number;
  advance(): void;
  /** The source's packets are all of one size, and nothing that happens in the run can change them. */
  readonly canBeDrawnAhead?: boolean;
  /** For a source that reacts to the link, such as TCP: one of its packets has left the queue. */
  dequeued?(): void;
  /** One of its packets has reached the far end. Packets are numbered from 0 as they are made, and may come in any order. */
  delivered?(packet: Readonly<Packet>, receivedNs: number): void;
  /** One of its packets has been dropped. A real sender would not know, so this is for the source's own bookkeeping. */
  lost?(packet: Readonly<Packet>): void;
  /** The source replaces each packet that leaves, so its queue is always full and never grows. */
  readonly keepsQueueFull?: boolean;
}

/** A source that is silent between calls. @internal */
export interface CallSource extends Source {
  /** A call begins now. The source starts nothing new from `endNs` on. */
  beginCall(endNs: number): void;
  /** Whether the source may still make packets for a call that has ended, as TCP does until all is acknowledged. */
  readonly busy: boolean;
}

/** What a source may know of its flow. @internal */
export interface Socket {
  /** The flow's full name, as `terminal/flow`. */
  readonly name: string;
  readonly kernel: Kernel;
  readonly window: Window;
  readonly bufferBytes: number;
  /** The delay from the hub or base station back to the terminal. If the delay varies, this is the longest. */
  readonly forwardDelayNs: number;
  /** Present if the delay varies: when a message that is ready at `readyNs` arrives. Messages stay in order. */
  readonly forwardArrivalNs?: (readyNs: number) => number;
  /** Opens another random stream of the source's own. */
  random(purpose: string): Random;
  /** Tells the link that `nextNs` is no longer Infinity. */
  wake(): void;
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

/** What some traffic offers the link. */
export interface TrafficProfile {
  /** The mean IP rate between `start` and `stop`. Undefined if the rate depends on the link, as TCP's does. */
  readonly meanBps: number | undefined;
  /** @internal */
  readonly call?: Call;
  /** Whether the scenario's `load` has scaled this traffic. */
  readonly followsLoad?: boolean;
  /** The IP rate while the source is on, if that rate is constant. It can then serve as the flow's reservation. */
  readonly steadyBps?: number;
  /** How often each packet size occurs. @internal */
  readonly sizeCounts: ReadonlyMap<number, number>;
}

/** A traffic type with its keys filled in. The terminals of one entry share it, and each opens its own source. @internal */
export interface Traffic extends TrafficProfile {
  open(random: Random, socket: Socket): Source;
  /** For a source that reacts to the link, whose clock cannot simply be stopped between calls. */
  openForCalls?(random: Random, socket: Socket): CallSource;
}

/** When a flow is on a call. Idle times and holding times are both exponential. */
export interface CallPattern {
  /** Already scaled by the scenario's `load`. */
  readonly meanIdleNs: number;
  readonly meanHoldNs: number;
  /** The `start` and `stop` of the flow's traffic. */
  readonly startNs: number;
  readonly stopNs: number;
}

/** The share of the time that a flow would be on a call if none were blocked: its offered traffic in erlangs. */
export function onShare(calls: CallPattern | undefined): number {
  return calls ? calls.meanHoldNs / (calls.meanHoldNs + calls.meanIdleNs) : 1;
}
