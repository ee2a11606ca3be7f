import { type ListedGrant, sumOf, type TerminalTiming } from '../../sim/link.ts';
import type { Columns } from './placement.ts';
import type { Superframe } from './superframe.ts';

/** The bursts that some terminals send in one timeslot. */
export interface Turn {
  readonly group: number;
  readonly timeslot: number;
  /** By carrier, within the carrier group. */
  readonly column: readonly ListedGrant[];
  /** Those of the carriers that these terminals have. Undefined if they have all. */
  readonly carriers: number[] | undefined;
}

/** The part of a superframe that the terminals with one timing send. */
interface Part {
  readonly grants: ListedGrant[];
  readonly turns: Map<Turn['column'], Turn>;
}

interface Plan {
  readonly frame: number;
  /** As the controller listed them, those that have moved to earlier superframes too. */
  readonly listed: ListedGrant[];
  /** Those that stay. A terminal's are next to each other. */
  readonly grants: readonly ListedGrant[];
  /** By carrier group, as is `columns`. */
  readonly superframes: readonly Superframe[];
  readonly columns: readonly Columns[];
}

/** A superframe that has been planned and is not yet over. Its free slots can still be given to terminals near enough. */
export class Timetable {
  readonly plan: Plan;
  /** The grants of later plans that it has taken in. */
  private readonly added: ListedGrant[] = [];
  /** Only if the terminals have several timings. With one, the whole superframe is the part. */
  private readonly parts: Map<TerminalTiming, Part> | undefined;
  /** By carrier group, to let a full superframe refuse a grant without a search. It and the next are made when first needed. */
  private readonly usedSlots: number[] = [];
  /** By terminal. */
  private timeslotsOf: Map<number, number[]> | undefined = undefined;
  /** By terminal. */
  private readonly timings: readonly TerminalTiming[];

  /** `timings` is by terminal, and `differ` says whether there are several. */
  constructor(plan: Plan, timings: readonly TerminalTiming[], differ: boolean) {
    this.plan = plan;
    this.timings = timings;
    this.parts = differ ? new Map() : undefined;
    if (!differ) return;
    for (const grant of plan.grants) this.partFor(grant)?.grants.push(grant);
    for (const [group, ofGroup] of plan.columns.entries())
      for (const [timeslot, column] of ofGroup.entries())
        for (const carrier of column.keys()) this.enter(group, timeslot, carrier);
  }

  /** A terminal's grants are next to each other. */
  grantsOf(timing: TerminalTiming): readonly ListedGrant[] {
    const { parts, plan, added } = this;
    // With one fixed delay, nothing is ever added.
    if (!parts && timing.delay.leastNs === timing.delay.mostNs) return plan.grants;
    const grants = parts ? (parts.get(timing)?.grants ?? []) : [...plan.grants, ...added];
    return grants.sort((a, b) => a.terminalId - b.terminalId);
  }

  turnsOf(timing: TerminalTiming): Iterable<Turn> {
    if (this.parts) return this.parts.get(timing)?.turns.values() ?? [];
    const turns: Turn[] = [];
    const { columns } = this.plan;
    for (let group = 0; group < columns.length; group++)
      for (let timeslot = 0; timeslot < columns[group].length; timeslot++) {
        const column = columns[group][timeslot];
        if (column.length > 0) turns.push({ group, timeslot, column, carriers: undefined });
      }
    return turns;
  }

  /**
   * Adds the grant if all its slots fit, and moves no other. It takes the emptiest timeslots: a later grant needs different
   * timeslots for its slots, so as few as possible should be full.
   */
  add(grant: ListedGrant, group: number, carriers: number): boolean {
    const columns = this.plan.columns[group];
    this.usedSlots[group] ??= sumOf(columns, ({ length }) => length);
    if (this.usedSlots[group] + grant.slots > carriers * columns.length) return false;
    const held = this.heldBy(grant);
    const open: number[] = [];
    for (let timeslot = 0; timeslot < columns.length; timeslot++)
      if (columns[timeslot].length < carriers && !held.includes(timeslot)) open.push(timeslot);
    if (open.length < grant.slots) return false;
    open.sort((a, b) => columns[a].length - columns[b].length);
    this.usedSlots[group] += grant.slots;
    (this.partFor(grant)?.grants ?? this.added).push(grant);
    for (const timeslot of open.slice(0, grant.slots)) {
      held.push(timeslot);
      this.enter(group, timeslot, columns[timeslot].push(grant) - 1);
    }
    return true;
  }

  /** The timeslots in which the grant's terminal sends. */
  private heldBy({ terminalId }: ListedGrant): number[] {
    if (!this.timeslotsOf) {
      this.timeslotsOf = new Map();
      for (const ofGroup of this.plan.columns)
        for (const [timeslot, column] of ofGroup.entries())
          for (const grant of column) this.heldBy(grant).push(timeslot);
    }
    if (!this.timeslotsOf.has(terminalId)) this.timeslotsOf.set(terminalId, []);
    return this.timeslotsOf.get(terminalId) as number[];
  }

  private partFor({ terminalId }: ListedGrant): Part | undefined {
    const timing = this.timings[terminalId];
    if (this.parts?.has(timing) === false) this.parts.set(timing, { grants: [], turns: new Map() });
    return this.parts?.get(timing);
  }

  private enter(group: number, timeslot: number, carrier: number): void {
    const column = this.plan.columns[group][timeslot];
    const turns = this.partFor(column[carrier])?.turns;
    if (turns?.has(column) === false) turns.set(column, { group, timeslot, column, carriers: [] });
    turns?.get(column)?.carriers?.push(carrier);
  }
}
