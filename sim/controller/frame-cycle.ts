/**
 * Demand-assigned multiple access (DAMA), one frame at a time: hear, allocate, transmit, receive. Every link runs on these
 * four steps. A link decides only when each happens, and where in the frame each burst goes.
 */

import type { Layout, Mode } from '../contracts/air-interface.ts';
import type { Controller, Grant, ListedGrant, Need, TerminalPlan } from '../contracts/controller.ts';
import type { RequestKind } from '../contracts/events.ts';
import { type Fragment, NONE } from '../contracts/packet.ts';
import type { Frame } from '../contracts/scheduler.ts';
import type { Flow, Terminal } from '../contracts/terminal.ts';
import { framesBefore } from '../kernel/kernel.ts';
import type { Terminals } from '../terminal/create-terminals.ts';
import type { World } from '../world.ts';
import type { SchedulerHost } from './allocate/scheduler-host.ts';
import { Inbox } from './hear/inbox.ts';
import { RequestPath } from './hear/request-path.ts';
import { createStages } from './stages.ts';

const NO_FLOWS: readonly Flow[] = [];

/** The contract (contracts/controller.ts) describes the methods that a link calls. Released links may pass `open` and `use` on unbound. */
export class FrameCycle implements Controller {
  /** Whether the guarantees of the frame being planned have been granted. */
  private guaranteed = false;
  private isOpen = false;
  hasUsedAGrant = false;
  private readonly inbox = new Inbox();
  private readonly requests: RequestPath;
  private readonly stages: ReturnType<typeof createStages>;
  private readonly plugin: SchedulerHost;
  private readonly terminals: Terminals;
  private readonly world: World;

  constructor(world: World, terminals: Terminals, plugin: SchedulerHost, oracle: boolean) {
    this.world = world;
    this.terminals = terminals;
    this.plugin = plugin;
    this.stages = createStages(world, terminals, plugin, oracle);
    this.requests = new RequestPath(world, terminals, this.stages.demands.volumes, this.inbox);
    const { feedback, caps } = this.stages;
    if (feedback || caps.any) terminals.receiver.wantsEveryFragment = true;
    terminals.receiver.onFragment((fragment) => this.noteFragment(fragment));
    if (feedback) terminals.ledger.onDelivery((packet, arrival) => feedback.noteDelivery(packet, arrival));
  }

  // 1. Hear. Requests are messages, and the controller reads each once it has arrived.

  request(flow: Flow | number, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void {
    this.requests.send(typeof flow === 'number' ? flow : flow.id, kind, amount, arrivesNs, lost);
  }

  holdRequest({ id }: Flow, kind: RequestKind, amount: number, lost: boolean): () => void {
    return this.requests.hold(id, kind, amount, lost);
  }

  private hear(frame: number): void {
    const { inbox } = this;
    const { demands } = this.stages;
    const { nowNs } = this.world.kernel;
    this.terminals.receiver.receive();
    for (let message = inbox.take(nowNs); message; message = inbox.take(nowNs)) demands.read(message, frame, nowNs);
    demands.volumes.endReading();
  }

  // 2. Allocate. The stages take slots in this order: reservations, signalling, guarantees and debts, the scheduler,
  // and free capacity.

  readonly open = (frame: number, layouts?: readonly Layout[]): void => {
    const { nowNs } = this.world.kernel;
    const { topology, modes, caps, allocation, calls, demands, reservations } = this.stages;
    if (frame === allocation.frame && frame >= 0) this.world.blameLink(`frame ${frame} may be opened only once`);
    this.hear(frame);
    this.giveFeedback();
    modes.open(frame, layouts, nowNs, this.world.channels.lastReportNs);
    caps.open(frame, nowNs);
    allocation.open(frame);
    calls?.open(frame);
    const active = demands.active.list();
    for (let index = 0; index < active.length; index++) modes.refresh(topology.terminalOf[active[index]]);
    this.sizeWholePackets(active);
    reservations.fit(active);
    demands.debts.open(nowNs, demands.active);
    demands.open(active, nowNs);
    reservations.grant();
    this.guaranteed = false;
    this.isOpen = true;
  };

  setAside(terminal: Terminal, slots: number): boolean {
    return this.stages.allocation.setAside(terminal.id, slots);
  }

  extend(relay: Terminal, slots: number): number {
    return this.stages.allocation.extend(relay.id, slots);
  }

  schedule(negotiation?: Frame['negotiation']): void {
    const { demands, scheduler, regrouping } = this.stages;
    const { nowNs } = this.world.kernel;
    this.guarantee();
    const active = demands.active.list();
    if (regrouping) regrouping.grant(active, () => scheduler.grant(active, nowNs, negotiation));
    else scheduler.grant(active, nowNs, negotiation);
  }

  close(arrival: (terminal: Terminal) => number): readonly TerminalPlan[] {
    this.settle();
    return this.stages.plan.byTerminal(arrival);
  }

  closeInto(
    grants: ListedGrant[],
    arrival: (terminal: Terminal) => number,
    frameOf?: (grant: ListedGrant) => number,
  ): void {
    const { feedback, allocation, plan } = this.stages;
    const noteMove =
      frameOf &&
      ((grant: ListedGrant): number => {
        const frame = frameOf(grant);
        feedback?.noteMoved(grant, allocation.frame, frame);
        return frame;
      });
    this.settle();
    plan.intoList(grants, arrival, noteMove);
  }

  /** Works out the packets that this frame's grants must hold whole, for the flows with fragmentation off. */
  private sizeWholePackets(active: Int32Array): void {
    const { whole, wholeWarnings, demands } = this.stages;
    if (!whole) return;
    for (const flow of active) {
      if (!whole.covers[flow]) continue;
      whole.open(flow, demands.volumes.bytes[flow]);
      if (whole.tooLarge[flow]) wholeWarnings?.noteTooLarge(flow);
    }
  }

  /**
   * Grants the guarantees of segments and classes, and repays debts, once a frame. A guarantee may take all the slots
   * that are left, so this waits until the link has set aside its polls.
   */
  private guarantee(): void {
    if (!this.isOpen)
      this.world.blameLink('a frame must be opened before it is scheduled or closed, and may be closed once');
    if (this.guaranteed) return;
    const { guarantees, demands } = this.stages;
    const { kernel, window } = this.world;
    this.guaranteed = true;
    guarantees.grant(demands.active.list(), kernel.nowNs >= window.startNs);
    demands.debts.grant();
  }

  /** Makes the frame's grants final, and gives the slots that are left away as free capacity. */
  private settle(): void {
    const { allocation, demands, meter, feedback, plan, freeCapacity } = this.stages;
    this.guarantee();
    for (const flow of allocation.ahead) demands.wake(flow, allocation.frame);
    const active = demands.active.list();
    meter.measure(active);
    feedback?.notePlan(allocation, active);
    this.world.moments?.noteDecision(active, demands.volumes);
    plan.settle(active);
    if (demands.debts.any) this.terminals.receiver.wantsEveryFragment = true;
    freeCapacity?.share();
    this.isOpen = false;
  }

  // 3. Transmit. A terminal takes up its grants, and the link has `Transmitters` fill their bursts.

  readonly use = (given: Grant): void => {
    const grant = this.stages.plan.listedAs(given);
    this.hasUsedAGrant = true;
    this.air(grant, false);
    this.world.moments?.noteUse(grant);
    this.terminals.flowTable.noteGrant(grant.flowId, grant.answeredBytes, grant.aheadBytes);
    grant.charge?.allowances?.forEach((allowance, index) => {
      this.terminals.filler.allow(grant.flow.terminal.flows[index].id, allowance);
    });
  };

  miss(grant: Grant, noticedNs: number): void {
    const { flow, slots, mode, free } = grant;
    this.air(this.stages.plan.listedAs(grant), true);
    // Only a reservation is made up for a lost plan. Any other flow can ask for the lost slots again.
    const reservation = this.stages.demands.reservations[flow.id];
    if (!reservation || free) return;
    const reservedSlots = Math.min(slots, reservation.rate.slotsFor(reservation.rate.grantBytes, mode));
    this.inbox.post(flow.id, 'silence', reservedSlots * mode.bytesPerSlot, noticedNs);
  }

  /** Tells the controller's accounts that a grant's time on the air has come. `missed` says that its plan was lost. */
  private air(grant: ListedGrant, missed: boolean): void {
    const { demands, caps } = this.stages;
    if (grant.repayment) {
      // Bursts that have already arrived must not count towards this grant, however late they are read.
      this.terminals.receiver.receive();
      demands.debts.noteAired(grant, missed);
    }
    if (grant.charge) caps.noteAired(grant);
    demands.volumes.noteAired(grant.flowId, grant.answeredBytes, grant.aheadBytes);
  }

  // 4. Receive. The receiver delivers the packets, and the controller corrects its accounts by what each burst brought.

  private noteFragment(fragment: Readonly<Fragment>): void {
    const { caps, demands, feedback } = this.stages;
    if (fragment.granted) {
      feedback?.noteFragment(fragment);
      if (caps.any || demands.debts.any) this.correctCharges(fragment);
    } else if (!fragment.lostTo) {
      caps.charge(fragment.packet.flow, fragment.bytes);
    }
  }

  /** Caps and debts were charged for what a grant was expected to carry. This tells them what its burst brought. */
  private correctCharges(fragment: Readonly<Fragment>): void {
    const { link, topology, caps, demands } = this.stages;
    const { packet, senderId, bytes, lostTo } = fragment;
    if (packet.relay !== NONE) return;
    // With a delay of its own, a terminal may send a burst one allocation later than it took up the grant. The burst
    // must count in the grant's period, so it is dated to the start of its frame.
    const timing = link.timingOf?.(topology.terminals[senderId].setup);
    const airedNs = timing ? timing.frameStartNs(timing.frameReceivedAt(fragment.receivedNs)) : fragment.sentNs;
    if (!lostTo) caps.noteReceived(packet.flow, bytes, airedNs);
    demands.debts.noteArrival(fragment, airedNs);
  }

  /** Tells the scheduler what became of the frames whose bursts have all been received. */
  giveFeedback(): void {
    const { feedback } = this.stages;
    const { nowNs } = this.world.kernel;
    for (let report = feedback?.take(nowNs); report; report = feedback?.take(nowNs)) this.plugin.feedback(report);
  }

  // What else a link may ask or tell the controller.

  get quietUntilNs(): number {
    const { maySkipFrames, demands, caps } = this.stages;
    const isQuiet = maySkipFrames && demands.active.size === 0 && demands.debts.isQuiet && caps.isQuiet;
    return isQuiet ? this.inbox.nextArrivalNs : -Infinity;
  }

  skipPlans(firstNs: number, count: number): void {
    const { link, window, shortages } = this.world;
    const warmupPlans = firstNs >= window.startNs ? 0 : framesBefore(window.startNs - firstNs, link.frameNs);
    shortages.countQuietFrames(Math.max(0, count - warmupPlans));
  }

  owe({ id }: Flow, lostNs: number): void {
    this.stages.demands.debts.noteLag(id, lostNs);
  }

  get freeSlots(): number {
    return this.stages.allocation.freeSlots;
  }

  backlogBytes({ id }: Flow): number {
    return this.stages.demands.volumes.bytes[id];
  }

  hasStandingGrants({ id }: Flow): boolean {
    return this.stages.demands.isStanding(id);
  }

  isBetweenCalls({ id }: Flow): boolean {
    return this.stages.calls?.isBetweenCalls(id) === true;
  }

  get admittedCalls(): readonly Flow[] {
    return this.stages.calls?.admitted ?? NO_FLOWS;
  }

  modeOf({ id }: Terminal): Mode | undefined {
    const { modes } = this.stages;
    modes.refresh(id);
    return modes.outage[id] ? undefined : modes.mode[id];
  }

  needs(): Need[] {
    this.hear(this.stages.allocation.frame + 1);
    return this.stages.demands.needs();
  }

  /** When the run is over: what the controller could not do, in sentences. */
  get warnings(): string[] {
    const { guarantees, wholeWarnings, calls, plan } = this.stages;
    return [guarantees, wholeWarnings, calls, plan].flatMap((stage) => stage?.warnings ?? []);
  }
}
