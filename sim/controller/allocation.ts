import type { Link } from '../contracts/protocol.ts';
import { IdSet } from '../kernel/id-set.ts';
import { SHORTAGE, type ShortageMeter } from '../statistics/shortages.ts';
import type { Caps } from './caps.ts';
import { RelayPaths } from './relay-paths.ts';
import type { ReportedModes } from './reported-modes.ts';
import { HUB, type Topology } from './topology.ts';

/** Who holds the slots of the frame being planned. Every stage takes slots through here, so none can break a limit. */
export class Allocation {
  frame = -1;
  freeSlots = 0;
  /** By carrier group. */
  readonly groupFreeSlots: Int32Array;
  /** By flow: the most that it may be given, what it holds, and how much of that it had before the scheduler ran. */
  readonly wantedSlots: Int32Array;
  readonly grantedSlots: Int32Array;
  readonly reservedSlots: Int32Array;
  /** By terminal. Its data slots are its flows' grants, its `relaySlots` and its `spareSlots`. */
  readonly dataSlots: Int32Array;
  readonly controlSlots: Int32Array;
  readonly relaySlots: Int32Array;
  readonly spareSlots: Int32Array;
  /** The first `senderCount` are the terminals that have a burst, in the order in which they were first served. */
  readonly senders: Int32Array;
  senderCount = 0;
  /** The same terminals, as a set. */
  readonly sending: IdSet;
  private readonly paths: RelayPaths | undefined;
  private readonly preambleSlots: number;
  private readonly topology: Topology;
  private readonly modes: ReportedModes;
  private readonly caps: Caps;

  constructor(topology: Topology, modes: ReportedModes, caps: Caps, link: Link) {
    const [flows, terminals] = [topology.flows.length, topology.terminals.length];
    this.topology = topology;
    this.modes = modes;
    this.caps = caps;
    this.preambleSlots = link.preambleSlots;
    this.groupFreeSlots = new Int32Array(link.groups.length);
    this.wantedSlots = new Int32Array(flows);
    this.grantedSlots = new Int32Array(flows);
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
  grant(flow: number, slots: number): number {
    const { caps } = this;
    if (!caps.covers[flow]) return this.enter(flow, slots);
    const terminal = this.topology.terminalOf[flow];
    const terminalSlotsLeft = caps.terminalSlots(terminal) - this.dataSlots[terminal];
    return this.enter(flow, Math.min(slots, terminalSlotsLeft, caps.sharedSlotsLeft(flow)));
  }

  /** As `grant`, for a guarantee. */
  guarantee(flow: number, slots: number): number {
    const granted = this.grant(flow, slots);
    this.reservedSlots[flow] += granted;
    return granted;
  }

  /** As `guarantee`, but past the caps: they have room for the reservations on average, though not in each frame. */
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
    const fitting = this.modes.outage[relay] ? 0 : Math.min(slots, this.dataRoomFor(relay));
    if (fitting <= 0) return 0;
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

  preambleDue(terminal: number): number {
    return this.sending.has(terminal) ? 0 : this.preambleSlots;
  }

  roomFor(terminal: number): number {
    return this.groupFreeSlots[this.topology.groupOf[terminal]] - this.preambleDue(terminal);
  }

  /** Whether the frame has no room for one more slot of the flow's, on all its hops. */
  isFullFor(flow: number): boolean {
    const terminal = this.topology.terminalOf[flow];
    return this.paths ? !this.paths.fits(terminal, 1) : this.roomFor(terminal) < 1;
  }

  /** What kept a flow from getting all that it asked for, as one of SHORTAGE. It tells `meter` which cap or relay it was. */
  shortageOf(flow: number, meter: ShortageMeter): number {
    const { caps, paths } = this;
    const terminal = this.topology.terminalOf[flow];
    const dataSlots = this.dataSlots[terminal];
    const { slotsPerTerminal, slots } = this.modes.layoutOf(terminal);
    if (this.modes.outage[terminal]) return SHORTAGE.outage;
    if (this.grantedSlots[flow] === this.wantedSlots[flow]) return SHORTAGE.maxRate;
    if (caps.covers[flow] && dataSlots >= caps.terminalSlots(terminal)) return SHORTAGE.terminalMaxRate;
    if (dataSlots >= slotsPerTerminal && slotsPerTerminal < slots) return SHORTAGE.transmitter;
    const fullRelay = paths && slotsPerTerminal < slots ? paths.fullRelay(terminal, 1) : HUB;
    if (fullRelay !== HUB) {
      meter.noteFullRelay(flow, this.topology.terminals[fullRelay].name);
      return SHORTAGE.relayLink;
    }
    // Whole slots seldom fill a cap to its last byte.
    const fullCap = caps.covers[flow] && caps.shared[flow].find((cap) => cap.slotsLeft(caps.ipBytesPerSlot(flow)) <= 1);
    if (fullCap) {
      meter.noteFullCap(flow, fullCap);
      return SHORTAGE.sharedCap;
    }
    return this.isFullFor(flow) ? SHORTAGE.linkFull : SHORTAGE.scheduler;
  }

  /** A terminal has one transmitter, so it can use no more than one carrier's slots. */
  private dataRoomFor(terminal: number): number {
    return Math.min(this.modes.layoutOf(terminal).slotsPerTerminal - this.dataSlots[terminal], this.roomFor(terminal));
  }

  private enter(flow: number, slots: number): number {
    const terminal = this.topology.terminalOf[flow];
    let fitting = Math.min(slots, this.wantedSlots[flow] - this.grantedSlots[flow], this.dataRoomFor(terminal));
    if (fitting > 0 && this.paths) fitting = this.paths.book(terminal, fitting, this.takeForRelaying);
    if (fitting <= 0) return 0;
    fitting |= 0;
    this.take(terminal, fitting);
    this.dataSlots[terminal] += fitting;
    this.grantedSlots[flow] += fitting;
    if (this.caps.covers[flow]) this.caps.noteGranted(flow, fitting);
    return fitting;
  }

  private readonly takeForRelaying = (relay: number, slots: number): void => {
    this.take(relay, slots);
    this.relaySlots[relay] += slots;
    this.dataSlots[relay] += slots;
  };

  private take(terminal: number, slots: number): void {
    const takenSlots = slots + this.preambleDue(terminal);
    this.freeSlots -= takenSlots;
    this.groupFreeSlots[this.topology.groupOf[terminal]] -= takenSlots;
    if (this.sending.has(terminal)) return;
    this.sending.add(terminal);
    this.senders[this.senderCount++] = terminal;
  }
}
