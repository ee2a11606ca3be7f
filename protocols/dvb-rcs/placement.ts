import type { Grant } from '../../sim/contracts/controller.ts';
import type { Flow, Terminal } from '../../sim/contracts/terminal.ts';
import { CRA } from './keys.ts';

/** The burst time plan: for each timeslot of the superframe, the grant on each carrier in use. */
export type Columns = Grant[][];

const isCra = ({ flow, free }: Grant): boolean => flow.setup.serviceClass === CRA && !free;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** Every timeslot once, in an order whose neighbours lie far apart: any run of it is spread over the superframe. */
function spreadOrder(timeslots: number): number[] {
  let stride = Math.max(1, Math.floor(0.382 * timeslots));
  while (greatestCommonDivisor(stride, timeslots) !== 1) stride++;
  return Array.from({ length: timeslots }, (_, step) => (step * stride) % timeslots);
}

/** A superframe being filled. No terminal ever gets two slots at one time. */
class Grid {
  readonly columns: Columns;
  /** The timeslots of terminals that will be served again. */
  private readonly held = new Map<Terminal, number[]>();
  /** By timeslot: the terminal that was last seen to have it. */
  private readonly lastIn: (Terminal | undefined)[];
  private readonly order: readonly number[];
  private readonly carriers: number;

  constructor(order: readonly number[], carriers: number) {
    this.order = order;
    this.carriers = carriers;
    this.columns = order.map(() => []);
    this.lastIn = order.map(() => undefined);
  }

  /** Must precede each unbroken run of `put` for one terminal. */
  turnTo(terminal: Terminal): void {
    if (this.held.size === 0) return;
    for (const timeslot of this.held.get(terminal) ?? []) this.lastIn[timeslot] = terminal;
  }

  /** Gives the grant the first place open to it, from step `from` of the order on. Returns the step after that. */
  put(grant: Grant, from: number): number {
    const { order, columns, lastIn } = this;
    let fullTimeslot = -1;
    for (let step = from; step < from + order.length; step++) {
      const timeslot = order[step % order.length];
      if (lastIn[timeslot] === grant.flow.terminal) continue;
      if (columns[timeslot].length < this.carriers) {
        this.assign(grant, timeslot, columns[timeslot].length);
        return step + 1;
      }
      if (fullTimeslot < 0) fullTimeslot = timeslot;
    }
    this.assign(grant, fullTimeslot, this.evict(fullTimeslot));
    return from;
  }

  /**
   * Frees a carrier of a full timeslot by moving its slot to a timeslot with room. That one has fewer terminals than the
   * full one, so some terminal can always move.
   */
  private evict(fullTimeslot: number): number {
    const roomy = this.columns.findIndex((column) => column.length < this.carriers);
    const sending = new Set(this.columns[roomy].map((grant) => grant.flow.terminal));
    const full = this.columns[fullTimeslot];
    let carrier = full.findLastIndex((grant) => !sending.has(grant.flow.terminal) && !isCra(grant));
    if (carrier < 0) carrier = full.findLastIndex((grant) => !sending.has(grant.flow.terminal));
    const moved = full[carrier];
    this.columns[roomy].push(moved);
    const held = this.held.get(moved.flow.terminal) ?? [];
    if (held.includes(fullTimeslot)) held[held.indexOf(fullTimeslot)] = roomy;
    return carrier;
  }

  private assign(grant: Grant, timeslot: number, carrier: number): void {
    this.columns[timeslot][carrier] = grant;
    this.lastIn[timeslot] = grant.flow.terminal;
    if (!isCra(grant)) return;
    const held = this.held.get(grant.flow.terminal);
    if (held) held.push(timeslot);
    else this.held.set(grant.flow.terminal, [timeslot]);
  }
}

/** Places granted slots on carriers: CRA in the same places every superframe, and each terminal's spread over it. */
export class Placer {
  private readonly order: readonly number[];
  /** Where in `order` each CRA flow's slots begin. */
  private readonly homes = new Map<Flow, number>();
  private nextHome = 0;
  private readonly carriers: number;

  constructor(carriers: number, timeslots: number) {
    this.carriers = carriers;
    this.order = spreadOrder(timeslots);
  }

  /** Among `grants`, those of one terminal are neighbours. */
  place(grants: readonly Grant[]): Columns {
    const grid = new Grid(this.order, this.carriers);
    const reserved = grants.filter(isCra).sort((a, b) => a.flow.id - b.flow.id);
    // What CRA has in every superframe goes first, so that nothing that varies can push it aside.
    for (const extras of [false, true]) {
      for (const grant of reserved) {
        const home = this.homeOf(grant);
        const [from, to] = extras ? [grant.steadySlots, grant.slots] : [0, grant.steadySlots];
        grid.turnTo(grant.flow.terminal);
        for (let slot = from; slot < to; slot++) grid.put(grant, home + slot);
      }
    }
    let step = 0;
    for (const grant of grants) {
      if (isCra(grant)) continue;
      grid.turnTo(grant.flow.terminal);
      for (let slot = 0; slot < grant.slots; slot++) step = grid.put(grant, step);
    }
    return grid.columns;
  }

  private homeOf({ flow, steadySlots }: Grant): number {
    let home = this.homes.get(flow);
    if (home === undefined) {
      home = this.nextHome;
      this.homes.set(flow, home);
      // One more, for the superframes in which its fractions add up to a slot.
      this.nextHome += steadySlots + 1;
    }
    return home;
  }
}
