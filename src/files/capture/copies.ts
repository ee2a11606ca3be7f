/**
 * Finds packets that a capture has twice. A router's capture shows a packet as it comes in and again as it goes out,
 * and so does a merge of two captures.
 */

import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Identity } from './packet.ts';

/** The longest time between two sightings of one packet. */
const WINDOW_NS = 2 * NS_PER_S;
/** Bounds the memory that a capture of a fast link takes. */
const WINDOW_PACKETS = 100_000;
/** Bounds the search in a stream of packets that are all alike. */
const MOST_ALIKE = 64;

interface Original {
  readonly timeNs: number;
  readonly identity: Identity;
  /** The places (interface and direction) at which its copies were seen. */
  places?: string[];
  /** The lowest hop limit (TTL) of the packet and its copies. */
  hopLimit: number;
}

const sameEnds = (a: Identity, b: Identity): boolean => a.from === b.from && a.to === b.to;

/**
 * A copy is seen at a new place, or with a hop limit that is one lower. A retransmission is neither: it passes the same
 * places as the original.
 */
function isCopyOf({ identity: first, places, hopLimit }: Original, next: Identity): boolean {
  const elsewhere = next.place !== first.place && !places?.includes(next.place);
  const forwarded = next.hopLimit === hopLimit - 1;
  if (sameEnds(first, next)) return elsewhere || forwarded;
  // NAT rewrites one end.
  return elsewhere && forwarded && next.numbered && (first.from === next.from || first.to === next.to);
}

export class DuplicateFinder {
  /**
   * Counts the packets that `isCopyOf` does not match, but that have the IPv4 identification and contents of an earlier
   * one.
   */
  repeats = 0;
  /**
   * Recent packets by the hash of their contents. After each window, `newer` replaces `older`, which forgets old
   * packets with no search.
   */
  private newer = new Map<number, Original[]>();
  private older = new Map<number, Original[]>();
  private newerSinceNs = -Infinity;

  isCopy(timeNs: number, identity: Identity): boolean {
    if (timeNs > this.newerSinceNs + WINDOW_NS || this.newer.size >= WINDOW_PACKETS)
      [this.older, this.newer, this.newerSinceNs] = [this.newer, new Map(), timeNs];
    const alike = this.newer.get(identity.content) ?? this.older.get(identity.content);
    const fresh = { timeNs, identity, places: undefined, hopLimit: identity.hopLimit };
    this.newer.set(identity.content, alike ?? [fresh]);
    if (!alike) return false;
    while (alike.length > MOST_ALIKE || alike[0]?.timeNs < timeNs - WINDOW_NS) alike.shift();
    const original = alike.find((earlier) => isCopyOf(earlier, identity));
    if (original) {
      original.places = [...(original.places ?? []), identity.place];
      original.hopLimit = Math.min(original.hopLimit, identity.hopLimit);
      return true;
    }
    if (identity.numbered && alike.some((earlier) => sameEnds(earlier.identity, identity))) this.repeats++;
    alike.push(fresh);
    return false;
  }
}
