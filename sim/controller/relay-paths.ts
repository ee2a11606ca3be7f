/** A grant to a mesh station needs slots on every hop to the base station. Only a run with relays has one of these. */

import type { ReportedModes } from './reported-modes.ts';
import { HUB, type Topology } from './topology.ts';

/** What the search needs to know of the frame being planned. */
interface Occupancy {
  readonly dataSlots: Int32Array;
  /** The slots that the terminal's carrier group has left for it, and what its first slot costs on top. */
  roomFor(terminal: number): number;
  preambleDue(terminal: number): number;
}

export class RelayPaths {
  /** By relay: the link bytes that the grants behind it can bring it in this frame. */
  readonly relayedBytes: Float64Array;
  private readonly parentOf: Int32Array;
  private readonly modes: ReportedModes;
  private readonly frame: Occupancy;

  constructor({ parentOf }: Topology, modes: ReportedModes, frame: Occupancy) {
    this.parentOf = parentOf;
    this.modes = modes;
    this.frame = frame;
    this.relayedBytes = new Float64Array(parentOf.length);
  }

  clear(relay: number): void {
    this.relayedBytes[relay] = 0;
  }

  /** The first relay whose own link could not pass on that many more of the terminal's slots; HUB if all could. */
  fullRelay(terminal: number, slots: number): number {
    const { parentOf, modes, frame } = this;
    const bytes = slots * modes.mode[terminal].bytesPerSlot;
    const { slotsPerTerminal } = modes.layoutOf(terminal);
    let relay = parentOf[terminal];
    while (relay !== HUB && frame.dataSlots[relay] + this.slotsToRelay(relay, bytes) <= slotsPerTerminal)
      relay = parentOf[relay];
    return relay;
  }

  fits(terminal: number, slots: number): boolean {
    const { parentOf, frame } = this;
    const bytes = slots * this.modes.mode[terminal].bytesPerSlot;
    let leftSlots = frame.roomFor(terminal) - slots;
    for (let relay = parentOf[terminal]; relay !== HUB; relay = parentOf[relay])
      leftSlots -= this.slotsToRelay(relay, bytes) + frame.preambleDue(relay);
    return leftSlots >= 0 && this.fullRelay(terminal, slots) === HUB;
  }

  /** How many of the terminal's `slots` fit on all its hops. */
  fitting(terminal: number, slots: number): number {
    let fitting = this.fits(terminal, slots) ? slots : 0;
    for (let tooMany = slots; tooMany - fitting > 1; ) {
      const middle = (fitting + tooMany) >> 1;
      if (this.fits(terminal, middle)) fitting = middle;
      else tooMany = middle;
    }
    return fitting;
  }

  /** Has `take` give each relay its part of slots that fit. */
  book(terminal: number, slots: number, take: (relay: number, slots: number) => void): void {
    const bytes = slots * this.modes.mode[terminal].bytesPerSlot;
    for (let relay = this.parentOf[terminal]; relay !== HUB && bytes > 0; relay = this.parentOf[relay]) {
      take(relay, this.slotsToRelay(relay, bytes));
      this.relayedBytes[relay] += bytes;
    }
  }

  /** The further slots that a relay needs to pass on this much more. */
  private slotsToRelay(relay: number, bytes: number): number {
    const relayedBytes = this.relayedBytes[relay];
    const { bytesPerSlot } = this.modes.mode[relay];
    return Math.ceil((relayedBytes + bytes) / bytesPerSlot) - Math.ceil(relayedBytes / bytesPerSlot);
  }
}
