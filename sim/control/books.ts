/** What a carrier group and a terminal hold of the frame being planned. */

import { OUTAGE } from '../channel/channel.ts';
import type { CarrierGroup, Layout, Link, Mode } from '../protocol.ts';
import { nominalMode } from '../setup.ts';
import type { Terminal } from '../terminal.ts';
import type { Allotment } from './plan.ts';
import { RateCap } from './rate-cap.ts';
import type { SegmentBook } from './segment-book.ts';

export class GroupBook {
  readonly name: string;
  layout: Layout;
  freeSlots = 0;

  constructor({ name, layouts }: CarrierGroup) {
    this.name = name;
    this.layout = layouts[0];
  }
}

export class TerminalBook {
  readonly terminal: Terminal;
  readonly group: GroupBook;
  readonly segment: SegmentBook | undefined;
  readonly cap: RateCap | undefined;
  frame = -1;
  /** As last reported; in an outage, the one before it. */
  mode: Mode;
  outage = false;
  dataSlots = 0;
  /** The most data slots that its `maxRate` allows in this frame. */
  cappedSlots = Infinity;
  /** Present once it has a burst in this frame. */
  allotment: Allotment | undefined = undefined;

  constructor(terminal: Terminal, group: GroupBook, segment: SegmentBook | undefined, link: Link) {
    const { maxBps, flows } = terminal.setup;
    this.terminal = terminal;
    this.group = group;
    this.segment = segment;
    this.mode = nominalMode(terminal.setup, group.layout);
    this.cap = maxBps < Infinity ? new RateCap(maxBps, flows, link) : undefined;
  }

  /** The index of its mode as the controller knows it, or OUTAGE. */
  modeIndex(nowNs: number): number {
    return this.terminal.channel?.reportedAt(nowNs) ?? this.terminal.setup.modeIndex;
  }

  /** Books are cleared on first use in a frame, so idle terminals cost nothing. */
  turnTo(frame: number, nowNs: number): void {
    if (this.frame === frame) return;
    const modeIndex = this.modeIndex(nowNs);
    this.frame = frame;
    this.outage = modeIndex === OUTAGE;
    if (!this.outage) this.mode = this.group.layout.modes[modeIndex];
    this.dataSlots = 0;
    this.allotment = undefined;
    if (this.cap) this.cappedSlots = this.cap.allowedSlots(frame, this.mode);
  }
}
