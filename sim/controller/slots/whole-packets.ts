/**
 * The grant sizes that suit flows with fragmentation off. A request states bytes and not packets, so the controller
 * goes by each flow's largest packet. A run without such a flow makes no `WholePackets`.
 */

import type { Encapsulation } from '../../contracts/air-interface.ts';
import { type Link, slotsOnPath } from '../../contracts/protocol.ts';
import { encapsulationOf, type FlowSetup, hasFixedGrants } from '../../contracts/setup.ts';
import type { ReportedModes } from '../hear/reported-modes.ts';
import type { Topology } from '../hear/topology.ts';

/** The bytes that a grant needs on top of its whole packets. A flow that asks needs room for a request header too. */
export function wholeOverheadBytes(flow: FlowSetup, encapsulation: Encapsulation): number {
  const { requestBytes = 0, standingOverheadBytes = 0 } = encapsulation;
  return hasFixedGrants(flow) ? standingOverheadBytes : Math.max(standingOverheadBytes, requestBytes);
}

/** How many packets fit in a grant, for the flows that share one setup. */
class GrantSizes {
  /** The link bytes of the largest packet. */
  readonly packetBytes: number;
  readonly overheadBytes: number;
  /** Whether all the flow's packets are of that size. */
  readonly uniform: boolean;
  private readonly packetsByCapacity = new Map<number, number>();
  private readonly ipBytes: number;
  private readonly encapsulation: Encapsulation;

  constructor(flow: FlowSetup, encapsulation: Encapsulation) {
    this.ipBytes = flow.packets.maxBytes;
    this.encapsulation = encapsulation;
    this.packetBytes = encapsulation.costBytes(this.ipBytes);
    this.overheadBytes = wholeOverheadBytes(flow, encapsulation);
    this.uniform = flow.packets.meanBytes === this.ipBytes;
  }

  /** How many of the largest packets fit. It packs them to find out, because small packets share headers. */
  packetsIn(capacityBytes: number): number {
    const known = this.packetsByCapacity.get(capacityBytes);
    if (known !== undefined) return known;
    let packets = 0;
    const queue = {
      headBytes: this.ipBytes,
      headSentBytes: 0,
      headStaysWhole: true,
      ready: () => true,
      sendFragment: () => undefined,
      sendRest: () => packets++,
    };
    this.encapsulation.pack(queue, capacityBytes - this.overheadBytes, 0);
    this.packetsByCapacity.set(capacityBytes, packets);
    return packets;
  }
}

export class WholePackets {
  /** By flow: 1 if its fragmentation is off. */
  readonly covers: Uint8Array;
  /** By flow: 1 while a fade leaves a whole frame too small for its packet. */
  readonly tooLarge: Uint8Array;
  /** By flow: the most link bytes that the packet at the head of its queue can have. */
  private readonly headBytes: Float64Array;
  /** By flow: the queue that it stated in its last aggregate request. */
  private readonly statedBytes: Float64Array;
  /** By terminal: the link bytes of the largest packet that it relays for a flow with fragmentation off. */
  private readonly relayedBytes: Float64Array;
  private readonly sizes: readonly GrantSizes[];
  private readonly topology: Topology;
  private readonly modes: ReportedModes;
  private readonly link: Link;

  constructor(topology: Topology, modes: ReportedModes, link: Link) {
    const { flows, terminals } = topology;
    const setups = new Set(flows.map(({ setup }) => setup));
    const bySetup = new Map(
      Array.from(setups, (setup) => [setup, new GrantSizes(setup, encapsulationOf(setup, link))]),
    );
    this.topology = topology;
    this.modes = modes;
    this.link = link;
    this.sizes = flows.map(({ setup }) => bySetup.get(setup) as GrantSizes);
    this.covers = new Uint8Array(flows.map(({ setup }) => Number(setup.packets.whole === true)));
    this.tooLarge = new Uint8Array(flows.length);
    this.headBytes = Float64Array.from(this.sizes, ({ packetBytes }) => packetBytes);
    this.statedBytes = this.headBytes.slice();
    this.relayedBytes = new Float64Array(terminals.length);
    for (const { id, terminal } of flows.filter(({ id }) => this.covers[id])) {
      for (const relay of terminal.path.slice(1))
        this.relayedBytes[relay.id] = Math.max(this.relayedBytes[relay.id], this.headBytes[id]);
    }
  }

  noteTotal(flow: number, bytes: number): void {
    this.statedBytes[flow] = bytes;
  }

  /**
   * Updates the flow for a new frame. Its first packet is no larger than its queue, which the controller knows from the
   * last stated total and from `askedBytes`.
   */
  open(flow: number, askedBytes: number): void {
    const { topology, modes, link } = this;
    const { terminal } = topology.flows[flow];
    const layout = modes.layoutOf(terminal.id);
    const path = terminal.path.map(({ id }) => modes.mode[id]);
    this.headBytes[flow] = Math.min(this.sizes[flow].packetBytes, Math.max(this.statedBytes[flow], askedBytes));
    this.tooLarge[flow] = Number(slotsOnPath(this.leastSlots(flow), path, layout, link) > layout.slotsPerTerminal);
  }

  /** The slots for these link bytes, and for no less than the flow's first packet. */
  slotsFor(flow: number, bytes: number): number {
    return Math.ceil((Math.max(bytes, this.headBytes[flow]) + this.sizes[flow].overheadBytes) / this.slotBytes(flow));
  }

  /** The smallest grant that is sure to carry a packet. */
  leastSlots(flow: number): number {
    return this.slotsFor(flow, 0);
  }

  /** As `leastSlots`, for the packets that a relay passes on. 0 if it may fragment them all. */
  leastRelaySlots(relay: number): number {
    return Math.ceil(this.relayedBytes[relay] / this.modes.mode[relay].bytesPerSlot);
  }

  /** Shrinks a grant by the slots that could carry nothing. */
  roundDown(flow: number, slots: number): number {
    const leastSlots = this.leastSlots(flow);
    if (slots < leastSlots) return 0;
    let fewest = slots;
    while (fewest > leastSlots && this.isNoBetter(flow, fewest, fewest - 1)) fewest--;
    return fewest;
  }

  /** Grows a grant by the slots that complete its last packet. */
  roundUp(flow: number, slots: number): number {
    if (slots <= 0 || slots > this.modes.layoutOf(this.topology.terminalOf[flow]).slotsPerTerminal) return slots;
    let enough = Math.max(slots, this.leastSlots(flow));
    while (this.roundDown(flow, enough) < slots) enough++;
    return enough;
  }

  /**
   * The link bytes that a grant is sure to carry, in packets of the largest size. If it cannot hold one such packet,
   * all its room counts.
   */
  carriedBytes(flow: number, slots: number): number {
    const sizes = this.sizes[flow];
    const capacityBytes = slots * this.slotBytes(flow);
    return sizes.packetsIn(capacityBytes) * sizes.packetBytes || Math.max(0, capacityBytes - sizes.overheadBytes);
  }

  /** The requested bytes that a grant answers. If packets of mixed sizes fill less than that, the flow asks again. */
  answeredBytes(flow: number, slots: number, askedBytes: number): number {
    const { uniform, overheadBytes } = this.sizes[flow];
    const roomBytes = slots * this.slotBytes(flow) - overheadBytes;
    return Math.min(askedBytes, uniform && roomBytes < askedBytes ? this.carriedBytes(flow, slots) : roomBytes);
  }

  private isNoBetter(flow: number, slots: number, thanSlots: number): boolean {
    const sizes = this.sizes[flow];
    const slotBytes = this.slotBytes(flow);
    return sizes.uniform && sizes.packetsIn(slots * slotBytes) === sizes.packetsIn(thanSlots * slotBytes);
  }

  private slotBytes(flow: number): number {
    return this.modes.mode[this.topology.terminalOf[flow]].bytesPerSlot;
  }
}
