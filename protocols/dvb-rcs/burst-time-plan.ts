/** What the terminal burst time plan (TBTP) costs on the forward link, in the layout of DVB-RCS2's TBTP2. */

import { bitsPerSecond, type LinkMeter, NS_PER_MS, sumOf } from '../../sim/link.ts';
import type { Settings } from './keys.ts';
import type { Superframe } from './superframe.ts';
import type { Timetable } from './timetable.ts';

const TABLE_HEADER_BYTES = 6;
/** A carrier group is what the standard calls a frame. One with no slot assigned is left out of the table. */
const FRAME_HEADER_BYTES = 5;
/** The frame composition table names each carrier in use once, since all its slots are alike (Morell 2008, 4.6.3). */
const FCT_FIXED_BITS = 174;
const FCT_CARRIER_BITS = 72;

/** Adds up the plans of the measured superframes. */
export class BurstTimePlanMeter {
  private bytes = 0;
  /** By carrier group: the sum of the timeslot's length over the measured superframes. */
  private readonly totalTimeslotNs: number[];
  private readonly settings: Settings;
  private readonly meter: LinkMeter;

  constructor(settings: Settings, groups: number, meter: LinkMeter) {
    this.settings = settings;
    this.meter = meter;
    this.totalTimeslotNs = new Array(groups).fill(0);
  }

  get meanBps(): number {
    return bitsPerSecond(this.bytes, Math.max(1, this.meter.frames) * this.settings.superframe);
  }

  /** If no superframe was measured, that of `last`. */
  meanTimeslotMs(group: number, last: Superframe): number {
    const { frames } = this.meter;
    return Math.round(frames > 0 ? this.totalTimeslotNs[group] / frames : last.timeslotNs) / NS_PER_MS;
  }

  /** Every terminal has started this superframe, so nothing more can be added to it. */
  count({ frame, superframes, columns }: Timetable['plan']): void {
    const carriers = sumOf(columns, (ofGroup) => ofGroup.reduce((most, { length }) => Math.max(most, length), 0));
    this.meter.beginFrame(frame, columns.length * FCT_FIXED_BITS + carriers * FCT_CARRIER_BITS, superframes);
    if (!this.meter.measuring) return;
    this.countSuperframes(1, superframes);
    for (const ofGroup of columns) {
      const slots = sumOf(ofGroup, ({ length }) => length);
      if (slots > 0) this.bytes += FRAME_HEADER_BYTES + slots * this.settings.tbtpEntry;
    }
  }

  /** The run is over. Every superframe that had no plan counts as one with an empty plan. */
  countSkipped(superframes: readonly Superframe[]): void {
    this.countSuperframes(this.meter.countRestAsEmpty(superframes.length * FCT_FIXED_BITS, superframes), superframes);
  }

  private countSuperframes(count: number, superframes: readonly Superframe[]): void {
    this.bytes += count * TABLE_HEADER_BYTES;
    for (let group = 0; group < superframes.length; group++)
      this.totalTimeslotNs[group] += count * superframes[group].timeslotNs;
  }
}
