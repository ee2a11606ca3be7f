import { NO_SHORTAGE } from '../../statistics/shortages.ts';
import type { Timeline } from '../../statistics/timeline.ts';
import type { World } from '../../world.ts';
import type { Parts } from '../slots/parts.ts';
import type { Demands } from './demands.ts';

/** Tells the statistics what each active flow asked for and got in the frame just planned, and what held it back. */
export class FrameMeter {
  private readonly world: World;
  private readonly parts: Parts;
  private readonly demands: Demands;

  constructor(world: World, parts: Parts, demands: Demands) {
    this.world = world;
    this.parts = parts;
    this.demands = demands;
  }

  measure(active: Int32Array): void {
    const { kernel, window, timeline } = this.world;
    if (timeline) this.noteDemands(active, timeline);
    if (kernel.nowNs >= window.startNs) this.noteShortages(active);
  }

  private readonly noteShortages = (active: Int32Array): void => {
    const { shortages } = this.world;
    const { topology, modes, allocation } = this.parts;
    const { askedSlots, reservations } = this.demands;
    shortages.beginFrame();
    for (let index = 0; index < active.length; index++) {
      const flow = active[index];
      const wantedSlots = allocation.wantedSlots[flow];
      // Slots granted ahead count up to what the flow wants. Any beyond that are left out of the fairness index.
      const grantedSlots = Math.min(wantedSlots, allocation.grantedSlots[flow] + allocation.aheadSlots[flow]);
      const shortage = grantedSlots < askedSlots[flow] ? allocation.shortageOf(flow, shortages) : NO_SHORTAGE;
      shortages.noteFlow(flow, wantedSlots, grantedSlots, modes.mode[topology.terminalOf[flow]].bytesPerSlot, shortage);
      const reservation = reservations[flow];
      if (reservation) shortages.noteReservation(flow, reservation.kept);
    }
  };

  private noteDemands(active: Int32Array, timeline: Timeline): void {
    const { link, topology, modes, allocation } = this.parts;
    const { demands } = this;
    for (let index = 0; index < active.length; index++) {
      const flow = active[index];
      const { roomBytes } = modes.mode[topology.terminalOf[flow]];
      const askedSlots = demands.askedSlots[flow];
      const refusedSlots = Math.max(0, askedSlots - allocation.grantedSlots[flow] - allocation.aheadSlots[flow]);
      // A refused volume is asked again of the next frame. Of a refused rate, at most one slot is.
      const heldSlots = demands.kindOf(flow) === 'rate' ? Math.min(1, refusedSlots) : refusedSlots;
      timeline.noteDemand(flow, allocation.frame * link.frameNs, askedSlots * roomBytes, heldSlots * roomBytes);
    }
  }
}
