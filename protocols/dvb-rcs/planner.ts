import {
  type Flow,
  groupBy,
  type Host,
  isFrameBroken,
  type ListedGrant,
  type Need,
  type Terminal,
  type TerminalTiming,
} from '../../sim/link.ts';
import type { Design } from './design.ts';
import { chooseSuperframe } from './frame-design.ts';
import { CRA } from './keys.ts';
import { Placer } from './placement.ts';
import type { Superframe } from './superframe.ts';
import { Timetable } from './timetable.ts';

/** The share of a superframe by which a CRA flow may fall behind as its delay shrinks, before it is owed that time. */
const MOST_LAG_SHARE = 1 / 8;

/** The terminals that have the same delay, and so start each superframe together. */
interface DelayGroup {
  readonly craFlows: readonly Flow[];
  /** By how much their superframes have come late, as the delay shrinks, since their CRA flows were last made up for that. */
  lagNs: number;
  /** When the plan being made reaches them. */
  planArrivalNs: number;
  /** The earlier superframes that they can use, and will not yet have started when the plan arrives. Earliest first. */
  earlierFrames: number[];
}

const isCra = ({ setup }: Flow): boolean => setup.serviceClass === CRA;

/** The NCC's side of the link: it has each superframe allocated, and lays it out on the carriers. */
export class Planner {
  readonly delayGroups = new Map<TerminalTiming, DelayGroup>();
  /** By carrier group, as they are being laid out now. */
  superframes: readonly Superframe[];
  /** By carrier group: the changes of timeslot length within the measured time. */
  readonly timeslotChanges: number[];
  /** The superframes that have been planned and are not yet over, in order. */
  private readonly timetables: Timetable[] = [];
  private readonly placers: Placer[];
  private nextDesignNs = 0;
  /** A superframe that is over, whose lists the next plan reuses. */
  private spent: Timetable['plan'] | undefined = undefined;
  /** By terminal. */
  private readonly timings: readonly TerminalTiming[];
  private readonly host: Host;
  private readonly design: Design;

  constructor(host: Host, design: Design, timings: readonly TerminalTiming[]) {
    this.host = host;
    this.design = design;
    this.timings = timings;
    this.superframes = design.groups.map(({ layouts }) => layouts[0]);
    this.timeslotChanges = design.groups.map(() => 0);
    this.placers = design.groups.map(
      ({ carriers, layouts }) => new Placer(host, carriers, layouts[0].slotsPerTerminal),
    );
    for (const [timing, terminals] of groupBy(host.terminals, ({ id }) => timings[id])) {
      const craFlows = terminals.flatMap(({ flows }) => flows.filter(isCra));
      this.delayGroups.set(timing, { craFlows, lagNs: 0, planArrivalNs: 0, earlierFrames: [] });
    }
  }

  /** With `skipsEmpty`, a superframe with no grant gets no timetable. */
  plan(frame: number, skipsEmpty: boolean): void {
    const { controller } = this.host;
    const { spent, placers, delayGroups } = this;
    let hasEarlier = false;
    for (const [timing, delayGroup] of delayGroups) {
      this.lookAhead(timing, delayGroup, frame);
      hasEarlier ||= delayGroup.earlierFrames.length > 0;
    }
    this.redesign(frame);
    const { superframes } = this;
    controller.open(frame, superframes);
    controller.schedule();
    const listed = spent?.listed ?? [];
    const grants = hasEarlier ? [] : listed;
    const frameOf = (grant: ListedGrant): number => {
      const earlier = this.bringForward(grant);
      if (earlier === undefined) grants.push(grant);
      return earlier ?? frame;
    };
    controller.closeInto(listed, this.planArrivalNs, hasEarlier ? frameOf : undefined);
    if (skipsEmpty && listed.length === 0) return;
    const columns = placers.map((placer, group) =>
      placer.place(
        placers.length === 1 ? grants : grants.filter(({ flow }) => flow.terminal.setup.group === group),
        spent?.columns[group],
      ),
    );
    this.spent = undefined;
    const plan = { frame, listed, grants, superframes, columns };
    this.timetables.push(new Timetable(plan, this.timings, delayGroups.size > 1));
  }

  timetableOf(frame: number): Timetable | undefined {
    const timetable = this.firstFrom(frame);
    return timetable?.plan.frame === frame ? timetable : undefined;
  }

  /** The first timetable of this superframe or a later one. */
  firstFrom(frame: number): Timetable | undefined {
    for (const timetable of this.timetables) if (timetable.plan.frame >= frame) return timetable;
    return undefined;
  }

  /** Every burst of the superframes before this one has been sent. */
  retireBefore(frame: number): void {
    while (this.timetables.length > 0 && this.timetables[0].plan.frame < frame)
      this.spent = this.timetables.shift()?.plan;
  }

  private readonly planArrivalNs = ({ id }: Terminal): number => this.delayGroupOf(id).planArrivalNs;

  private delayGroupOf(terminal: number): DelayGroup {
    return this.delayGroups.get(this.timings[terminal]) as DelayGroup;
  }

  private lookAhead(timing: TerminalTiming, delayGroup: DelayGroup, frame: number): void {
    const { kernel, controller } = this.host;
    const { superframe } = this.design.settings;
    delayGroup.planArrivalNs = timing.delay.arrivalNs(kernel.nowNs);
    delayGroup.earlierFrames = [];
    for (let earlier = frame - 1; earlier >= 0 && timing.frameStartNs(earlier) > delayGroup.planArrivalNs; earlier--)
      if (!isFrameBroken(timing, earlier)) delayGroup.earlierFrames.push(earlier);
    delayGroup.earlierFrames.reverse();

    // A shrinking delay stretches the terminal's superframes. CRA would keep for ever the queue that builds meanwhile.
    delayGroup.lagNs = Math.max(
      0,
      delayGroup.lagNs + timing.frameStartNs(frame + 1) - timing.frameStartNs(frame) - superframe,
    );
    if (delayGroup.lagNs < MOST_LAG_SHARE * superframe) return;
    for (const flow of delayGroup.craFlows) controller.owe(flow, delayGroup.lagNs);
    delayGroup.lagNs = 0;
  }

  /**
   * Chooses each group's timeslot length, once every `timeslotPeriod`. A new length goes out with a plan, so it takes
   * effect a plan's delay after it is chosen.
   */
  private redesign(frame: number): void {
    const { superframe: superframeNs, timeslotPeriod } = this.design.settings;
    if (frame * superframeNs < this.nextDesignNs) return;
    this.nextDesignNs = (Math.floor((frame * superframeNs) / timeslotPeriod) + 1) * timeslotPeriod;
    let needs: readonly Need[] | undefined;
    this.design.groups.forEach(({ carriers, layouts }, group) => {
      if (layouts.length === 1) return;
      needs ??= this.host.controller.needs();
      const own = needs.filter(({ flow }) => flow.terminal.setup.group === group);
      const chosen = chooseSuperframe(this.superframes[group], layouts, own);
      if (chosen === this.superframes[group]) return;
      this.placers[group] = new Placer(this.host, carriers, chosen.slotsPerTerminal);
      this.superframes = this.superframes.with(group, chosen);
      if (this.host.meter.measuring) this.timeslotChanges[group]++;
    });
  }

  /**
   * Answers a near terminal sooner: its requested slots go into the first superframe that it can still reach and that has
   * room. They leave a hole in this one, which a later plan can fill in turn.
   */
  private bringForward(grant: ListedGrant): number | undefined {
    if (!grant.movable) return undefined;
    const { group } = grant.flow.terminal.setup;
    return this.delayGroupOf(grant.terminalId).earlierFrames.find((frame) => {
      const timetable = this.timetableOf(frame) as Timetable;
      const sameTimeslot = timetable.plan.superframes[group] === this.superframes[group];
      return sameTimeslot && timetable.add(grant, group, this.design.groups[group].carriers);
    });
  }
}
