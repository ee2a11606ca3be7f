import { IdSet } from '../../containers/id-set.ts';
import type { Link } from '../../contracts/protocol.ts';
import { SHORTAGE, type ShortageMeter } from '../../statistics/shortages.ts';
import type { Caps } from '../caps/caps.ts';
import type { ReportedModes } from '../hear/reported-modes.ts';
import { HUB, type Topology } from '../hear/topology.ts';
import { RelayPaths } from './relay-paths.ts';
import type { WholePackets } from './whole-packets.ts';

/**
 * Records who holds the slots of the frame being planned. Every stage takes its slots through this class, so no stage
 * can break a limit.
 */
export class Allocation {
  frame = -1;
  freeSlots = 0;
  /** By carrier group. */
  readonly groupFreeSlots: Int32Array;
  /** By flow: the most slots that it may be given. */
  readonly wantedSlots: Int32Array;
  /** By flow: the slots that it holds, not counting `aheadSlots`. */
  readonly grantedSlots: Int32Array;
  /** By flow: the part of `grantedSlots` that it had before the scheduler ran. */
  readonly reservedSlots: Int32Array;
  /** By flow: the slots that it has been granted ahead of any request. */
  readonly aheadSlots: Int32Array;
  /** The flows that have `aheadSlots`. */
  readonly ahead: number[] = [];
  /** By terminal: its flows' slots, its `relaySlots` and its `spareSlots` together. */
  readonly dataSlots: Int32Array;
  /** By terminal: the slots for its signalling, such as polls. */
  readonly controlSlots: Int32Array;
  /** By terminal: the slots for the packets that it relays. */
  readonly relaySlots: Int32Array;
  /** By terminal: free capacity (FCA), which nobody asked for. */
  readonly spareSlots: Int32Array;
  /** The first `senderCount` are the terminals that have a burst, in the order in which they were first served. */
  readonly senders: Int32Array;
  senderCount = 0;
  /** The same terminals, as a set. */
  readonly sending: IdSet;
  private readonly paths: RelayPaths | undefined;
  /** Rounds the grants of flows with fragmentation off to whole packets. Undefined while grants are provisional. */
  private whole: WholePackets | undefined;
  private readonly preambleSlots: number;
  private readonly topology: Topology;
  private readonly modes: ReportedModes;
  private readonly caps: Caps;

  constructor(topology: Topology, modes: ReportedModes, caps: Caps, link: Link, whole?: WholePackets) {
    const [flows, terminals] = [topology.flows.length, topology.terminals.length];
    this.topology = topology;
    this.modes = modes;
    this.caps = caps;
    this.whole = whole;
    this.preambleSlots = link.preambleSlots;
    this.groupFreeSlots = new Int32Array(link.groups.length);
    this.wantedSlots = new Int32Array(flows);
    this.grantedSlots = new Int32Array(flows);
    this.aheadSlots = new Int32Array(flows);
    this.reservedSlots = new Int32Array(flows);
    this.dataSlots = new Int32Array(terminals);
    this.controlSlots = new Int32Array(terminals);
    this.relaySlots = new Int32Array(terminals);
    this.spareSlots = new Int32Array(terminals);
    this.senders = new Int32Array(terminals);
    this.sending = new IdSet(terminals);
    this.paths = topology.hasRelays ? new RelayPaths(topology, modes, this) : undefined;
  }

  /** Starts a frame in which nobody holds anything. */
  open(frame: number): void {
    const { firstFlowOf } = this.topology;
    for (let index = 0; index < this.senderCount; index++) {
      const terminal = this.senders[index];
      this.sending.delete(terminal);
      this.dataSlots[terminal] = 0;
      this.controlSlots[terminal] = 0;
      this.relaySlots[terminal] = 0;
      this.spareSlots[terminal] = 0;
      this.paths?.clear(terminal);
      for (let flow = firstFlowOf[terminal]; flow < firstFlowOf[terminal + 1]; flow++) {
        this.grantedSlots[flow] = 0;
        this.reservedSlots[flow] = 0;
      }
    }
    if (this.ahead.length > 0) for (const flow of this.ahead.splice(0)) this.aheadSlots[flow] = 0;
    this.frame = frame;
    this.senderCount = 0;
    this.freeSlots = 0;
    for (let group = 0; group < this.groupFreeSlots.length; group++) {
      this.groupFreeSlots[group] = this.modes.layouts[group].slots;
      this.freeSlots += this.groupFreeSlots[group];
    }
  }

  /** Sets the most that the flow may be given, from this frame on. */
  want(flow: number, slots: number): void {
    this.wantedSlots[flow] = slots;
  }

  /** Grants as many of `slots` as fit within every limit, and returns how many. */
  readonly grant = (flow: number, slots: number): number => {
    return this.enter(flow, this.caps.covers[flow] ? Math.min(slots, this.slotsUnderCaps(flow)) : slots);
  };

  /** As `grant`, for slots that the flow has not asked for. */
  grantAhead(flow: number, slots: number): number {
    const { caps, modes, aheadSlots } = this;
    const terminal = this.topology.terminalOf[flow];
    const heldSlots = this.grantedSlots[flow] + aheadSlots[flow];
    modes.refresh(terminal);
    if (modes.outage[terminal]) return 0;
    let fitting = Math.min(slots, this.dataRoomFor(terminal));
    if (caps.covers[flow]) {
      const spareSlots = this.toWholePackets(flow, caps.sharedSpareSlots(flow));
      fitting = Math.min(fitting, this.slotsUnderCaps(flow), caps.flowSlots(flow) - heldSlots, spareSlots);
    }
    if (fitting > 0 && this.paths) fitting = this.paths.fitting(terminal, fitting);
    if (fitting > 0 && this.whole?.covers[flow]) fitting = this.whole.roundDown(flow, heldSlots + fitting) - heldSlots;
    if (fitting <= 0) return 0;
    if (aheadSlots[flow] === 0) this.ahead.push(flow);
    aheadSlots[flow] += fitting;
    this.takeForFlow(flow, fitting);
    return fitting;
  }

  /**
   * Makes `grant` ignore whole packets. Returns a function that takes back every slot granted after this call, and
   * restores the rule of whole packets.
   */
  beginProvisional(): () => void {
    const { whole, freeSlots, senderCount, caps, grantedSlots } = this;
    const arrays = [grantedSlots, this.groupFreeSlots, this.dataSlots, this.relaySlots, this.paths?.relayedBytes];
    const saved = arrays.map((array) => array?.slice() ?? []);
    this.whole = undefined;
    return () => {
      for (let flow = 0; caps.any && flow < grantedSlots.length; flow++)
        caps.noteGranted(flow, saved[0][flow] - grantedSlots[flow]);
      for (const flow of this.ahead.splice(0)) {
        caps.noteGranted(flow, -this.aheadSlots[flow]);
        this.aheadSlots[flow] = 0;
      }
      for (const [index, array] of arrays.entries()) array?.set(saved[index]);
      while (this.senderCount > senderCount) this.sending.delete(this.senders[--this.senderCount]);
      this.freeSlots = freeSlots;
      this.whole = whole;
    };
  }

  /** The fewest further slots that are of use to the flow: one, unless its fragmentation is off. */
  stepSlots(flow: number): number {
    if (!this.whole) return 1;
    return Math.max(1, Math.min(this.toWholePackets(flow, 1), this.wantedSlots[flow] - this.grantedSlots[flow]));
  }

  /** Whether the frame and the caps have room for the flow's next `stepSlots`. */
  hasRoomForPacket(flow: number): boolean {
    return !this.isFullFor(flow) && (!this.caps.covers[flow] || this.slotsUnderCaps(flow) > 0);
  }

  /** As `grant`, for a guarantee. If the flow's packets must stay whole, the slots are rounded up to end with one. */
  guarantee(flow: number, slots: number): number {
    const granted = this.grant(flow, this.toWholePackets(flow, slots));
    this.reservedSlots[flow] += granted;
    return granted;
  }

  /**
   * Grants a reservation's slots, ignoring the caps: a cap has room for its reservations on average, but not in every
   * frame.
   */
  reserve(flow: number, slots: number): void {
    this.reservedSlots[flow] += this.enter(flow, slots);
  }

  /** Gives a terminal slots for signalling: all of them, or none. */
  setAside(terminal: number, slots: number): boolean {
    this.modes.refresh(terminal);
    if (this.modes.outage[terminal] || this.roomFor(terminal) < slots) return false;
    this.take(terminal, slots);
    this.controlSlots[terminal] += slots;
    return true;
  }

  /** Gives a relay as many of `slots` as fit, on its own hop only, for packets that it already holds. */
  extend(relay: number, slots: number): number {
    this.modes.refresh(relay);
    const leastSlots = this.whole?.leastRelaySlots(relay) ?? 0;
    const fitting = this.modes.outage[relay] ? 0 : Math.min(Math.max(slots, leastSlots), this.dataRoomFor(relay));
    if (fitting <= 0 || fitting < leastSlots) return 0;
    this.takeForRelaying(relay, fitting);
    return fitting;
  }

  /** Gives a terminal one data slot that nobody asked for, if it can send it. */
  giveSpare(terminal: number): boolean {
    this.modes.refresh(terminal);
    if (this.modes.outage[terminal] || this.dataRoomFor(terminal) < 1) return false;
    this.take(terminal, 1);
    this.dataSlots[terminal]++;
    this.spareSlots[terminal]++;
    return true;
  }

  /** The slots of preamble that the terminal's next grant would cost: none if it already has a burst. */
  preambleDue(terminal: number): number {
    return this.sending.has(terminal) ? 0 : this.preambleSlots;
  }

  /** The free slots of the terminal's carrier group, less any preamble that the terminal still needs. */
  roomFor(terminal: number): number {
    return this.groupFreeSlots[this.topology.groupOf[terminal]] - this.preambleDue(terminal);
  }

  /** Whether the frame has no room for one more slot of the flow's, or one more whole packet, on all its hops. */
  isFullFor(flow: number): boolean {
    const terminal = this.topology.terminalOf[flow];
    const slots = this.stepSlots(flow);
    return this.paths ? !this.paths.fits(terminal, slots) : this.roomFor(terminal) < slots;
  }

  /**
   * What kept a flow from getting all that it asked for, as one of SHORTAGE. If that was a shared cap or a relay,
   * `meter` is told which.
   */
  readonly shortageOf = (flow: number, meter: ShortageMeter): number => {
    const { caps, paths } = this;
    const terminal = this.topology.terminalOf[flow];
    const dataSlots = this.dataSlots[terminal];
    const { slotsPerTerminal, slots } = this.modes.layoutOf(terminal);
    if (this.modes.outage[terminal]) return SHORTAGE.outage;
    if (this.whole?.tooLarge[flow]) return SHORTAGE.packetTooLarge;
    if (this.grantedSlots[flow] + this.aheadSlots[flow] >= this.wantedSlots[flow]) return SHORTAGE.maxRate;
    if (caps.covers[flow] && dataSlots >= caps.terminalSlots(terminal)) return SHORTAGE.terminalMaxRate;
    const stepSlots = this.stepSlots(flow);
    if (dataSlots + stepSlots > slotsPerTerminal && slotsPerTerminal < slots) return SHORTAGE.transmitter;
    const fullRelay = paths && slotsPerTerminal < slots ? paths.fullRelay(terminal, stepSlots) : HUB;
    if (fullRelay !== HUB) {
      meter.noteFullRelay(flow, this.topology.terminals[fullRelay].name);
      return SHORTAGE.relayLink;
    }
    // Whole slots seldom fill a cap to its last byte, so a cap with one slot left counts as full.
    const fullCap = caps.covers[flow] && caps.shared[flow].find((cap) => cap.slotsLeft(caps.ipBytesPerSlot(flow)) <= 1);
    if (fullCap) {
      meter.noteFullCap(flow, fullCap);
      return SHORTAGE.sharedCap;
    }
    return this.isFullFor(flow) ? SHORTAGE.linkFull : SHORTAGE.scheduler;
  };

  /** A terminal has one transmitter, so it can use no more than one carrier's slots. */
  private dataRoomFor(terminal: number): number {
    return Math.min(this.modes.layoutOf(terminal).slotsPerTerminal - this.dataSlots[terminal], this.roomFor(terminal));
  }

  /**
   * The further slots that the caps allow the flow. A packet that must stay whole may overdraw a cap, as the last slot
   * of any other grant may.
   */
  private slotsUnderCaps(flow: number): number {
    const { caps } = this;
    const terminal = this.topology.terminalOf[flow];
    const terminalSlotsLeft = caps.terminalSlots(terminal) - this.dataSlots[terminal];
    const ownSlotsLeft =
      this.aheadSlots[flow] > 0 ? caps.flowSlots(flow) - this.grantedSlots[flow] - this.aheadSlots[flow] : Infinity;
    return this.toWholePackets(flow, Math.min(terminalSlotsLeft, ownSlotsLeft, caps.sharedSlotsLeft(flow)));
  }

  /** Rounds these further slots up to end with a packet, if the flow's packets must stay whole. */
  private toWholePackets(flow: number, slots: number): number {
    if (!this.whole?.covers[flow] || slots <= 0) return slots;
    return this.whole.roundUp(flow, this.grantedSlots[flow] + slots) - this.grantedSlots[flow];
  }

  /** Grants as many of `slots` as the flow wants and its hops have room for, ignoring the caps. Returns how many. */
  private readonly enter = (flow: number, slots: number): number => {
    if (slots <= 0) return 0;
    const terminal = this.topology.terminalOf[flow];
    let fitting = Math.min(slots, this.wantedSlots[flow] - this.grantedSlots[flow], this.dataRoomFor(terminal));
    if (fitting > 0 && this.paths) fitting = this.paths.fitting(terminal, fitting);
    if (this.whole?.covers[flow] && this.grantedSlots[flow] + fitting < this.wantedSlots[flow])
      fitting = this.whole.roundDown(flow, this.grantedSlots[flow] + fitting) - this.grantedSlots[flow];
    if (fitting <= 0) return 0;
    // Already a whole number: this lets V8 treat it as an integer.
    fitting |= 0;
    this.grantedSlots[flow] += fitting;
    this.takeForFlow(flow, fitting);
    return fitting;
  };

  private takeForFlow(flow: number, slots: number): void {
    const terminal = this.topology.terminalOf[flow];
    this.paths?.book(terminal, slots, this.takeForRelaying);
    this.take(terminal, slots);
    this.dataSlots[terminal] += slots;
    if (this.caps.covers[flow]) this.caps.noteGranted(flow, slots);
  }

  private readonly takeForRelaying = (relay: number, slots: number): void => {
    this.take(relay, slots);
    this.relaySlots[relay] += slots;
    this.dataSlots[relay] += slots;
  };

  /** Takes slots from the frame for the terminal, and a preamble too if they are its first. */
  private take(terminal: number, slots: number): void {
    const isSending = this.sending.has(terminal);
    const takenSlots = isSending ? slots : slots + this.preambleSlots;
    this.freeSlots -= takenSlots;
    this.groupFreeSlots[this.topology.groupOf[terminal]] -= takenSlots;
    if (isSending) return;
    this.sending.add(terminal);
    this.senders[this.senderCount++] = terminal;
  }
}
