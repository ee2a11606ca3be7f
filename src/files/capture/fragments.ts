/** Only the first fragment of an IP packet holds its ports, and it is not always the first to be captured. */

import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Fragment, Packet } from './packet.ts';

/** As long as Linux waits for the rest of a packet. */
const WAIT_NS = 30 * NS_PER_S;
const MOST_DATAGRAMS = 4096;

interface Datagram {
  readonly sinceNs: number;
  readonly first?: Pick<Packet, 'protocol' | 'ports'>;
  /**
   * The offsets of the fragments that were matched to `first`. If one comes again, it is from a new packet that has the
   * same identification.
   */
  readonly offsets: Set<number>;
  readonly held: [timeNs: number, packet: Packet, offset: number][];
}

/** Passes on each fragment with the protocol and ports of its first, and holds it until that one has come. */
export class FragmentMatcher {
  /** Counts the fragments whose first fragment never came. They are passed on with no ports. */
  orphans = 0;
  private readonly datagrams = new Map<string, Datagram>();
  private readonly pass: (timeNs: number, packet: Packet) => void;

  constructor(pass: (timeNs: number, packet: Packet) => void) {
    this.pass = pass;
  }

  add(timeNs: number, packet: Packet, { datagram: key, offset }: Fragment): void {
    this.release(timeNs - WAIT_NS);
    const known = this.datagrams.get(key);
    if (offset === 0) {
      const first = { protocol: packet.protocol, ports: packet.ports };
      const held = known?.held ?? [];
      for (const [heldNs, early] of held) this.pass(heldNs, { ...early, ...first });
      this.pass(timeNs, packet);
      this.renew(key, { sinceNs: timeNs, first, offsets: new Set(held.map(([, , at]) => at)), held: [] });
    } else if (known?.first && known.held.length === 0 && !known.offsets.has(offset)) {
      known.offsets.add(offset);
      this.pass(timeNs, { ...packet, ...known.first });
    } else {
      const held = known?.held ?? [];
      const [source, destination] = [packet.source, packet.destination].map((bytes) => bytes && Buffer.from(bytes));
      if (held.push([timeNs, { ...packet, source, destination }, offset]) === 1)
        this.renew(key, { sinceNs: timeNs, first: known?.first, offsets: new Set(), held });
    }
  }

  /** Gives up waiting for the packets that began before `beforeNs`. */
  release(beforeNs: number): void {
    for (const [key, { sinceNs, first, held }] of this.datagrams) {
      if (sinceNs >= beforeNs && this.datagrams.size <= MOST_DATAGRAMS) return;
      this.datagrams.delete(key);
      if (!first) this.orphans += held.length;
      for (const [timeNs, packet] of held) this.pass(timeNs, { ...packet, ...first });
    }
  }

  /** Keeps the map in order of age. */
  private renew(key: string, datagram: Datagram): void {
    this.datagrams.delete(key);
    this.datagrams.set(key, datagram);
  }
}
