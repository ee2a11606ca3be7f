/** What the terminal burst time plan (TBTP) costs on the forward link, in the layout of DVB-RCS2's TBTP2. */

import { bitsPerSecond } from '../../sim/kernel/units.ts';
import type { Settings } from './keys.ts';

const TABLE_HEADER_BYTES = 6;
/** A carrier group is what the standard calls a frame. One with no slot assigned is left out of the table. */
const FRAME_HEADER_BYTES = 5;

/** Adds up the plans of the measured superframes. */
export class BurstTimePlanMeter {
  private bytes = 0;
  private superframes = 0;
  private readonly settings: Settings;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  get meanBps(): number {
    return bitsPerSecond(this.bytes, Math.max(1, this.superframes) * this.settings.superframe);
  }

  /** One superframe's plan, as the number of slots that it assigns in each carrier group. */
  count(assignedSlots: readonly number[]): void {
    this.superframes++;
    this.bytes += TABLE_HEADER_BYTES;
    for (const slots of assignedSlots) {
      if (slots > 0) this.bytes += FRAME_HEADER_BYTES + slots * this.settings.tbtpEntry;
    }
  }
}
