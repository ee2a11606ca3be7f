/** When a group's random-access timeslots fall, and which of them a terminal can use. They are numbered through the run. */

import type { Delay, Terminal } from '../../../sim/link.ts';
import type { Settings } from '../keys.ts';
import type { Superframe } from '../superframe.ts';
import type { Timetable } from '../timetable.ts';

/** What random access needs to know of the link that it is part of. */
export interface Surroundings {
  /** In these, `propagation` is the shortest delay on the link. */
  readonly settings: Settings;
  /** Terminals with the same delay get the same object. */
  delayOf(terminal: Terminal): Delay;
  /** The granted slots of a superframe that some terminal is sending now. */
  grantedIn(frame: number): Timetable['plan'] | undefined;
}

export class Timeslots {
  readonly leastDelayNs: number;
  private readonly group: number;
  private readonly layout: Superframe;
  private readonly link: Surroundings;

  constructor(group: number, layout: Superframe, link: Surroundings) {
    this.group = group;
    this.layout = layout;
    this.link = link;
    this.leastDelayNs = link.settings.propagation;
  }

  readonly delayOf = (terminal: Terminal): Delay => this.link.delayOf(terminal);

  /** When a timeslot begins at the hub. */
  startNs(timeslot: number): number {
    return this.originNs(timeslot) + this.offsetNs(timeslot, 0);
  }

  /** When it ends at the hub. */
  endNs(timeslot: number): number {
    return this.originNs(timeslot) + this.offsetNs(timeslot, 1);
  }

  /** The terminals that have a granted slot which overlaps this timeslot. Their one transmitter is then busy. */
  terminalsGranted(timeslot: number): Set<Terminal> {
    const terminals = new Set<Terminal>();
    const granted = this.link.grantedIn(this.frameOf(timeslot));
    if (!granted) return terminals;
    // The granted timeslots may be of another length.
    const { timeslotNs } = granted.superframes[this.group];
    const columns = granted.columns[this.group];
    const [fromNs, toNs] = [this.offsetNs(timeslot, 0), this.offsetNs(timeslot, 1)];
    for (let at = Math.floor(fromNs / timeslotNs); at < columns.length && Math.round(at * timeslotNs) < toNs; at++) {
      if (Math.round((at + 1) * timeslotNs) > fromNs) for (const { flow } of columns[at]) terminals.add(flow.terminal);
    }
    return terminals;
  }

  private frameOf(timeslot: number): number {
    return Math.floor(timeslot / this.layout.slotsPerTerminal);
  }

  /** When the first timeslot of its superframe begins at the hub. */
  private originNs(timeslot: number): number {
    const { superframe, overhead } = this.link.settings;
    return this.frameOf(timeslot) * superframe + overhead + this.leastDelayNs;
  }

  private offsetNs(timeslot: number, edge: 0 | 1): number {
    return Math.round(((timeslot % this.layout.slotsPerTerminal) + edge) * this.layout.timeslotNs);
  }
}
