/**
 * A packet on its way: stream, queue, burst, in flight, delivery. It is no object and no event. It lies in columns of
 * numbers, and each step reads it into a record that the step reuses, so copy a record to keep it.
 */

import type { DropCause } from './events.ts';

/** In place of an id. */
export const NONE = -1;

/** The fields from `stream` on are its tag, which is stored only for a flow that needs it. */
export interface Packet {
  flow: number;
  createdNs: number;
  /** Its IP size. */
  bytes: number;
  /** The stream that made it, or NONE if its flow keeps no tags. */
  stream: number;
  /** How many packets that stream had made before it. With `stream`, this names it. */
  number: number;
  /** A queue has marked it as having met congestion (ECN). */
  marked: boolean;
  /** The terminal that is relaying it, or NONE on its first hop. */
  relay: number;
  /** When it joined its latest queue, and how long it had waited in earlier ones. */
  queuedSinceNs: number;
  earlierWaitNs: number;
}

/** A burst that comes to the end of its hop. */
export interface Arrival {
  senderId: number;
  sentNs: number;
  receivedNs: number;
}

/** What one burst carries of one packet: all of it, or a part. */
export interface Fragment extends Arrival {
  packet: Packet;
  /** The queue that it came from. */
  queue: number;
  /** The packet's IP bytes that are in this burst, and the link bytes that they take. */
  bytes: number;
  linkBytes: number;
  /** Whether it begins its packet, and whether it ends it. A fragment that ARQ sends again does neither. */
  first: boolean;
  last: boolean;
  /** Nothing was left in the queue, which the far end can tell from the padding that follows. */
  emptiedQueue: boolean;
  /** False for random access. */
  granted: boolean;
  /** What destroyed its burst, if anything did. */
  lostTo: DropCause | undefined;
}

export function blankPacket(): Packet {
  return {
    flow: 0,
    createdNs: 0,
    bytes: 0,
    stream: NONE,
    number: 0,
    marked: false,
    relay: NONE,
    queuedSinceNs: 0,
    earlierWaitNs: 0,
  };
}

export function blankFragment(): Fragment {
  return {
    senderId: 0,
    sentNs: 0,
    receivedNs: 0,
    packet: blankPacket(),
    queue: 0,
    bytes: 0,
    linkBytes: 0,
    first: false,
    last: false,
    emptiedQueue: false,
    granted: true,
    lostTo: undefined,
  };
}

export const isSamePacket = (a: Readonly<Packet>, b: Readonly<Packet>): boolean =>
  a.number === b.number && a.stream === b.stream;

export const hasTag = ({ stream, relay }: Readonly<Packet>): boolean => stream !== NONE || relay !== NONE;

/** The numbers that a stored tag takes. A relay's queue holds the packets of many flows, so the flow is among them. */
export const TAG_CELLS = 7;

export function writeTag(packet: Readonly<Packet>, cells: Float64Array, at: number): void {
  cells[at] = packet.flow;
  cells[at + 1] = packet.stream;
  cells[at + 2] = packet.number;
  cells[at + 3] = Number(packet.marked);
  cells[at + 4] = packet.relay;
  cells[at + 5] = packet.queuedSinceNs;
  cells[at + 6] = packet.earlierWaitNs;
}

export function readTag(packet: Packet, cells: Float64Array, at: number): void {
  packet.flow = cells[at] | 0;
  packet.stream = cells[at + 1] | 0;
  packet.number = cells[at + 2];
  packet.marked = cells[at + 3] === 1;
  packet.relay = cells[at + 4] | 0;
  packet.queuedSinceNs = cells[at + 5];
  packet.earlierWaitNs = cells[at + 6];
}

/** Makes it a packet of this flow on its first hop, with no name. `createdNs` must be set. */
export function clearTag(packet: Packet, flow: number): void {
  packet.flow = flow;
  packet.stream = NONE;
  packet.marked = false;
  packet.relay = NONE;
  packet.queuedSinceNs = packet.createdNs;
  packet.earlierWaitNs = 0;
}
