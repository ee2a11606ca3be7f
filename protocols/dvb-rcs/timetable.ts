import type { Grant } from '../../sim/contracts/controller.ts';
import type { TerminalTiming } from '../../sim/contracts/delay.ts';
import type { Terminal } from '../../sim/contracts/terminal.ts';
import type { Columns } from './placement.ts';
import type { Superframe } from './superframe.ts';

/** A burst's place in its superframe. */
export interface Place {
  readonly grant: Grant;
  /** Within its carrier group. */
  readonly carrier: number;
  readonly timeslot: number;
}

/** The part of a superframe that the terminals with one timing send. */
export interface Part {
  readonly grants: Grant[];
  readonly places: Place[];
}

/** A superframe that has been planned and is not yet over. Its free slots can still be given to terminals near enough. */
export class Timetable {
  /** By carrier group. */
  readonly superframes: readonly Superframe[];
  readonly columns: readonly Columns[];
  private readonly parts = new Map<TerminalTiming, Part>();
  private readonly timeslotsOf = new Map<Terminal, number[]>();
  /** By carrier group. It lets a full superframe refuse a grant without a search. */
  private readonly usedSlots: number[];
  private readonly timingOf: (terminal: Terminal) => TerminalTiming;

  constructor(
    grants: readonly Grant[],
    superframes: readonly Superframe[],
    columns: readonly Columns[],
    timingOf: (terminal: Terminal) => TerminalTiming,
  ) {
    this.superframes = superframes;
    this.columns = columns;
    this.timingOf = timingOf;
    this.usedSlots = columns.map(() => 0);
    for (const grant of grants) this.partOf(timingOf(grant.flow.terminal)).grants.push(grant);
    for (const ofGroup of columns) {
      for (const [timeslot, column] of ofGroup.entries())
        for (const [carrier, grant] of column.entries()) this.enter({ grant, carrier, timeslot });
    }
  }

  partOf(timing: TerminalTiming): Part {
    let part = this.parts.get(timing);
    if (!part) {
      part = { grants: [], places: [] };
      this.parts.set(timing, part);
    }
    return part;
  }

  /**
   * Adds the grant if all its slots fit, and moves no other. It takes the emptiest timeslots: a later grant needs different
   * timeslots for its slots, so as few as possible should be full.
   */
  add(grant: Grant, carriers: number): boolean {
    const { terminal } = grant.flow;
    const { group } = terminal.setup;
    const columns = this.columns[group];
    if (this.usedSlots[group] + grant.slots > carriers * columns.length) return false;
    const held = this.timeslotsOf.get(terminal) ?? [];
    const open: number[] = [];
    for (let timeslot = 0; timeslot < columns.length; timeslot++)
      if (columns[timeslot].length < carriers && !held.includes(timeslot)) open.push(timeslot);
    if (open.length < grant.slots) return false;
    open.sort((a, b) => columns[a].length - columns[b].length);
    this.partOf(this.timingOf(terminal)).grants.push(grant);
    for (const timeslot of open.slice(0, grant.slots))
      this.enter({ grant, carrier: columns[timeslot].push(grant) - 1, timeslot });
    return true;
  }

  private enter(place: Place): void {
    const { terminal } = place.grant.flow;
    this.partOf(this.timingOf(terminal)).places.push(place);
    this.usedSlots[terminal.setup.group]++;
    const held = this.timeslotsOf.get(terminal);
    if (held) held.push(place.timeslot);
    else this.timeslotsOf.set(terminal, [place.timeslot]);
  }
}
