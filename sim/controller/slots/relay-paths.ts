/**
 * A grant to a mesh station needs slots on every hop to the base station. Only a run with relays makes `RelayPaths`.
 */

import type { ReportedModes } from '../hear/reported-modes.ts';
import { HUB, type Topology } from '../hear/topology.ts';

/** What the search for a grant that fits needs to know of the frame being planned. */
interface Occupancy {
  /** By terminal: the data slots that it has so far. */
  readonly dataSlots: Int32Array;
  /** The slots that the terminal's carrier group has left for it. */
  roomFor(terminal: number): number;
  /** The preamble slots that the terminal's next grant costs: 0 if it already has a burst. */
  preambleDue(terminal: number): number;
}

export class RelayPaths {
  /** By relay: the link bytes that this frame's grants to the stations behind it can bring it. */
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

  /** The first relay on the path that could not pass on `slots` more from the terminal. HUB if every relay could. */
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
      const middle = (fitting + tooMany) >>> 1;
      if (this.fits(terminal, middle)) fitting = middle;
      else tooMany = middle;
    }
    return fitting;
  }

  /** Calls `take` for each relay on the path, with the slots that it needs to pass on the terminal's `slots`. */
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
