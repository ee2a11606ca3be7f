/** The terminals' side of a run, as a protocol plugin sees it. */

import type { Mode, Outbox } from './air-interface.ts';
import type { Channel } from './channel.ts';
import type { DropCause } from './events.ts';
import type { FlowSetup, TerminalSetup } from './setup.ts';

/** The IP bytes that a plan lets a flow send in its own grant, and in its terminal's other slots. @internal */
export interface FlowAllowance {
  readonly ownBytes: number;
  readonly borrowedBytes: number;
}

/** A tail-drop queue of IP packets. The first may leave in fragments, and takes up its room until the last has gone. */
export interface PacketQueue {
  length: number;
  /** The IP size of the first packet. */
  headBytes: number;
  /** IP bytes held. */
  bytes: number;
  /** How much of the first packet's cost has been sent. */
  headSentBytes: number;
  /** Link bytes that it would take to empty the queue. */
  get backlogBytes(): number;
  createdNsAt(index: number): number;
  bytesAt(index: number): number;
}

/** The numbers of all the flows, by id, for a loop over thousands. `Flow` shows the same for one, and describes them. */
export interface FlowTable {
  readonly terminalOf: Int32Array;
  /** By terminal, and one more. A terminal's flows run from its own entry up to the next terminal's. @internal */
  readonly firstFlowOf: Int32Array;
  readonly queuedPackets: Int32Array;
  /** In IP bytes. @internal */
  readonly queuedBytes: Float64Array;
  readonly nextArrivalNs: Float64Array;
  readonly requestedBytes: Float64Array;
  backlogBytes(id: number): number;
  catchUp(id: number): void;
  /** Has `listener` called whenever `nextArrivalNs` may have come forward. @internal */
  onWake(id: number, listener: () => void): void;
}

/** What a random-access burst carries. Its packets wait until the link calls `receive` or `lose`, however often it is tried. */
export interface HeldBurst {
  readonly usedBytes: number;
  /** Whether `dropLate` would drop all its packets, if it were received at this time. */
  isTooLate(receivedNs: number): boolean;
  /** The hub has decoded it now, from a copy that began at `sentNs`. */
  receive(sentNs: number): void;
  lose(cause: DropCause): void;
}

/** What a terminal knows of a flow's ARQ. */
export interface ArqState {
  /** It has sent blocks that it may yet have to send again. */
  readonly awaitsFeedback: boolean;
  /** When feedback last told it of a lost burst, or -Infinity. */
  readonly lossKnownNs: number;
}

/** A queue that feeds a terminal's bursts: a flow's own, or one of packets that the terminal relays. */
export interface MacQueue extends Outbox {
  readonly terminal: Terminal;
  readonly queue: PacketQueue;
  get headBytes(): number;
  get headSentBytes(): number;
  ready(): boolean;
  sendFragment(bytes: number): void;
  sendRest(): void;
}

/** The terminal's end of a flow: its streams of traffic and their queue. */
export interface Flow extends MacQueue {
  readonly id: number;
  readonly setup: FlowSetup;
  /** How events name it. @internal */
  readonly label: { readonly terminal: string; readonly flow: string; readonly class: string };
  /** Link bytes that its streams have made so far, dropped packets included. */
  arrivedBytes: number;
  /** Link bytes that the terminal has asked for and not yet been granted; or the grant size that it last asked for. */
  requestedBytes: number;
  /** With fragmentation off or ARQ: the room in its grants in the measured time, and what it left of that with packets waiting. @internal */
  readonly fill: { roomBytes: number; unfilledBytes: number } | undefined;
  /** When its next packet is made; Infinity if none is in sight. */
  get nextArrivalNs(): number;
  /** Present under ARQ. */
  readonly arq: ArqState | undefined;
  /** What has become of its packets in the measured time. */
  readonly tally: { readonly offered: number; readonly drops: Readonly<Record<DropCause, number>> };
  /** Queues the packets that its streams have made up to now. */
  catchUp(): void;
  /** Fills up to `roomBytes` of the terminal's burst, with `whole` packets only if asked. Returns the bytes used. */
  send(roomBytes: number, subheaderBytes?: number, whole?: boolean): number;
  ready(): boolean;
  sendFragment(bytes: number): void;
  sendRest(): void;
  /** Drops the first packet, for which no grant has come. */
  abandonHead(): void;
}

/** The packets that a mesh station holds for the stations behind it. */
export interface Relay {
  readonly terminal: Terminal;
  /** Link bytes that it would take to send all that it holds, counting whole any packet that it has begun. */
  get heldBytes(): number;
  /** When the packet that it has held longest arrived; Infinity if it holds none. */
  get oldestNs(): number;
  /** The IP bytes that it holds of the class of this rank. @internal */
  queuedBytes(classRank: number): number;
  /** Fills up to `roomBytes` of the terminal's burst, in class order. Returns the bytes used. */
  forward(roomBytes: number): number;
}

/** A satellite terminal (RCST) or a WiMAX subscriber station. */
export interface Terminal {
  readonly id: number;
  readonly name: string;
  readonly setup: TerminalSetup;
  /** Absent when its mode is fixed. Its bursts then always get through. */
  readonly channel: Channel | undefined;
  readonly flows: readonly Flow[];
  /** When the burst that it is sending reaches the far end. */
  receivedNs: number;
  /** Whether the channel destroys that burst. A link with an error model of its own sets this after `beginBurst`. */
  burstLost: boolean;
  /** IP bytes that it has put into bursts so far, those that it relays included. */
  sentBytes: number;
  /** The terminal that it sends to, if that is not the hub or base station. */
  parent: Terminal | undefined;
  /** Present if other terminals send to it. */
  relay: Relay | undefined;
  /** Its flows by class, then by priority, then by name. */
  readonly inClassOrder: readonly Flow[];
  get hops(): number;
  /** Itself, and then the relays that its packets pass. */
  get path(): Terminal[];
  /** The index of its mode as the controller knows it now, or -1 in an outage. */
  get reportedModeIndex(): number;
  /** Whether something sent now in this mode gets through. */
  reaches(mode: Mode): boolean;
  /** Starts a burst now, which its flows then fill. */
  beginBurst(mode: Mode, receivedNs: number): void;
  /** Destroys its burst that is still on its way and would arrive at `receivedNs`, as a collision does. */
  loseBurst(receivedNs: number): void;
  /** Gives room that flows left in their own grants to any flow: by class, then by priority. Returns the bytes used. */
  lend(roomBytes: number, whole?: boolean): number;
}
