import {
  framesBefore,
  type Host,
  isFrameBroken,
  type LinkReport,
  type ListedGrant,
  SignallingLoss,
  type TerminalSetup,
  type TerminalTiming,
} from '../../sim/link.ts';
import { BurstTimePlanMeter } from './burst-time-plan.ts';
import type { Design } from './design.ts';
import { Planner } from './planner.ts';
import { RandomAccess } from './random-access/index.ts';
import { SacSender } from './sac-sender.ts';
import type { Timetable, Turn } from './timetable.ts';
import { cycleOf } from './timing.ts';

/** An allocation comes before a superframe that starts at the same instant. */
const ALLOCATION_PRIORITY = -1;

/**
 * Runs the cycle of requests, plans and bursts. Superframes are timed by their arrival at the hub, and each terminal sends
 * early by its own delay. With one fixed delay, everything falls on one clock, which can skip empty superframes.
 */
export class ReturnLink {
  private lostPlans = 0;
  /** The first superframe that has been neither planned nor counted as skipped. */
  private nextPlanned = 0;
  /** A link that changes its timeslot, or has random access or delays that differ, must run every superframe. */
  private readonly maySkip: boolean;
  private randomAccess: RandomAccess | undefined = undefined;
  private readonly planner: Planner;
  private readonly requests: SacSender;
  private readonly planLoss: SignallingLoss;
  private readonly burstTimePlan: BurstTimePlanMeter;
  /** By terminal. */
  private readonly timings: readonly TerminalTiming[];
  private readonly host: Host;
  private readonly design: Design;

  /** The `propagation` of `design` is the shortest delay on the link. */
  constructor(host: Host, design: Design, timingOf: (terminal: TerminalSetup) => TerminalTiming) {
    const { settings, groups } = design;
    this.host = host;
    this.design = design;
    this.timings = host.terminals.map(({ setup }) => timingOf(setup));
    this.requests = new SacSender(host, design, this.timings);
    this.planner = new Planner(host, design, this.timings);
    this.planLoss = new SignallingLoss(settings.signallingLoss, 'plans', host.streams);
    this.burstTimePlan = new BurstTimePlanMeter(settings, groups.length, host.meter);
    this.maySkip = !host.link.timingOf && !settings.randomAccess && groups.every(({ layouts }) => layouts.length === 1);
  }

  /** Schedules the first events. Terminals are logged on before time zero, or a CRA flow would never catch up. */
  start(): () => LinkReport {
    const { kernel, link } = this.host;
    const { settings, groups, planFrames } = this.design;
    if (link.timingOf) {
      this.schedulePlan(0);
      for (const timing of this.planner.delayGroups.keys()) this.scheduleSuperframe(timing, 0);
      kernel.everyFrame(settings.superframe, 0, (frame) => this.countSuperframe(frame));
    } else {
      kernel.inFrames(settings.superframe, -planFrames, (frame) => this.tick(frame));
    }
    if (settings.randomAccess) {
      const grantedIn = (frame: number) => this.planner.timetableOf(frame)?.plan;
      this.randomAccess = new RandomAccess(this.host, groups, {
        settings,
        delayOf: ({ id }) => this.timings[id].delay,
        grantedIn,
      });
      if (this.randomAccess.firstRequests) this.requests.contendWith(this.randomAccess.firstRequests);
    }
    return () => this.report();
  }

  /** With one fixed delay, the hub plans a superframe as the terminals start an earlier one. Returns the next frame with work. */
  private readonly tick = (frame: number): number => {
    const { kernel, controller } = this.host;
    const { planner, maySkip } = this;
    const planned = frame + this.design.planFrames;
    if (!maySkip || controller.quietUntilNs <= kernel.nowNs) {
      this.countSkippedPlans(planned);
      planner.plan(planned, maySkip);
    }
    if (frame < 0) return frame + 1;
    this.countSuperframe(frame);
    if (this.timings.length > 0) this.beginSuperframe(this.timings[0], frame);
    return maySkip ? this.nextBusyFrame(frame + 1) : frame + 1;
  };

  /** Otherwise a superframe is planned in time for the terminal that is farthest at that moment, by the same rule. */
  private schedulePlan(frame: number): void {
    const { kernel } = this.host;
    const { settings } = this.design;
    let timeNs = Infinity;
    for (const timing of this.planner.delayGroups.keys()) {
      const startNs = timing.frameStartNs(frame);
      const { planFrames } = cycleOf(settings, startNs - timing.delay.sendTimeNs(startNs));
      timeNs = Math.min(timeNs, startNs - planFrames * settings.superframe);
    }
    const plan = (): void => {
      this.planner.plan(frame, false);
      this.schedulePlan(frame + 1);
    };
    // A growing delay can put that time in the past. The superframe before this one was planned now, so now is early enough.
    kernel.schedule(Math.max(kernel.nowNs, timeNs), plan, ALLOCATION_PRIORITY);
  }

  private scheduleSuperframe(timing: TerminalTiming, frame: number): void {
    this.host.kernel.schedule(timing.frameStartNs(frame), () => {
      this.beginSuperframe(timing, frame);
      this.scheduleSuperframe(timing, frame + 1);
    });
  }

  /** At its nominal time, every terminal has started this superframe and finished the one before. */
  private countSuperframe(frame: number): void {
    const timetable = this.planner.timetableOf(frame);
    if (timetable) this.burstTimePlan.count(timetable.plan);
    this.planner.retireBefore(frame);
  }

  /** The terminals with this timing start a superframe: they send their requests, and follow its plan. */
  private readonly beginSuperframe = (timing: TerminalTiming, frame: number): void => {
    const { kernel, meter } = this.host;
    const { superframe, propagation, overhead } = this.design.settings;
    const timetable = this.planner.timetableOf(frame);
    const hubStartNs = frame * superframe + propagation;
    meter.returnTo(frame, timetable?.plan.superframes);
    // Requests come first: the queue still holds what this superframe's grants are about to carry.
    const arrivesNs = isFrameBroken(timing, frame) ? undefined : Math.max(kernel.nowNs + 1, hubStartNs + overhead);
    if (kernel.nowNs >= 0) this.requests.send(timing, frame, arrivesNs);
    if (!timetable) return;
    this.takeUp(timetable.grantsOf(timing), frame, hubStartNs + superframe);
    for (const turn of timetable.turnsOf(timing)) {
      const { timeslotNs } = timetable.plan.superframes[turn.group];
      const startNs = timing.delay.sendTimeNs(hubStartNs + overhead + Math.round(turn.timeslot * timeslotNs));
      const receivedNs = hubStartNs + overhead + Math.round((turn.timeslot + 1) * timeslotNs);
      // A far terminal's first superframes lie before the run. After day 104, rounding can put a start just before now.
      if (startNs >= 0)
        kernel.schedule(Math.max(kernel.nowNs, startNs), () =>
          this.sendBursts(timetable, turn, timing.delay.sendTimeNs(receivedNs), receivedNs),
        );
    }
  };

  /** Each terminal takes up its grants, unless its plan was lost. The controller notices that at `overNs`. */
  private takeUp(grants: readonly ListedGrant[], frame: number, overNs: number): void {
    const { controller, meter } = this.host;
    for (let index = 0; index < grants.length; index++) {
      const grant = grants[index];
      if (this.hasPlan(grant, frame)) {
        controller.use(grant);
      } else {
        controller.miss(grant, overNs);
        if (meter.measuring && grant.terminalId !== grants[index + 1]?.terminalId) this.lostPlans++;
      }
    }
  }

  private hasPlan(grant: ListedGrant, frame: number): boolean {
    return !(this.planLoss.canStrike && this.planLoss.strikes(grant.flow.terminal, frame));
  }

  /** A terminal fills its burst from the grant's own flow, and then from its others. */
  private readonly sendBursts = (
    { plan }: Timetable,
    { group, timeslot, column, carriers }: Turn,
    endNs: number,
    receivedNs: number,
  ): void => {
    const { meter, transmitters, terminals } = this.host;
    const { firstCarrier } = this.design.groups[group];
    // One record serves all the carriers, which saves a large run much garbage.
    const burst = { terminal: 0, mode: column[0].mode, carrier: 0, firstSlot: timeslot, slots: 1, endNs, usedBytes: 0 };
    meter.returnTo(plan.frame, plan.superframes);
    for (let index = 0; index < (carriers ?? column).length; index++) {
      const carrier = carriers ? carriers[index] : index;
      const grant = column[carrier];
      const { mode, flowId, terminalId } = grant;
      let usedBytes = 0;
      this.randomAccess?.firstRequests?.noteSlot(terminals[terminalId]);
      if (this.hasPlan(grant, plan.frame)) {
        transmitters.beginBurst(terminalId, mode, receivedNs, grant);
        if (!grant.free) usedBytes = transmitters.send(flowId, mode.roomBytes);
        usedBytes += transmitters.lend(terminalId, mode.roomBytes - usedBytes);
      }
      burst.terminal = terminalId;
      burst.mode = mode;
      burst.carrier = firstCarrier + carrier;
      burst.usedBytes = usedBytes;
      meter.countBurst(burst);
    }
  };

  /** The first superframe from `frame` on in which something may happen. */
  private readonly nextBusyFrame = (frame: number): number => {
    const { kernel, controller } = this.host;
    const { superframe: superframeNs } = this.design.settings;
    let quietUntilNs = Math.min(kernel.nextEventNs, controller.quietUntilNs);
    if (quietUntilNs <= frame * superframeNs) return frame;
    quietUntilNs = Math.min(quietUntilNs, (this.planner.firstFrom(frame)?.plan.frame ?? Infinity) * superframeNs);
    return Math.max(
      frame,
      framesBefore(Math.min(quietUntilNs, this.requests.quietUntilNs(this.timings[0])), superframeNs),
    );
  };

  /** Tells the controller how many plans were skipped since the last one that it made, up to this superframe's. */
  private countSkippedPlans(frame: number): void {
    const { nextPlanned, design } = this;
    if (frame > nextPlanned)
      this.host.controller.skipPlans(
        (nextPlanned - design.planFrames) * design.settings.superframe,
        frame - nextPlanned,
      );
    this.nextPlanned = frame + 1;
  }

  private report(): LinkReport {
    const { planner, burstTimePlan, design } = this;
    if (this.maySkip) {
      this.countSkippedPlans(framesBefore(this.host.window.endNs, design.settings.superframe) + design.planFrames);
      burstTimePlan.countSkipped(planner.superframes);
    }
    const groupFields = planner.superframes.map((last, group) => ({
      timeslotMs: burstTimePlan.meanTimeslotMs(group, last),
      timeslotChanges: planner.timeslotChanges[group],
    }));
    const signalling = {
      burstTimePlanBps: burstTimePlan.meanBps,
      lostRequests: this.requests.lostRequests,
      lostPlans: this.lostPlans,
    };
    const report = {
      fields: { ...(groupFields.length === 1 ? groupFields[0] : {}), ...signalling },
      groupFields,
      warnings: [],
    };
    return this.randomAccess?.addTo(report) ?? report;
  }
}
