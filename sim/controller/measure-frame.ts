import { NO_SHORTAGE } from '../statistics/shortages.ts';
import type { World } from '../world.ts';
import type { Demands } from './demands.ts';
import type { Parts } from './parts.ts';

/** Tells the statistics what each active flow asked for and got in the frame just planned, and what held it back. */
export function measureFrame(world: World, parts: Parts, demands: Demands, active: Int32Array): void {
  const { kernel, window, link, shortages, timeline } = world;
  const { topology, modes, allocation } = parts;
  const { askedSlots, reservations } = demands;
  const measured = kernel.nowNs >= window.startNs;
  if (measured) shortages.beginFrame();
  for (let index = 0; (measured || timeline) && index < active.length; index++) {
    const flow = active[index];
    const { bytesPerSlot, roomBytes } = modes.mode[topology.terminalOf[flow]];
    if (timeline) {
      const refusedSlots = Math.max(0, askedSlots[flow] - allocation.grantedSlots[flow] - allocation.aheadSlots[flow]);
      // A volume waits until it is granted. Of a rate that is refused, no more than a slot is asked of the next frame.
      const heldSlots = demands.kindOf(flow) === 'rate' ? Math.min(1, refusedSlots) : refusedSlots;
      timeline.noteDemand(flow, allocation.frame * link.frameNs, askedSlots[flow] * roomBytes, heldSlots * roomBytes);
    }
    if (!measured) continue;
    // Slots granted ahead serve what it wants too. Beyond that they are no part of the competition.
    const grantedSlots = Math.min(
      allocation.wantedSlots[flow],
      allocation.grantedSlots[flow] + allocation.aheadSlots[flow],
    );
    const shortage = grantedSlots < askedSlots[flow] ? allocation.shortageOf(flow, shortages) : NO_SHORTAGE;
    shortages.noteFlow(flow, allocation.wantedSlots[flow], grantedSlots, bytesPerSlot, shortage);
    const reservation = reservations[flow];
    if (reservation) shortages.noteReservation(flow, reservation.kept);
  }
}
