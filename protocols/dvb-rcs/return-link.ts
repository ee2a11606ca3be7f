import { SignallingLoss } from '../../sim/channel/signalling-loss.ts';
import type { Grant, Need } from '../../sim/contracts/controller.ts';
import type { Host, LinkReport } from '../../sim/contracts/protocol.ts';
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
  superframe: Superframe;
  placer: Placer;
  /** Within the window: changes of timeslot, and the sum of its length over the superframes on the air. */
  changes: number;
  totalTimeslotNs: number;
}

interface Plan {
  /** Those of one terminal are neighbours. */
  readonly grants: Grant[];
  /** By carrier group. */
  readonly superframes: readonly Superframe[];
  readonly columns: readonly Columns[];
}

/** Runs the cycle of requests, plans and bursts, with one fixed delay for all terminals. */
export class ReturnLink {
  private lostPlans = 0;
  private nextDesignNs = 0;
  private readonly plansInFlight = new Map<number, Plan>();
  /** Those of the superframe last put on the air. The next plan is made when that is over, and reuses them. */
  private spentGrants: Grant[] | undefined = undefined;
  private readonly planners: readonly Planner[];
  protected readonly requester: Requester;
  private randomAccess: RandomAccess | undefined = undefined;
  /** The superframe last put on the air. */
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
    this.planners = groups.map((group) => {
      const [superframe] = group.layouts;
      return {
        group,
        superframe,
        placer: new Placer(group.carriers, superframe.slotsPerTerminal),
        changes: 0,
        totalTimeslotNs: 0,
      };
    });
  }

  /** Schedules the first events. */
  start(): () => LinkReport {
    const { settings, planFrames } = this.design;
    // Terminals are logged on before time zero. A CRA flow that waited for its first plan would never catch up.
    this.host.kernel.everyFrame(settings.superframe, -planFrames, (frame) => {
      this.allocate(frame + planFrames);
      this.follow(frame);
    });
    const path = fixedPath(settings.propagation);
    this.startRandomAccess({ settings, pathOf: () => path, grantedIn: () => this.onAir });
    return this.report;
  }

  protected startRandomAccess(link: Surroundings): void {
    if (!link.settings.randomAccess) return;
    this.randomAccess = new RandomAccess(this.host, this.design.groups, link);
    if (this.randomAccess.firstRequests) this.requester.contendWith(this.randomAccess.firstRequests);
  }

  protected readonly report = (): LinkReport => {
    const { frames } = this.host.meter;
    const groupFields = this.planners.map(({ superframe, changes, totalTimeslotNs }) => ({
      timeslotMs: Math.round(frames > 0 ? totalTimeslotNs / frames : superframe.timeslotNs) / NS_PER_MS,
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

  /** A new timeslot goes out with a plan, so it takes effect a plan's delay after it is chosen. */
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
      const chosen = chooseSuperframe(planner.superframe, layouts, own);
      if (chosen === planner.superframe) return;
      planner.superframe = chosen;
      planner.placer = new Placer(carriers, chosen.slotsPerTerminal);
      if (this.host.meter.measuring) planner.changes++;
    });
  }

  /** By carrier group. */
  protected chooseSuperframes(frame: number): Superframe[] {
    this.redesign(frame);
    return this.planners.map((planner) => planner.superframe);
  }

  private allocate(frame: number): void {
    const { kernel, controller } = this.host;
    const superframes = this.chooseSuperframes(frame);
    controller.open(frame, superframes);
    controller.schedule();
    const grants = this.spentGrants ?? [];
    this.spentGrants = undefined;
    controller.closeInto(grants, () => kernel.nowNs + this.design.settings.propagation);
    this.plansInFlight.set(frame, { grants, superframes, columns: this.place(grants) });
  }

  protected place(grants: readonly Grant[]): Columns[] {
    return this.planners.map(({ placer }, index) =>
      placer.place(
        this.planners.length === 1 ? grants : grants.filter(({ flow }) => flow.terminal.setup.group === index),
      ),
    );
  }

  private follow(frame: number): void {
    const plan = this.plansInFlight.get(frame);
    if (!plan) return;
    this.plansInFlight.delete(frame);
    this.spentGrants = plan.grants;
    this.onAir = plan;
    const { superframe: superframeNs, propagation } = this.design.settings;
    this.countPlan(frame, plan);
    // Requests come first: the queue still holds what this superframe's grants are about to carry.
    this.requester.sendRequests(frame);
    this.takeUp(plan.grants, frame, this.host.kernel.nowNs + superframeNs + propagation);
    this.planners.forEach(({ group }, index) => {
      this.scheduleBursts(frame, group, plan.superframes[index], plan.columns[index]);
    });
  }

  protected countPlan(frame: number, plan: Pick<Plan, 'superframes' | 'columns'>): void {
    const { meter } = this.host;
    const carriersInUse = (columns: Columns): number =>
      columns.reduce((most, column) => Math.max(most, column.length), 0);
    const planBits = plan.columns.reduce(
      (bits, columns) => bits + FCT_FIXED_BITS + FCT_CARRIER_BITS * carriersInUse(columns),
      0,
    );
    meter.beginFrame(frame, planBits, plan.superframes);
    const slotsIn = (columns: Columns): number => columns.reduce((slots, column) => slots + column.length, 0);
    if (!meter.measuring) return;
    this.burstTimePlan.count(plan.columns.map(slotsIn));
    this.planners.forEach((planner, index) => {
      planner.totalTimeslotNs += plan.superframes[index].timeslotNs;
    });
  }

  /** Each terminal takes up its grants, unless its plan was lost. The controller has seen the whole superframe at `overNs`. */
  protected takeUp(grants: readonly Grant[], frame: number, overNs: number): void {
    const { controller, meter } = this.host;
    grants.forEach((grant, index) => {
      const { terminal } = grant.flow;
      if (this.planLoss.strikes(terminal, frame)) {
        controller.miss(grant, overNs);
        if (meter.measuring && terminal !== grants[index + 1]?.flow.terminal) this.lostPlans++;
      } else {
        controller.use(grant);
      }
    });
  }

  private scheduleBursts(frame: number, { firstCarrier }: Group, { timeslotNs }: Superframe, columns: Columns): void {
    const { kernel } = this.host;
    const originNs = kernel.nowNs + this.design.settings.overhead;
    columns.forEach((column, timeslot) => {
      if (column.length === 0) return;
      const endNs = originNs + Math.round((timeslot + 1) * timeslotNs);
      const receivedNs = endNs + this.design.settings.propagation;
      kernel.schedule(originNs + Math.round(timeslot * timeslotNs), () => {
        for (let place = 0; place < column.length; place++)
          this.sendBurst(column[place], frame, firstCarrier + place, timeslot, endNs, receivedNs);
      });
    });
  }

  protected sendBurst(
    grant: Grant,
    frame: number,
    carrier: number,
    firstSlot: number,
    endNs: number,
    receivedNs: number,
  ): void {
    const { controller, meter } = this.host;
    const { terminal } = grant.flow;
    this.randomAccess?.firstRequests?.noteSlot(terminal);
    const hasPlan = !this.planLoss.strikes(terminal, frame);
    const usedBytes = hasPlan ? controller.transmit(grant, 1, receivedNs) : 0;
    meter.countBurst({ terminal, mode: grant.mode, carrier, firstSlot, slots: 1, endNs, usedBytes });
  }
}
