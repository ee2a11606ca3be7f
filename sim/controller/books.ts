/** What a carrier group and a terminal hold of the frame being planned. */

import { OUTAGE } from '../channel/channel.ts';
import type { CarrierGroup, Layout, Mode } from '../contracts/air-interface.ts';
import type { TerminalPlan } from '../contracts/controller.ts';
import type { Link } from '../contracts/protocol.ts';
import type { Limit } from '../contracts/scheduler.ts';
import { nominalMode } from '../contracts/setup.ts';
import type { Terminal } from '../contracts/terminal.ts';
import { RateCap } from './rate-cap.ts';
import type { SharedCap, SharedCaps } from './shared-cap.ts';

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
  /** Its own `maxRate`. A relay's is a shared cap instead. */
  readonly cap: RateCap | undefined;
  /** The shared caps that are over all its flows; and whether any cap is over several flows, one of them its own. */
  readonly caps: readonly SharedCap[];
  readonly capped: boolean;
  parent: TerminalBook | undefined = undefined;
  frame = -1;
  /** As last reported; in an outage, the one before it. */
  mode: Mode;
  /** Of its own link, or of one further up its path. */
  outage = false;
  /** The slots that one of its own takes on all its hops together. */
  slotCost = 1;
  /** With those in which it relays. */
  dataSlots = 0;
  /** What the grants behind it can bring it in this frame, in link bytes. */
  relayedBytes = 0;
  /** The most data slots that its `maxRate` allows in this frame. */
  cappedSlots = Infinity;
  /** Present once it has a burst in this frame. */
  terminalPlan: TerminalPlan | undefined = undefined;
  lastLimit: Limit | undefined = undefined;

  constructor(terminal: Terminal, group: GroupBook, caps: SharedCaps, link: Link) {
    const { maxBps, flows } = terminal.setup;
    this.terminal = terminal;
    this.group = group;
    this.mode = nominalMode(terminal.setup, group.layout);
    this.cap = maxBps < Infinity && !terminal.relay ? new RateCap(maxBps, flows, link) : undefined;
    const byFlow = terminal.flows.map((flow) => caps.of(flow));
    this.caps = byFlow[0]?.filter(({ kind }) => kind !== 'class') ?? [];
    this.capped = this.cap !== undefined || byFlow.some((some) => some.length > 0);
  }

  /** Itself, and then the relays that its packets pass. */
  get path(): TerminalBook[] {
    return [this, ...(this.parent?.path ?? [])];
  }

  /** Books are cleared on first use in a frame, so idle terminals cost nothing. */
  turnTo(frame: number): void {
    if (this.frame === frame) return;
    const modeIndex = this.terminal.reportedModeIndex;
    this.frame = frame;
    this.outage = modeIndex === OUTAGE;
    if (!this.outage) this.mode = this.group.layout.modes[modeIndex];
    this.dataSlots = 0;
    this.terminalPlan = undefined;
    if (this.cap) this.cappedSlots = this.cap.allowedSlots(frame, this.mode);
    this.relayedBytes = 0;
    if (!this.parent) return;
    this.parent.turnTo(frame);
    this.outage ||= this.parent.outage;
    this.slotCost = 1 + (this.parent.slotCost * this.mode.bytesPerSlot) / this.parent.mode.bytesPerSlot;
  }

  /** The further slots that it needs to relay this much more. */
  slotsToRelay(bytes: number): number {
    const { relayedBytes, mode } = this;
    return Math.ceil((relayedBytes + bytes) / mode.bytesPerSlot) - Math.ceil(relayedBytes / mode.bytesPerSlot);
  }
}
