/**
 * What fades and lost plans have cost each reservation. Without these debts, a source that sends at exactly its
 * `minRate` would never clear the queue that built up meanwhile.
 *
 * A debt is repaid before the scheduler runs, at up to the reserved rate on top of the reservation itself. The
 * scheduler's grants may repay it sooner. Only bytes that are received count as repayment, since a granted slot may
 * carry less than was expected. A debt is forgiven when a burst shows that the flow's queue is empty.
 */

import type { IdSet } from '../../containers/id-set.ts';
import { Reconciliation } from '../../containers/reconciliation.ts';
import type { ListedGrant, Repayment } from '../../contracts/controller.ts';
import type { Fragment } from '../../contracts/packet.ts';
import { type FlowSetup, mayBeCutOff } from '../../contracts/setup.ts';
import { bytesIn } from '../../kernel/units.ts';
import type { Parts } from '../slots/parts.ts';
import type { Reservation } from './reservation.ts';

/** What one flow is owed, in link bytes. */
class Debt {
  bytes = 0;
  /** The part of `bytes` that grants in flight are expected to repay. */
  promisedBytes = 0;
  /**
   * A running total of all that was ever owed. A burst that empties the queue forgives only what was owed when the
   * burst was granted.
   */
  totalBytes = 0;
  /** A token bucket that paces repayment: the bytes that may be granted before the scheduler in the next frame. */
  paceBytes = 0;
  /** The last frame in which some of it was made up ahead of the scheduler. */
  repaidFrame = -1;
  /** An outage silenced the flow, and no request has come since. Until one does, it cannot use its reservation. */
  unheard = false;
  readonly reservation: Reservation;
  /** Link bytes for each IP byte. */
  readonly costPerByte: number;
  private readonly packetBytes: number;
  private readonly bufferBytes: number;

  constructor({ packets, bufferBytes }: FlowSetup, reservation: Reservation) {
    this.reservation = reservation;
    this.costPerByte = packets.meanCostBytes / packets.meanBytes;
    this.packetBytes = packets.maxBytes * this.costPerByte;
    this.bufferBytes = bufferBytes * this.costPerByte;
  }

  get unpromisedBytes(): number {
    return Math.max(0, this.bytes - this.promisedBytes);
  }

  /**
   * A new debt gets one packet extra, so that repaying it leaves no packet half sent. A debt is limited to the buffer
   * and that packet, since no more can be waiting.
   */
  add(bytes: number): void {
    const addedBytes = bytes + (this.bytes === 0 ? this.packetBytes : 0);
    this.bytes = Math.min(this.bufferBytes + this.packetBytes, this.bytes + addedBytes);
    this.totalBytes += addedBytes;
  }

  settle({ dueBytes, makeUpBytes, totalBytes, receivedBytes, backlogged }: DebtEntry): void {
    this.promisedBytes = Math.max(0, this.promisedBytes - makeUpBytes);
    const mostBytes = backlogged === true ? this.bufferBytes + this.packetBytes : this.totalBytes - totalBytes;
    if (this.bytes > 0) this.bytes = Math.max(0, Math.min(mostBytes, this.bytes + dueBytes - receivedBytes));
  }
}

/** The sum of some grants to a flow in debt, and what their bursts brought. */
interface DebtEntry {
  /** What the grants were to carry for the reservation itself. */
  dueBytes: number;
  /** What they were to repay on top of that. */
  makeUpBytes: number;
  /** `Debt.totalBytes` when the latest of them was made. */
  totalBytes: number;
  receivedBytes: number;
  /** False if one of the bursts emptied the flow's queue. Undefined while none of them has carried anything. */
  backlogged: boolean | undefined;
}

export class Debts {
  /** By flow. Few flows have a debt, and most runs have none at all. */
  private readonly debts = new Map<number, Debt>();
  /**
   * Debts that have been paid off. A new debt continues the old running total, which bursts in flight still refer to.
   */
  private readonly paid = new Map<number, Debt>();
  /** The flows with a reservation that a fade could cut. Empty in a run without fades. */
  private readonly exposed = new Set<number>();
  private readonly fades: boolean;
  private readonly reconciliation: Reconciliation<number, DebtEntry>;
  private readonly reservations: readonly (Reservation | undefined)[];
  private readonly parts: Parts;

  constructor(parts: Parts, reservations: readonly (Reservation | undefined)[]) {
    const { flows, terminals } = parts.topology;
    this.parts = parts;
    this.reservations = reservations;
    this.fades = terminals.some(({ setup }) => mayBeCutOff(setup));
    for (const { id } of flows) if (reservations[id]) this.noteReserved(id);
    this.reconciliation = new Reconciliation(parts.link.reportDelayNs, () => ({
      dueBytes: 0,
      makeUpBytes: 0,
      totalBytes: 0,
      receivedBytes: 0,
      backlogged: undefined,
    }));
  }

  get any(): boolean {
    return this.debts.size > 0;
  }

  /** Whether a frame with no active flow would change nothing here. */
  get isQuiet(): boolean {
    return !this.any && this.exposed.size === 0 && this.reconciliation.isEmpty;
  }

  /** The link bytes that the flow is owed and has not been granted. */
  bytesOf(flow: number): number {
    return this.any ? (this.debts.get(flow)?.unpromisedBytes ?? 0) : 0;
  }

  noteReserved(flow: number): void {
    if (this.fades) this.exposed.add(flow);
  }

  /** A call ends with its queue empty, so nothing is owed for it. */
  noteReleased(flow: number): void {
    this.exposed.delete(flow);
    this.debts.delete(flow);
    this.paid.delete(flow);
  }

  noteHeard(flow: number): void {
    const debt = this.any ? this.debts.get(flow) : undefined;
    if (debt) debt.unheard = false;
  }

  /** A grant's slots stayed empty, since its terminal never had the plan. */
  noteSilence(flow: number, bytes: number): void {
    this.debtOf(flow).add(bytes);
  }

  /** The flow's grants have fallen this far behind its source. */
  noteLag(flow: number, lagNs: number): void {
    if (!this.reservations[flow]) return;
    const debt = this.debtOf(flow);
    debt.add(bytesIn(lagNs, this.parts.topology.flows[flow].setup.minBps) * debt.costPerByte);
  }

  /** Settles the bursts that have arrived, and adds what fades take from this frame. */
  open(nowNs: number, active: IdSet): void {
    const { link, topology, modes } = this.parts;
    this.reconciliation.advance(nowNs, this.settle);
    if (this.isQuiet) return;
    for (const flow of this.exposed) {
      const terminal = topology.terminalOf[flow];
      modes.refresh(terminal);
      const { kept } = this.reservations[flow] as Reservation;
      const silenced = modes.outage[terminal] === 1 || (this.any && this.debts.get(flow)?.unheard === true);
      if (!silenced && (kept === 1 || !active.has(flow))) continue;
      const { minBps, serviceClass } = topology.flows[flow].setup;
      const debt = this.debtOf(flow);
      debt.add((silenced ? 1 : 1 - kept) * bytesIn(link.frameNs, minBps) * debt.costPerByte);
      debt.unheard = silenced && !serviceClass.unsolicited;
    }
    for (const [flow, debt] of this.debts) {
      if (debt.bytes > 0 || debt.promisedBytes >= 1) continue;
      this.debts.delete(flow);
      this.paid.set(flow, debt);
    }
  }

  /** The stage that repays debts. If there is too little room for all, the flows that have waited longest go first. */
  grant(): void {
    if (!this.any) return;
    const { topology, modes, allocation } = this.parts;
    const waitedFrames = ({ paceBytes, reservation }: Debt): number => paceBytes / reservation.rate.bytesPerFrame;
    const waiting = [...this.debts].filter(([flow]) => allocation.grantedSlots[flow] < allocation.wantedSlots[flow]);
    // `paceBytes` stops growing after two grants, so a long wait ends in a tie. The flow's id must not settle that.
    const inTurn = (a: Debt, b: Debt): number =>
      waitedFrames(b) - waitedFrames(a) || a.repaidFrame - b.repaidFrame || a.reservation.order - b.reservation.order;
    for (const [flow, debt] of waiting.sort(([, a], [, b]) => inTurn(a, b))) {
      const { reservation } = debt;
      const { bytesPerFrame, lotBytes, grantBytes } = reservation.rate;
      const mode = modes.mode[topology.terminalOf[flow]];
      debt.paceBytes = Math.min(2 * grantBytes, debt.paceBytes + bytesPerFrame);
      const bytes = Math.min(debt.unpromisedBytes, Math.floor(debt.paceBytes / lotBytes) * lotBytes);
      if (bytes <= 0) continue;
      const slots = allocation.guarantee(flow, reservation.slotsForExtra(bytes, mode));
      debt.paceBytes -= reservation.bytesInExtra(slots, mode);
      if (slots > 0) debt.repaidFrame = allocation.frame;
    }
  }

  /** A grant is final. It is to carry `dueBytes` for the reservation, and has room for `extraBytes` more. */
  promise(flow: number, dueBytes: number, extraBytes: number): Repayment | undefined {
    const debt = this.any ? this.debts.get(flow) : undefined;
    if (!debt) return undefined;
    const makeUpBytes = Math.min(extraBytes, debt.unpromisedBytes);
    debt.promisedBytes += makeUpBytes;
    return { dueBytes, makeUpBytes, totalBytes: debt.totalBytes };
  }

  /** A grant's time on the air has come. Its terminal either `missed` the plan, or is about to use the grant. */
  noteAired({ flow, repayment }: ListedGrant, missed: boolean): void {
    if (!repayment || !this.debts.has(flow.id)) return;
    const entry = this.reconciliation.entryNow(flow.id);
    // The due bytes of a missed grant are not counted here, because `noteSilence` adds them as a new debt.
    if (!missed) entry.dueBytes += repayment.dueBytes;
    entry.makeUpBytes += repayment.makeUpBytes;
    entry.totalBytes = repayment.totalBytes;
    if (missed) entry.backlogged ??= true;
  }

  /**
   * A fragment has come to the end of its first hop. `airedNs` is a time in the period in which its grant was aired.
   */
  noteArrival({ packet, bytes, lostTo, emptiedQueue }: Readonly<Fragment>, airedNs: number): void {
    const debt = this.debts.get(packet.flow);
    const entry = debt && this.reconciliation.find(packet.flow, airedNs);
    if (!debt || !entry) return;
    if (!lostTo) entry.receivedBytes += bytes * debt.costPerByte;
    if (!lostTo && emptiedQueue) entry.backlogged = false;
    else entry.backlogged ??= true;
  }

  private readonly settle = (entry: DebtEntry, flow: number): void => this.debts.get(flow)?.settle(entry);

  private debtOf(flow: number): Debt {
    const debt =
      this.debts.get(flow) ??
      this.paid.get(flow) ??
      new Debt(this.parts.topology.flows[flow].setup, this.reservations[flow] as Reservation);
    this.debts.set(flow, debt);
    return debt;
  }
}
