import { SignallingLoss } from '../../sim/channel/signalling-loss.ts';
import type { Grant, Need } from '../../sim/contracts/controller.ts';
import type { Host, LinkReport } from '../../sim/contracts/protocol.ts';
import { framesBefore } from '../../sim/kernel/kernel.ts';
import { sumOf } from '../../sim/kernel/sums.ts';
import { NS_PER_MS } from '../../sim/kernel/units.ts';
import { BurstTimePlanMeter } from './burst-time-plan.ts';
import type { Design, Group } from './design.ts';
import { chooseSuperframe } from './frame-design.ts';
import { type Columns, Placer } from './placement.ts';
import { RandomAccess } from './random-access/index.ts';
import { fixedPath, type Surroundings } from './random-access/timeslots.ts';
import { Requester } from './requester.ts';
import type { Superframe } from './superframe.ts';

/** The frame composition table names each carrier in use once, since all its slots are alike (Morell 2008, 4.6.3). */
const FCT_FIXED_BITS = 174;
const FCT_CARRIER_BITS = 72;

/** A carrier group, as the controller is laying it out now. */
interface Planner {
  readonly group: Group;
  placer: Placer;
  /** The changes of timeslot length within the measured time. */
  changes: number;
  /** The sum of the timeslot's length over the measured superframes. */
  totalTimeslotNs: number;
}

interface Plan {
  readonly frame: number;
  /** A terminal's grants are next to each other. */
  readonly grants: Grant[];
  /** By carrier group. */
  readonly superframes: readonly Superframe[];
  /** By carrier group. */
  readonly columns: readonly Columns[];
}

/** One timeslot of a carrier group: when its bursts end, and when they have reached the hub. */
interface Timeslot {
  readonly frame: number;
  readonly group: number;
  readonly timeslot: number;
  readonly endNs: number;
  readonly receivedNs: number;
}

const carriersInUse = (columns: Columns): number => columns.reduce((most, { length }) => Math.max(most, length), 0);

/** Runs the cycle of requests, plans and bursts, with one fixed delay for all terminals. */
export class ReturnLink {
  private lostPlans = 0;
  private nextDesignNs = 0;
  /**
   * The plans that have been made and are not yet on the air, in order. An empty superframe that is skipped has none.
   */
  private readonly plansInFlight: Plan[] = [];
  /** The plan last put on the air. The next plan is made once that superframe is over, and reuses its lists. */
  private spentPlan: Plan | undefined = undefined;
  /** By carrier group, as they are being laid out now. */
  private superframes: readonly Superframe[];
  /**
   * Whether empty superframes may be skipped. A link that changes its timeslot, or has random access, must run them
   * all.
   */
  private readonly maySkip: boolean;
  /** The first superframe that has been neither planned nor counted as skipped. */
  private nextPlanned = 0;
  private readonly planners: readonly Planner[];
  protected readonly requester: Requester;
  private randomAccess: RandomAccess | undefined = undefined;
  /** The plan of the superframe last put on the air, if it had one. */
  private onAir: Plan | undefined = undefined;
  private readonly planLoss: SignallingLoss;
  private readonly burstTimePlan: BurstTimePlanMeter;
  protected readonly host: Host;
  protected readonly design: Design;

  constructor(host: Host, design: Design) {
    const { settings, groups } = design;
    this.host = host;
    this.design = design;
    this.requester = new Requester(host, design);
    this.planLoss = new SignallingLoss(settings.signallingLoss, 'plans', host.streams);
    this.burstTimePlan = new BurstTimePlanMeter(settings);
    this.superframes = groups.map(({ layouts }) => layouts[0]);
    this.planners = groups.map((group, index) => ({
      group,
      placer: new Placer(host, group.carriers, this.superframes[index].slotsPerTerminal),
      changes: 0,
      totalTimeslotNs: 0,
    }));
    this.maySkip = !settings.randomAccess && groups.every(({ layouts }) => layouts.length === 1);
  }

  /** Schedules the first events. */
  start(): () => LinkReport {
    const { settings, planFrames } = this.design;
    // Terminals are logged on before time zero. A CRA flow that waited for its first plan would never catch up.
    this.host.kernel.inFrames(settings.superframe, -planFrames, (frame) => {
      this.allocate(frame + planFrames);
      if (frame < 0) return frame + 1;
      this.follow(frame);
      return this.maySkip ? this.nextBusyFrame(frame + 1) : frame + 1;
    });
    const path = fixedPath(settings.propagation);
    this.startRandomAccess({ settings, pathOf: () => path, grantedIn: () => this.onAir });
    return () => {
      if (this.maySkip) this.countSkipped();
      return this.report();
    };
  }

  protected startRandomAccess(link: Surroundings): void {
    if (!link.settings.randomAccess) return;
    this.randomAccess = new RandomAccess(this.host, this.design.groups, link);
    if (this.randomAccess.firstRequests) this.requester.contendWith(this.randomAccess.firstRequests);
  }

  protected readonly report = (): LinkReport => {
    const { frames } = this.host.meter;
    const groupFields = this.planners.map(({ changes, totalTimeslotNs }, index) => ({
      timeslotMs: Math.round(frames > 0 ? totalTimeslotNs / frames : this.superframes[index].timeslotNs) / NS_PER_MS,
      timeslotChanges: changes,
    }));
    const signalling = {
      burstTimePlanBps: this.burstTimePlan.meanBps,
      lostRequests: this.requester.lostRequests,
      lostPlans: this.lostPlans,
    };
    const report = {
      fields: { ...(groupFields.length === 1 ? groupFields[0] : {}), ...signalling },
      groupFields,
      warnings: [],
    };
    return this.randomAccess?.addTo(report) ?? report;
  };

  /**
   * Chooses each group's timeslot length, once every `timeslotPeriod`. A new length goes out with a plan, so it takes
   * effect a plan's delay after it is chosen.
   */
  private redesign(frame: number): void {
    const { superframe: superframeNs, timeslotPeriod } = this.design.settings;
    if (frame * superframeNs < this.nextDesignNs) return;
    this.nextDesignNs = (Math.floor((frame * superframeNs) / timeslotPeriod) + 1) * timeslotPeriod;
    let needs: readonly Need[] | undefined;
    this.planners.forEach((planner, index) => {
      const { carriers, layouts } = planner.group;
      if (layouts.length === 1) return;
      needs ??= this.host.controller.needs();
      const own = needs.filter(({ flow }) => flow.terminal.setup.group === index);
      const chosen = chooseSuperframe(this.superframes[index], layouts, own);
      if (chosen === this.superframes[index]) return;
      planner.placer = new Placer(this.host, carriers, chosen.slotsPerTerminal);
      this.superframes = this.superframes.with(index, chosen);
      if (this.host.meter.measuring) planner.changes++;
    });
  }

  /** By carrier group. */
  protected chooseSuperframes(frame: number): readonly Superframe[] {
    this.redesign(frame);
    return this.superframes;
  }

  /** Makes the plan for this superframe, unless it would be empty and may be skipped. */
  private readonly allocate = (frame: number): void => {
    const { kernel, controller } = this.host;
    if (this.maySkip && controller.quietUntilNs > kernel.nowNs) return;
    this.countSkippedPlans(frame);
    const superframes = this.chooseSuperframes(frame);
    controller.open(frame, superframes);
    controller.schedule();
    const spent = this.spentPlan;
    const grants = spent?.grants ?? [];
    controller.closeInto(grants, this.planArrivalNs);
    if (this.maySkip && grants.length === 0) return;
    this.spentPlan = undefined;
    this.plansInFlight.push({ frame, grants, superframes, columns: this.place(grants, spent?.columns) });
  };

  private readonly planArrivalNs = (): number => this.host.kernel.nowNs + this.design.settings.propagation;

  protected place(grants: readonly Grant[], spent?: readonly Columns[]): Columns[] {
    return this.planners.map(({ placer }, index) =>
      placer.place(
        this.planners.length === 1 ? grants : grants.filter(({ flow }) => flow.terminal.setup.group === index),
        spent?.[index],
      ),
    );
  }

  /** The superframe starts now: the terminals send their requests, and follow its plan. */
  private readonly follow = (frame: number): void => {
    const { plansInFlight, planners } = this;
    const plan = plansInFlight.length > 0 && plansInFlight[0].frame === frame ? plansInFlight.shift() : undefined;
    const { superframe: superframeNs, propagation } = this.design.settings;
    this.onAir = plan;
    if (plan) this.countPlan(frame, plan);
    else this.host.meter.returnTo(frame, this.superframes);
    // Requests come first: the queue still holds what this superframe's grants are about to carry.
    this.requester.sendRequests(frame);
    if (!plan) return;
    this.spentPlan = plan;
    this.takeUp(plan.grants, frame, this.host.kernel.nowNs + superframeNs + propagation);
    for (let group = 0; group < planners.length; group++)
      this.scheduleBursts(frame, group, plan.superframes[group], plan.columns[group]);
  };

  /** The first superframe from `frame` on in which something may happen. */
  private readonly nextBusyFrame = (frame: number): number => {
    const { kernel, controller } = this.host;
    const { superframe: superframeNs } = this.design.settings;
    const nextPlanNs = this.plansInFlight.length > 0 ? this.plansInFlight[0].frame * superframeNs : Infinity;
    const quietUntilNs = Math.min(kernel.nextEventNs, controller.quietUntilNs, nextPlanNs);
    if (quietUntilNs <= frame * superframeNs) return frame;
    return Math.max(frame, framesBefore(Math.min(quietUntilNs, this.requester.quietUntilNs), superframeNs));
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

  /** The run is over. Every superframe that had no plan counts as one with an empty plan. */
  private countSkipped(): void {
    const { meter, window } = this.host;
    const { superframes, design } = this;
    this.countSkippedPlans(framesBefore(window.endNs, design.settings.superframe) + design.planFrames);
    this.countSuperframes(meter.countRestAsEmpty(superframes.length * FCT_FIXED_BITS, superframes), superframes);
  }

  protected countPlan(frame: number, { superframes, columns }: Pick<Plan, 'superframes' | 'columns'>): void {
    const { meter } = this.host;
    let planBits = 0;
    for (const ofGroup of columns) planBits += FCT_FIXED_BITS + FCT_CARRIER_BITS * carriersInUse(ofGroup);
    meter.beginFrame(frame, planBits, superframes);
    if (!meter.measuring) return;
    this.countSuperframes(1, superframes);
    for (const ofGroup of columns) this.burstTimePlan.countGroup(sumOf(ofGroup, ({ length }) => length));
  }

  private countSuperframes(count: number, superframes: readonly Superframe[]): void {
    this.burstTimePlan.countSuperframes(count);
    for (let group = 0; group < superframes.length; group++)
      this.planners[group].totalTimeslotNs += count * superframes[group].timeslotNs;
  }

  /**
   * Each terminal takes up its grants, unless its plan was lost. The controller notices unused grants at `overNs`, when
   * the whole superframe has arrived.
   */
  protected readonly takeUp = (grants: readonly Grant[], frame: number, overNs: number): void => {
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
  };

  private hasPlan(grant: Grant, frame: number): boolean {
    return !(this.planLoss.canStrike && this.planLoss.strikes(grant.flow.terminal, frame));
  }

  private scheduleBursts(frame: number, group: number, { timeslotNs }: Superframe, columns: Columns): void {
    const { kernel } = this.host;
    const { overhead, propagation } = this.design.settings;
    const originNs = kernel.nowNs + overhead;
    for (let timeslot = 0; timeslot < columns.length; timeslot++) {
      const column = columns[timeslot];
      if (column.length === 0) continue;
      kernel.schedule(originNs + Math.round(timeslot * timeslotNs), () => {
        const endNs = originNs + Math.round((timeslot + 1) * timeslotNs);
        const slot = { frame, group, timeslot, endNs, receivedNs: endNs + propagation };
        for (let carrier = 0; carrier < column.length; carrier++) this.sendBurst(column[carrier], slot, carrier);
      });
    }
  }

  /** `carrier` counts within the carrier group. */
  protected readonly sendBurst = (grant: Grant, slot: Timeslot, carrier: number): void => {
    const { meter, transmitters } = this.host;
    const { mode, flowId, terminalId } = grant;
    this.randomAccess?.firstRequests?.noteSlot(grant.flow.terminal);
    let usedBytes = 0;
    if (this.hasPlan(grant, slot.frame)) {
      transmitters.beginBurst(terminalId, mode, slot.receivedNs, grant);
      if (!grant.free) usedBytes = transmitters.send(flowId, mode.roomBytes);
      usedBytes += transmitters.lend(terminalId, mode.roomBytes - usedBytes);
    }
    if (!meter.showsBursts) {
      meter.countSlots(terminalId, 1, mode, usedBytes);
      return;
    }
    meter.countBurst({
      terminal: grant.flow.terminal,
      mode,
      carrier: this.design.groups[slot.group].firstCarrier + carrier,
      firstSlot: slot.timeslot,
      slots: 1,
      endNs: slot.endNs,
      usedBytes,
    });
  };
}
