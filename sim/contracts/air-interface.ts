/** What a protocol declares of its air interface: service classes, modes, slots and encapsulation. */

import type { Keys } from './keys.ts';
import type { ClassRequests } from './requester.ts';

export interface ServiceClass {
  readonly name: string;
  readonly about: string;
  /** The default weight of its flows. */
  readonly priority: number;
  /** Its `minRate` is granted without being asked for. */
  readonly unsolicited?: boolean;
  /** Its terminal may change the size of those grants, with `grantSize` requests. */
  readonly resizable?: boolean;
  /** Its flows send by random access, without asking. */
  readonly contends?: boolean;
  /** Present if its flows ask through a requester. */
  readonly requests?: ClassRequests;
  /** Keys that only flows of this class take. */
  readonly keys?: Keys;
}

/** A modulation and coding: a MODCOD in DVB-RCS, a burst profile in WiMAX. */
export interface Mode {
  readonly name: string;
  readonly codingRate: number;
  /** The least SNR (Es/N0) at which a burst gets through. */
  readonly snrDb: number;
  /** If its error curve has been measured: how far below `snrDb` one burst in 10 is lost, and one in 1,000. */
  readonly errorCurveDb?: readonly [tenth: number, thousandth: number];
  /** The link bytes of a slot: what the encapsulation may fill. */
  readonly roomBytes: number;
  /**
   * How much of its packets' `costBytes` a slot is sure to carry. It is less than `roomBytes` if each slot has fragment
   * headers.
   */
  readonly bytesPerSlot: number;
}

/** The most in a layout or in a demand, since slots are counted in 32 bits. @internal */
export const MOST_SLOTS = 2 ** 31 - 1;

/** One way to cut a carrier group's frame into slots. */
export interface Layout {
  readonly slots: number;
  /** The most slots that one terminal can send in a frame. */
  readonly slotsPerTerminal: number;
  /** From the most robust up, and in the same order in every layout. One that carries nothing is never used. */
  readonly modes: readonly Mode[];
}

/** A part of the link with slots of its own. Each terminal is on one. */
export interface CarrierGroup {
  /** '' if it is the whole link. */
  readonly name: string;
  /** Its size relative to the other groups, in any unit. */
  readonly weight: number;
  /** It also has carriers for random access, which its weight and its layouts leave out. */
  readonly contended?: boolean;
  /** The first is used unless the link passes another to `controller.open`. */
  readonly layouts: readonly Layout[];
}

/** A flow's queue, as an encapsulation sees it while it fills a burst. */
export interface Outbox {
  /** Whether a packet is there and the rate caps let it go. */
  ready(): boolean;
  /** The IP size of the first packet. */
  readonly headBytes: number;
  /** How much of the first packet's cost earlier fragments have carried. */
  readonly headSentBytes: number;
  /** The first packet is of a flow with fragmentation off, and must not be cut. */
  readonly headStaysWhole?: boolean;
  /** Sends this much of the first packet's cost, and keeps the rest. */
  sendFragment(bytes: number): void;
  /** Sends what remains of the first packet. */
  sendRest(): void;
}

/** How IP packets become link bytes. */
export interface Encapsulation {
  /** Link bytes that are sure to carry a packet of this size. */
  costBytes(ipBytes: number): number;
  /** Link bytes that such a packet takes among others in a full grant, without the grant's own overheads. */
  packedBytes(ipBytes: number): number;
  /** What a requested grant may spend besides the cost of its packets. */
  readonly grantOverheadBytes: number;
  /** What an unsolicited grant of whole packets spends besides their cost. */
  readonly standingOverheadBytes?: number;
  /** The bytes lost to headers when a grant ends inside a packet. If this is above 0, rates are granted in whole packets. */
  readonly splitOverheadBytes: number;
  /**
   * The largest IP packet that it can send uncut. With this, `pack` promises to obey `headStaysWhole`, and a flow whose class
   * has the key `fragmentation` may turn that off.
   */
  readonly mostWholeBytes?: number;
  /** What a request may take of a grant, which must leave room for it beside packets that stay whole. */
  readonly requestBytes?: number;
  /** `pack` remembers nothing of an outbox, so one object may stand for every flow in turn. */
  readonly keepsNoOutbox?: boolean;
  /** Fills up to `roomBytes`, with `subheaderBytes` more in the first header, and returns the bytes used. */
  pack(outbox: Outbox, roomBytes: number, subheaderBytes: number): number;
}

/** How many of `waitingBytes` a grant of `capacityBytes` is sure to carry. */
export function sureToCarry(
  capacityBytes: number,
  waitingBytes: number,
  { grantOverheadBytes, splitOverheadBytes }: Encapsulation,
): number {
  const roomBytes = capacityBytes - grantOverheadBytes;
  return roomBytes >= waitingBytes ? waitingBytes : Math.max(0, roomBytes - splitOverheadBytes);
}
