import type { DemandColumns, Frame, Limit } from '../../sim/link.ts';

/**
 * Copies the demands of any `Frame` into columns, so that the rounder also takes a frame that a plugin has made or
 * changed.
 */
export class CopiedColumns implements DemandColumns {
  count = 0;
  id = new Int32Array(0);
  wantedSlots = new Int32Array(0);
  grantedSlots = new Int32Array(0);
  slotCost = new Float64Array(0);
  private frame!: Frame;

  read(frame: Frame): void {
    const { demands } = frame;
    this.frame = frame;
    this.count = demands.length;
    if (demands.length > this.id.length) {
      this.id = new Int32Array(2 * demands.length);
      this.wantedSlots = new Int32Array(2 * demands.length);
      this.grantedSlots = new Int32Array(2 * demands.length);
      this.slotCost = new Float64Array(2 * demands.length);
    }
    for (let place = 0; place < demands.length; place++) {
      const { id, wantedSlots, grantedSlots, slotCost } = demands[place];
      this.id[place] = id;
      this.wantedSlots[place] = wantedSlots;
      this.grantedSlots[place] = grantedSlots;
      this.slotCost[place] = slotCost;
    }
  }

  get freeSlots(): number {
    return this.frame.freeSlots;
  }

  get preambleSlots(): number {
    return this.frame.preambleSlots;
  }

  get minBurstSlots(): number {
    return this.frame.minBurstSlots;
  }

  get limits(): readonly Limit[] {
    return this.frame.limits;
  }

  grant(place: number, slots: number): number {
    return this.frame.grant(this.frame.demands[place], slots);
  }
}
