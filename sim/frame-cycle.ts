/**
 * Demand-assigned multiple access (DAMA), one frame at a time: hear, allocate, transmit, receive. Every link runs on these
 * four steps. A link decides only when each happens, and where in the frame each burst goes.
 */

import type { Layout, Mode } from './contracts/air-interface.ts';
import type { Controller, Grant, Need, TerminalPlan } from './contracts/controller.ts';
import type { RequestKind } from './contracts/events.ts';
import type { Frame } from './contracts/scheduler.ts';
import type { Flow, Terminal } from './contracts/terminal.ts';
import { Allocation } from './controller/allocation.ts';
import { CallControl } from './controller/call-control.ts';
import { Caps } from './controller/caps.ts';
import { DemandViews } from './controller/demand-views.ts';
import { Demands } from './controller/demands.ts';
import { FeedbackLog } from './controller/feedback.ts';
import { FreeCapacity } from './controller/free-capacity.ts';
import { Inbox } from './controller/inbox.ts';
import { measureFrame } from './controller/measure-frame.ts';
import type { Parts } from './controller/parts.ts';
import { PlanWriter } from './controller/plan.ts';
import { Regrouping } from './controller/regrouping.ts';
import { ReportedModes } from './controller/reported-modes.ts';
import { ReservationStage } from './controller/reservation-stage.ts';
import type { SchedulerHost } from './controller/scheduler-host.ts';
import { SchedulerStage } from './controller/scheduler-stage.ts';
import { SharedGuarantees } from './controller/shared-guarantee.ts';
import { Topology } from './controller/topology.ts';
import { WholePacketWarnings } from './controller/whole-packet-warnings.ts';
import { WholePackets } from './controller/whole-packets.ts';
import { framesBefore } from './kernel/kernel.ts';
import type { Terminals } from './terminal/create-terminals.ts';
import type { Receiver } from './terminal/receiver.ts';
import type { World } from './world.ts';

const NO_FLOWS: readonly Flow[] = [];

/** A protocol plugin may hand back a grant that it has made itself, with the public fields alone. */
const flowIdOf = (grant: Grant): number => grant.flowId ?? grant.flow.id;

/** The contract (contracts/controller.ts) describes the methods that a link calls. */
export class FrameCycle implements Controller {
  /** Whether the guarantees of the frame being planned have been granted. */
  private guaranteed = false;
  private readonly inbox = new Inbox();
  private readonly world: World;
  private readonly parts: Parts;
  private readonly demands: Demands;
  /** Only if some flow has `calls`. */
  private readonly calls: CallControl | undefined;
  private readonly reservations: ReservationStage;
  private readonly guarantees: SharedGuarantees;
  private readonly scheduler: SchedulerStage;
  private readonly plugin: SchedulerHost;
  private readonly feedback: FeedbackLog | undefined;
  private readonly freeCapacity: FreeCapacity | undefined;
  /** Both only if some flow has fragmentation off. */
  private readonly regrouping: Regrouping | undefined;
  private readonly wholeWarnings: WholePacketWarnings | undefined;
  /** No part of the controller keeps count of the frames, or grants what nobody has asked for. */
  private readonly mayBeQuiet: boolean;
  private readonly plan: PlanWriter;
  private readonly terminals: Terminals;
  private readonly receiver: Receiver;

  constructor(world: World, terminals: Terminals, receiver: Receiver, scheduler: SchedulerHost, oracle: boolean) {
    const { link } = world;
    const topology = new Topology(terminals.terminals, terminals.flows, terminals.table);
    const modes = new ReportedModes(topology, link);
    const caps = new Caps(topology, modes, link);
    const anyWhole = topology.flows.some(({ setup }) => setup.packets.whole);
    const whole = anyWhole ? new WholePackets(topology, modes, link) : undefined;
    const parts = {
      link,
      topology,
      modes,
      caps,
      whole,
      allocation: new Allocation(topology, modes, caps, link, whole),
    };
    this.world = world;
    this.terminals = terminals;
    this.receiver = receiver;
    this.parts = parts;
    this.demands = new Demands(parts);
    const anyCalls = topology.flows.some(({ setup }) => setup.calls);
    this.calls = anyCalls ? new CallControl(world, parts, this.demands, terminals.flows) : undefined;
    this.reservations = new ReservationStage(parts, this.demands);
    this.guarantees = new SharedGuarantees(parts);
    this.scheduler = new SchedulerStage(parts, new DemandViews(parts, this.demands, oracle), scheduler);
    this.plugin = scheduler;
    this.feedback = scheduler.wantsFeedback ? new FeedbackLog(topology, link) : undefined;
    this.freeCapacity = link.freeCapacity ? new FreeCapacity(parts) : undefined;
    this.wholeWarnings = whole && new WholePacketWarnings(world, parts);
    this.regrouping = whole && this.wholeWarnings && new Regrouping(parts, whole, this.wholeWarnings);
    this.mayBeQuiet =
      scheduler.ignoresEmptyFrames && !(caps.any || anyCalls || this.guarantees.any || link.freeCapacity);
    this.plan = new PlanWriter(world, parts, this.demands, this.guarantees);
  }

  // 1. Hear. Requests are messages, and the controller reads each once it has arrived.

  request({ id }: Flow, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void {
    this.requestById(id, kind, amount, arrivesNs, lost);
  }

  requestById(flow: number, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void {
    const { kernel, journal, moments } = this.world;
    const { table, flows } = this.terminals;
    const { airedBytes, ahead } = this.demands.volumes;
    table.noteRequest(flow, kind, amount);
    moments?.noteRequest(flow, kind, amount, arrivesNs, lost);
    if (!lost) this.inbox.post(flow, kind, amount, arrivesNs, airedBytes[flow], ahead?.airedBytes[flow]);
    journal?.add('request', { timeNs: kernel.nowNs, ...flows[flow].label, arrivesNs, kind, amount, lost });
  }

  holdRequest(flow: Flow, kind: RequestKind, amount: number, lost: boolean): () => void {
    const { kernel, journal, moments } = this.world;
    const { airedBytes, ahead } = this.demands.volumes;
    const [madeNs, aired, airedAhead] = [kernel.nowNs, airedBytes[flow.id], ahead?.airedBytes[flow.id]];
    this.terminals.table.noteRequest(flow.id, kind, amount);
    return () => {
      const { nowNs } = kernel;
      moments?.noteRequest(flow.id, kind, amount, nowNs, lost, madeNs);
      if (!lost) this.inbox.post(flow.id, kind, amount, nowNs, aired, airedAhead);
      journal?.add('request', { timeNs: nowNs, ...flow.label, arrivesNs: nowNs, kind, amount, lost, madeNs });
    };
  }

  private hear(frame: number): void {
    const { inbox, demands } = this;
    const { nowNs } = this.world.kernel;
    this.receive();
    for (let message = inbox.take(nowNs); message; message = inbox.take(nowNs)) demands.read(message, frame, nowNs);
    demands.volumes.endReading();
  }

  // 2. Allocate. The stages take slots in this order: reservations, signalling, guarantees and debts, the scheduler, spare capacity.

  open(frame: number, layouts?: readonly Layout[]): void {
    const { kernel, channels } = this.world;
    const { topology, modes, caps, allocation } = this.parts;
    this.hear(frame);
    this.giveFeedback();
    modes.open(layouts, kernel.nowNs, channels.lastReportNs);
    caps.open(frame, kernel.nowNs);
    allocation.open(frame);
    this.calls?.open(frame);
    const active = this.demands.active.list();
    for (let index = 0; index < active.length; index++) modes.refresh(topology.terminalOf[active[index]]);
    this.sizeWholePackets(active);
    this.reservations.fit(active);
    this.demands.debts.open(kernel.nowNs, this.demands.active);
    this.demands.open(active, kernel.nowNs);
    this.reservations.grant();
    this.guaranteed = false;
  }

  get quietUntilNs(): number {
    const { active, debts } = this.demands;
    return this.mayBeQuiet && active.list().length === 0 && debts.isQuiet ? this.inbox.nextArrivalNs : -Infinity;
  }

  skipPlans(firstNs: number, count: number): void {
    const { link, window, shortages } = this.world;
    this.receive();
    const warmupPlans = Math.max(0, framesBefore(window.startNs - firstNs, link.frameNs));
    shortages.countQuietFrames(Math.max(0, count - warmupPlans));
  }

  openFor(frame: number, layouts: readonly Layout[], canUse: (terminal: number) => boolean): void {
    this.parts.modes.limitTo(canUse);
    this.open(frame, layouts);
  }

  owe({ id }: Flow, lostNs: number): void {
    this.demands.debts.noteLag(id, lostNs);
  }

  setAside(terminal: Terminal, slots: number): boolean {
    return this.parts.allocation.setAside(terminal.id, slots);
  }

  extend(relay: Terminal, slots: number): number {
    return this.parts.allocation.extend(relay.id, slots);
  }

  schedule(negotiation?: Frame['negotiation']): void {
    this.guarantee();
    const active = this.demands.active.list();
    const { nowNs } = this.world.kernel;
    if (this.regrouping) this.regrouping.grant(active, () => this.scheduler.grant(active, nowNs, negotiation));
    else this.scheduler.grant(active, nowNs, negotiation);
  }

  close(arrival: (terminal: Terminal) => number): readonly TerminalPlan[] {
    this.settle();
    return this.plan.byTerminal(arrival);
  }

  closeInto(grants: Grant[], arrival: (terminal: Terminal) => number, frameOf?: (grant: Grant) => number): void {
    const { feedback } = this;
    const noted = (grant: Grant): number => {
      const frame = (frameOf as (grant: Grant) => number)(grant);
      feedback?.noteMoved(grant, this.parts.allocation.frame, frame);
      return frame;
    };
    this.settle();
    this.plan.intoList(grants, arrival, frameOf && noted);
  }

  private sizeWholePackets(active: Int32Array): void {
    const { whole } = this.parts;
    if (!whole) return;
    for (const flow of active) {
      if (!whole.covers[flow]) continue;
      whole.open(flow, this.demands.volumes.bytes[flow]);
      if (whole.tooLarge[flow]) this.wholeWarnings?.noteTooLarge(flow);
    }
  }

  /** A class's guarantee may take all that is left, so it waits until the link has set aside its polls. */
  private guarantee(): void {
    if (this.guaranteed) return;
    this.guaranteed = true;
    this.guarantees.grant(this.demands.active.list(), this.measuring);
    this.demands.debts.grant();
  }

  private settle(): void {
    const { allocation } = this.parts;
    this.guarantee();
    for (const flow of allocation.ahead) this.demands.wake(flow, allocation.frame);
    const active = this.demands.active.list();
    measureFrame(this.world, this.parts, this.demands, active);
    this.feedback?.notePlan(allocation, active);
    this.world.moments?.noteDecision(active, this.demands.volumes);
    this.plan.settle(active);
    this.freeCapacity?.share();
  }

  // 3. Transmit. A terminal fills a burst from the grant's own flow, and then from its others by class and priority.

  use(grant: Grant): void {
    this.air(grant, false);
    this.world.moments?.noteUse(grant);
    this.terminals.table.noteGrant(flowIdOf(grant), grant.answeredBytes, grant.aheadBytes);
    grant.charge?.allowances?.forEach((allowance, index) => {
      grant.flow.terminal.flows[index].allow(allowance);
    });
  }

  miss(grant: Grant, noticedNs: number): void {
    const { flow, slots, mode, free } = grant;
    this.air(grant, true);
    // A flow with no reservation has lost nothing that it cannot ask for again.
    const reservation = this.demands.reservations[flow.id];
    if (!reservation || free) return;
    const reservedSlots = Math.min(slots, reservation.rate.slotsFor(reservation.rate.grantBytes, mode));
    this.inbox.post(flow.id, 'silence', reservedSlots * mode.bytesPerSlot, noticedNs);
  }

  transmit(grant: Grant, slots: number, receivedNs: number): number {
    const { flowId, terminalId, mode, free } = grant;
    const { sender, terminals } = this.terminals;
    // A frame may hold grants of several plans.
    this.world.moments?.noteUse(grant);
    const roomBytes = slots * mode.roomBytes;
    this.world.transmitters.beginBurst(terminalId, mode, receivedNs);
    const ownBytes = free ? 0 : sender.send(flowId, roomBytes, 0);
    if (ownBytes === roomBytes || !sender.anyHasPacket(terminalId)) return ownBytes;
    return ownBytes + terminals[terminalId].lend(roomBytes - ownBytes);
  }

  private air(grant: Grant, missed: boolean): void {
    if (grant.repayment) this.demands.debts.noteAired(grant, missed);
    if (grant.charge) this.parts.caps.noteAired(grant);
    this.demands.volumes.noteAired(flowIdOf(grant), grant.answeredBytes, grant.aheadBytes);
  }

  // 4. Receive. A packet is in flight until its burst has arrived, and only then delivered, relayed or lost.

  receive(): void {
    const { inFlight, kernel } = this.world;
    const { topology, caps } = this.parts;
    const { debts } = this.demands;
    for (let fragment = inFlight.take(kernel.nowNs); fragment; fragment = inFlight.take(kernel.nowNs)) {
      const delivered = this.receiver.settle(fragment);
      this.feedback?.noteArrival(fragment, delivered);
      const { flowId, senderId, bytes, lost } = fragment;
      if (!(caps.any || debts.any) || senderId !== topology.terminalOf[flowId]) continue;
      // With a clock of its own, a terminal's burst may come after a later allocation than its grant's `use` did.
      const timing = this.world.link.timingOf?.(topology.terminals[senderId].setup);
      const airedNs = timing ? timing.frameStartNs(timing.frameReceivedAt(fragment.receivedNs)) : fragment.sentNs;
      if (!lost) caps.noteReceived(flowId, bytes, airedNs);
      debts.noteArrival(fragment, airedNs);
    }
  }

  chargeCaps({ id }: Flow, bytes: number): void {
    this.parts.caps.charge(id, bytes);
  }

  /** Tells the scheduler what became of the frames whose bursts have all been received. */
  giveFeedback(): void {
    const { feedback } = this;
    const { nowNs } = this.world.kernel;
    for (let report = feedback?.take(nowNs); report; report = feedback?.take(nowNs)) this.plugin.feedback(report);
  }

  // What a link may ask the controller, and what the statistics are told.

  get freeSlots(): number {
    return this.parts.allocation.freeSlots;
  }

  backlogBytes(flow: Flow): number {
    return this.demands.volumes.bytes[flow.id];
  }

  hasStandingGrants({ id }: Flow): boolean {
    return this.demands.isStanding(id);
  }

  isBetweenCalls({ id }: Flow): boolean {
    return this.calls?.isBetweenCalls(id) === true;
  }

  get admittedCalls(): readonly Flow[] {
    return this.calls?.admitted ?? NO_FLOWS;
  }

  modeOf({ id }: Terminal): Mode | undefined {
    const { modes } = this.parts;
    modes.refresh(id);
    return modes.outage[id] ? undefined : modes.mode[id];
  }

  needs(): Need[] {
    this.hear(this.parts.allocation.frame + 1);
    return this.demands.needs();
  }

  /** When the run is over: what the controller could not do, in sentences. */
  get warnings(): string[] {
    return [this.guarantees, this.wholeWarnings, this.calls].flatMap((part) => part?.warnings ?? []);
  }

  private get measuring(): boolean {
    return this.world.kernel.nowNs >= this.world.window.startNs;
  }
}
