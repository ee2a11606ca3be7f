import { anyoneAsks } from './admission.ts';
import type { Demands } from './demands.ts';
import type { Parts } from './parts.ts';
import type { Reservation } from './reservation.ts';
import { shrinkReservations } from './shrink.ts';

/** Grants each flow its own `minRate`: CRA, UGS and ertPS first, and then the committed rate (CIR) of flows that ask. */
export class ReservationStage {
  /** With fixed modes, what was admitted always fits. */
  private readonly mayShrink: boolean;
  private readonly someoneAsks: boolean;
  private readonly anyReserved: boolean;
  /** The active flows with a reservation, and what they and the modes were when the shrinking was last worked out. */
  private reserved: number[] = [];
  private shrunkFor = { flows: [] as number[], modeChanges: -1 };
  private readonly parts: Parts;
  private readonly demands: Demands;

  constructor(parts: Parts, demands: Demands) {
    const setups = [...new Set(parts.topology.terminals.map(({ setup }) => setup))];
    this.parts = parts;
    this.demands = demands;
    this.anyReserved = parts.topology.flows.some(({ setup }) => setup.minBps > 0);
    this.mayShrink = parts.topology.flows.some(
      ({ setup, terminal }) => setup.minBps > 0 && terminal.path.some(({ channel }) => channel),
    );
    this.someoneAsks = anyoneAsks(setups);
  }

  /** Cuts back the reservations that a fade has made too large for this frame. */
  fit(active: Int32Array): void {
    if (!this.anyReserved) return;
    const { reservations } = this.demands;
    const flows: number[] = [];
    for (let index = 0; index < active.length; index++) if (reservations[active[index]]) flows.push(active[index]);
    this.reserved = flows;
    if (!this.mayShrink) return;
    const last = this.shrunkFor;
    const modeChanges = this.parts.modes.changes;
    const sameFlows = flows.length === last.flows.length && flows.every((flow, index) => flow === last.flows[index]);
    if (sameFlows && modeChanges === last.modeChanges && !this.parts.whole) return;
    this.shrunkFor = { flows, modeChanges };
    shrinkReservations(flows, reservations, this.parts, this.someoneAsks);
  }

  grant(): void {
    if (!this.anyReserved) return;
    const { dueSlots, unsolicited } = this.demands;
    this.grantDue(this.reserved.filter((flow) => dueSlots[flow] > 0 && unsolicited[flow]));
    this.grantDue(this.reserved.filter((flow) => dueSlots[flow] > 0 && !unsolicited[flow]));
  }

  /** Reservations fit on average. When too many fall due at once, the steady parts go first, then the longest overdue. */
  private grantDue(flows: number[]): void {
    if (flows.length === 0) return;
    const { link, topology, modes, allocation } = this.parts;
    const { dueSlots } = this.demands;
    const reservations = this.demands.reservations as readonly Reservation[];
    const totalSlots = flows.reduce((slots, flow) => slots + dueSlots[flow] + link.preambleSlots, 0);
    if (topology.hasRelays || allocation.groupFreeSlots.some((freeSlots) => totalSlots > freeSlots))
      flows.sort((a, b) => reservations[b].arrears - reservations[a].arrears);
    for (const flow of flows) {
      const steadySlots = reservations[flow].steadySlots(modes.mode[topology.terminalOf[flow]]);
      if (steadySlots > 0) allocation.reserve(flow, Math.min(dueSlots[flow], steadySlots));
    }
    for (const flow of flows) allocation.reserve(flow, dueSlots[flow] - allocation.grantedSlots[flow]);
  }
}
