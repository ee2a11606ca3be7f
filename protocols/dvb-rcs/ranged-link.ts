/**
 * The return link where delays differ between terminals or change with time. Superframes are timed by their arrival at the
 * hub, and each terminal sends early by its own delay, as ranging makes it do. Bursts therefore never overlap as received.
 */

import { groupBy } from '../../sim/containers/group-by.ts';
import type { Grant } from '../../sim/contracts/controller.ts';
import type { TerminalTiming } from '../../sim/contracts/delay.ts';
import type { Host, LinkReport } from '../../sim/contracts/protocol.ts';
import type { TerminalSetup } from '../../sim/contracts/setup.ts';
import type { Flow, Terminal } from '../../sim/contracts/terminal.ts';
import type { Design } from './design.ts';
import { CRA } from './keys.ts';
import { ReturnLink } from './return-link.ts';
import { Timetable } from './timetable.ts';
import { cycleOf } from './timing.ts';

/** An allocation comes before a superframe that starts at the same instant. */
const ALLOCATION_PRIORITY = -1;
/** The share of a superframe by which a CRA flow may fall behind as its delay shrinks, before it is owed that time. */
const MOST_LAG_SHARE = 1 / 8;

/** The terminals that have the same delay, and so start each superframe together. */
interface DelayGroup {
  readonly timing: TerminalTiming;
  readonly craFlows: readonly Flow[];
  /** By how much their superframes have come late, as the delay shrinks, since their CRA flows were last made up for that. */
  lagNs: number;
  /** When the plan being made reaches them. */
  planArrivalNs: number;
  /** Whether they can use that plan's superframe. */
  reachable: boolean;
  /** The earlier superframes that they can use, and will not yet have started when the plan arrives. Earliest first. */
  earlierFrames: number[];
}

export class RangedLink extends ReturnLink {
  private readonly timetables = new Map<number, Timetable>();
  private readonly delayGroups: readonly DelayGroup[];
  /** By terminal. */
  private readonly delayGroupOf: DelayGroup[] = [];

  /** The `propagation` of `design` is the shortest delay on the link. */
  constructor(host: Host, design: Design, timings: ReadonlyMap<TerminalSetup, TerminalTiming>) {
    super(host, design);
    const byTiming = groupBy(host.terminals, ({ setup }) => timings.get(setup) as TerminalTiming);
    this.delayGroups = Array.from(byTiming, ([timing, terminals]) => {
      const craFlows = terminals.flatMap(({ flows }) => flows.filter(({ setup }) => setup.serviceClass === CRA));
      const delayGroup = { timing, craFlows, lagNs: 0, planArrivalNs: 0, reachable: true, earlierFrames: [] };
      for (const { id } of terminals) this.delayGroupOf[id] = delayGroup;
      return delayGroup;
    });
  }

  override start(): () => LinkReport {
    const { kernel } = this.host;
    this.schedulePlan(0);
    for (const { timing } of this.delayGroups) this.scheduleFrame(timing, 0);
    // By its nominal time every terminal has started the superframe, so nothing more can be added to it.
    kernel.everyFrame(this.design.settings.superframe, 0, (frame) => {
      this.countPlan(frame, this.timetables.get(frame) as Timetable);
      this.timetables.delete(frame - 1);
    });
    this.startRandomAccess({
      settings: this.design.settings,
      pathOf: ({ id }) => this.delayGroupOf[id].timing.delay,
      grantedIn: (frame) => this.timetables.get(frame),
    });
    return this.report;
  }

  /** A superframe is planned in time for the terminal that is farthest at that moment, by the rule for a fixed delay. */
  private schedulePlan(frame: number): void {
    const { kernel } = this.host;
    const { settings } = this.design;
    let timeNs = Infinity;
    for (const { timing } of this.delayGroups) {
      const startNs = timing.frameStartNs(frame);
      const { planFrames } = cycleOf(settings, startNs - timing.delay.sendTimeNs(startNs));
      timeNs = Math.min(timeNs, startNs - planFrames * settings.superframe);
    }
    // A growing delay can put that time in the past. The superframe before this one was planned now, so now is early enough.
    kernel.schedule(Math.max(kernel.nowNs, timeNs), () => this.plan(frame), ALLOCATION_PRIORITY);
  }

  private plan(frame: number): void {
    const { controller } = this.host;
    const { delayGroupOf } = this;
    for (const delayGroup of this.delayGroups) this.lookAhead(delayGroup, frame);
    const superframes = this.chooseSuperframes(frame);
    controller.openFor(frame, superframes, (terminal) => delayGroupOf[terminal].reachable);
    controller.schedule();
    const staying: Grant[] = [];
    controller.closeInto(
      [],
      ({ id }) => delayGroupOf[id].planArrivalNs,
      (grant) => {
        const earlier = this.bringForward(grant, superframes);
        if (earlier === undefined) staying.push(grant);
        return earlier ?? frame;
      },
    );
    const timingOf = ({ id }: Terminal): TerminalTiming => delayGroupOf[id].timing;
    this.timetables.set(frame, new Timetable(staying, superframes, this.place(staying), timingOf));
    this.schedulePlan(frame + 1);
  }

  /** The controller knows the delays ahead, so it grants nothing that a handover or a jump would cut off. */
  private lookAhead(delayGroup: DelayGroup, frame: number): void {
    const { kernel, controller } = this.host;
    const { superframe } = this.design.settings;
    const { timing } = delayGroup;
    const startNs = timing.frameStartNs(frame);
    delayGroup.planArrivalNs = timing.delay.arrivalNs(kernel.nowNs);
    delayGroup.reachable = delayGroup.planArrivalNs <= startNs && !isBroken(timing, frame);
    delayGroup.earlierFrames = [];
    for (let earlier = frame - 1; earlier >= 0 && timing.frameStartNs(earlier) > delayGroup.planArrivalNs; earlier--)
      if (!isBroken(timing, earlier)) delayGroup.earlierFrames.push(earlier);
    delayGroup.earlierFrames.reverse();

    // A shrinking delay stretches the terminal's superframes. CRA would keep for ever the queue that builds meanwhile.
    delayGroup.lagNs = Math.max(0, delayGroup.lagNs + timing.frameStartNs(frame + 1) - startNs - superframe);
    if (delayGroup.lagNs < MOST_LAG_SHARE * superframe) return;
    for (const flow of delayGroup.craFlows) controller.owe(flow, delayGroup.lagNs);
    delayGroup.lagNs = 0;
  }

  /**
   * Answers a near terminal sooner: its requested slots go into the first superframe that it can still reach and that has
   * room. They leave a hole in this one, which a later plan can fill in turn.
   */
  private bringForward(grant: Grant, superframes: Timetable['superframes']): number | undefined {
    const { flow, free, aheadBytes, charge } = grant;
    const { id, setup, flows } = flow.terminal;
    if (free || aheadBytes > 0 || flow.setup.serviceClass === CRA) return undefined;
    // Under a cap, this grant may carry the allowance for the terminal's CRA slots, which stay.
    if (charge?.allowances && flows.some((own) => own.setup.serviceClass === CRA)) return undefined;
    return this.delayGroupOf[id].earlierFrames.find((frame) => {
      const timetable = this.timetables.get(frame) as Timetable;
      const sameTimeslot = timetable.superframes[setup.group] === superframes[setup.group];
      return sameTimeslot && timetable.add(grant, this.design.groups[setup.group].carriers);
    });
  }

  private scheduleFrame(timing: TerminalTiming, frame: number): void {
    this.host.kernel.schedule(timing.frameStartNs(frame), () => {
      this.beginSuperframe(timing, frame);
      this.scheduleFrame(timing, frame + 1);
    });
  }

  /** The terminals with this timing start a superframe: they send their requests, and their bursts are scheduled. */
  private beginSuperframe(timing: TerminalTiming, frame: number): void {
    const { kernel, meter } = this.host;
    const { settings } = this.design;
    const timetable = this.timetables.get(frame) as Timetable;
    const { superframes } = timetable;
    const { grants, places } = timetable.partOf(timing);
    const hubStartNs = frame * settings.superframe + settings.propagation;
    meter.returnTo(frame, superframes);
    if (kernel.nowNs >= 0) {
      const arrivesNs = Math.max(kernel.nowNs + 1, hubStartNs + settings.overhead);
      this.requester.sendRequestsOf(timing, frame, isBroken(timing, frame) ? undefined : arrivesNs);
    }
    grants.sort((a, b) => a.flow.terminal.id - b.flow.terminal.id);
    this.takeUp(grants, frame, hubStartNs + settings.superframe);

    for (const [group, ofGroup] of groupBy(places, ({ grant }) => grant.flow.terminal.setup.group)) {
      const atHubNs = (timeslot: number): number =>
        hubStartNs + settings.overhead + Math.round(timeslot * superframes[group].timeslotNs);
      for (const [timeslot, column] of groupBy(ofGroup, (place) => place.timeslot)) {
        const startNs = timing.delay.sendTimeNs(atHubNs(timeslot));
        const receivedNs = atHubNs(timeslot + 1);
        const endNs = timing.delay.sendTimeNs(receivedNs);
        // A far terminal's first superframes lie before the run.
        if (startNs < 0) continue;
        kernel.schedule(startNs, () => {
          meter.returnTo(frame, superframes);
          const slot = { frame, group, timeslot, endNs, receivedNs };
          for (const { grant, carrier } of column) this.sendBurst(grant, slot, carrier);
        });
      }
    }
  }
}

/** Whether a handover or a jump of the delay touches this superframe. */
function isBroken({ delay, frameStartNs }: TerminalTiming, frame: number): boolean {
  return delay.breaks && delay.isBroken(frameStartNs(frame), frameStartNs(frame + 1));
}
