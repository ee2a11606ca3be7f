/**
 * What fades and lost plans have cost each reservation. Without it, a source that sends at exactly its `minRate` would keep
 * for ever the queue that it built meanwhile.
 *
 * A debt is made up ahead of the scheduler, at no more than the reserved rate again, and the scheduler may pay it sooner. It
 * is paid by the bytes that are received, since a granted slot may carry less than was expected. It is forgiven when a burst
 * shows that the flow's queue is empty.
 */

import type { Grant, Repayment } from '../contracts/controller.ts';
import { type FlowSetup, mayBeCutOff } from '../contracts/setup.ts';
import type { IdSet } from '../kernel/id-set.ts';
import { bytesIn } from '../kernel/units.ts';
import type { Fragment } from '../terminal/in-flight.ts';
import type { Parts } from './parts.ts';
import { Reconciliation } from './reconciliation.ts';
import type { Reservation } from './reservation.ts';

/** One flow's, in link bytes. */
class Debt {
  bytes = 0;
  /** The part of it that grants on their way are expected to pay. */
  promisedBytes = 0;
  /** All that it has ever been owed. A burst that empties the queue forgives only what was owed when it was granted. */
  totalBytes = 0;
  /** What may be made up ahead of the scheduler in the next frame. */
  paceBytes = 0;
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

  /** A new debt is a packet larger, so that paying it leaves no packet half sent. No more can wait than the buffer holds. */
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
  dueBytes: number;
  makeUpBytes: number;
  totalBytes: number;
  receivedBytes: number;
  /** Whether the flow may have had packets left in all of them. Undefined while none of its bursts has held anything. */
  backlogged: boolean | undefined;
}

export class Debts {
  /** By flow. Few have one, and most runs none. */
  private readonly debts = new Map<number, Debt>();
  /** Those that have been paid off. A new debt carries on their totals, which bursts still on their way refer to. */
  private readonly paid = new Map<number, Debt>();
  /** The flows with a reservation that a fade could cut, if there are any fades. */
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

  /** Whether a frame can change nothing here while no flow is active. */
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

  /** The stage that makes debts up. Should there be too little room for all, those that have waited longest go first. */
  grant(): void {
    if (!this.any) return;
    const { topology, modes, allocation } = this.parts;
    const lots = ({ paceBytes, reservation }: Debt): number => paceBytes / reservation.rate.bytesPerFrame;
    const waiting = [...this.debts].filter(([flow]) => allocation.grantedSlots[flow] < allocation.wantedSlots[flow]);
    for (const [flow, debt] of waiting.sort(([, a], [, b]) => lots(b) - lots(a))) {
      const { reservation } = debt;
      const { bytesPerFrame, lotBytes, grantBytes } = reservation.rate;
      const mode = modes.mode[topology.terminalOf[flow]];
      debt.paceBytes = Math.min(2 * grantBytes, debt.paceBytes + bytesPerFrame);
      const bytes = Math.min(debt.unpromisedBytes, Math.floor(debt.paceBytes / lotBytes) * lotBytes);
      if (bytes <= 0) continue;
      debt.paceBytes -= reservation.bytesInExtra(
        allocation.guarantee(flow, reservation.slotsForExtra(bytes, mode)),
        mode,
      );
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

  /** The time of a grant has come. Its terminal `missed` the plan, or else is about to use it. */
  noteAired({ flow, repayment }: Grant, missed: boolean): void {
    if (!repayment || !this.debts.has(flow.id)) return;
    const entry = this.reconciliation.entryNow(flow.id);
    // What a missed grant was due to carry becomes a debt of its own, which outlives the one that it was to repay.
    if (!missed) entry.dueBytes += repayment.dueBytes;
    entry.makeUpBytes += repayment.makeUpBytes;
    entry.totalBytes = repayment.totalBytes;
    if (missed) entry.backlogged ??= true;
  }

  /** A fragment has come to the end of its first hop. Its grant's time came at `airedNs`, or since the allocation before. */
  noteArrival({ flowId, bytes, lost, emptiedQueue }: Readonly<Fragment>, airedNs: number): void {
    const debt = this.debts.get(flowId);
    const entry = debt && this.reconciliation.find(flowId, airedNs);
    if (!debt || !entry) return;
    if (!lost) entry.receivedBytes += bytes * debt.costPerByte;
    if (!lost && emptiedQueue) entry.backlogged = false;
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
