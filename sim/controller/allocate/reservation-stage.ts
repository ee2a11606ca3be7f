import { shorten } from '../../containers/shorten.ts';
import { anyoneAsks } from '../reservations/load.ts';
import type { Reservation } from '../reservations/reservation.ts';
import { shrinkReservations } from '../reservations/shrink.ts';
import type { Parts } from '../slots/parts.ts';
import type { Demands } from './demands.ts';

/** Grants each flow its own `minRate`: CRA, UGS and ertPS first, and then the committed rate (CIR) of flows that ask. */
export class ReservationStage {
  /** Whether a fade can cut a reservation. With fixed modes, what was admitted always fits. */
  private readonly mayShrink: boolean;
  private readonly someoneAsks: boolean;
  private readonly anyReserved: boolean;
  /** The active flows with a reservation. */
  private readonly reserved: number[] = [];
  /** The value of `modes.changes` when the reservations were last cut back. */
  private shrunkAtModeChanges = -1;
  /** Scratch space for `grantDue`: the reserved flows that have slots due. */
  private readonly due: Int32Array;
  private readonly parts: Parts;
  private readonly demands: Demands;

  constructor(parts: Parts, demands: Demands) {
    const setups = [...new Set(parts.topology.terminals.map(({ setup }) => setup))];
    this.parts = parts;
    this.demands = demands;
    this.due = new Int32Array(parts.topology.flows.length);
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
    const flows = this.reserved;
    let count = 0;
    let sameFlows = true;
    for (let index = 0; index < active.length; index++) {
      if (!reservations[active[index]]) continue;
      sameFlows &&= count < flows.length && flows[count] === active[index];
      flows[count++] = active[index];
    }
    sameFlows &&= flows.length === count;
    shorten(flows, count);
    if (!this.mayShrink) return;
    const modeChanges = this.parts.modes.changes;
    if (sameFlows && modeChanges === this.shrunkAtModeChanges && !this.parts.whole) return;
    this.shrunkAtModeChanges = modeChanges;
    shrinkReservations(flows, reservations, this.parts, this.someoneAsks);
  }

  grant(): void {
    if (!this.anyReserved) return;
    this.grantDue(1);
    this.grantDue(0);
  }

  /**
   * Grants the reservations of the unsolicited flows (1) or of the others (0). Reservations fit only on average, so
   * when too many fall due at once, the slots that each has in every frame go first, and then the longest overdue.
   */
  private readonly grantDue = (unsolicited: 0 | 1): void => {
    const { link, topology, modes, allocation } = this.parts;
    const { reserved, due, demands } = this;
    const { dueSlots } = demands;
    const reservations = demands.reservations as readonly Reservation[];
    let count = 0;
    let totalSlots = 0;
    for (let index = 0; index < reserved.length; index++) {
      const flow = reserved[index];
      if (dueSlots[flow] === 0 || demands.unsolicited[flow] !== unsolicited) continue;
      due[count++] = flow;
      totalSlots += dueSlots[flow] + link.preambleSlots;
    }
    if (count === 0) return;
    if (topology.hasRelays || allocation.groupFreeSlots.some((freeSlots) => totalSlots > freeSlots))
      due
        .subarray(0, count)
        .sort(
          (a, b) => reservations[b].arrears - reservations[a].arrears || reservations[a].order - reservations[b].order,
        );
    for (let index = 0; index < count; index++) {
      const flow = due[index];
      const steadySlots = reservations[flow].steadySlots(modes.mode[topology.terminalOf[flow]]);
      if (steadySlots > 0) allocation.reserve(flow, Math.min(dueSlots[flow], steadySlots));
    }
    for (let index = 0; index < count; index++) {
      const restSlots = dueSlots[due[index]] - allocation.grantedSlots[due[index]];
      if (restSlots > 0) allocation.reserve(due[index], restSlots);
    }
  };
}
