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

  countSuperframes(count: number): void {
    this.superframes += count;
    this.bytes += count * TABLE_HEADER_BYTES;
  }

  /** A superframe's plan assigns this many slots in one carrier group. */
  countGroup(slots: number): void {
    if (slots > 0) this.bytes += FRAME_HEADER_BYTES + slots * this.settings.tbtpEntry;
  }
}
