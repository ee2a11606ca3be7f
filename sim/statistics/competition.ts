/**
 * Follows how flows fared against each other, for the fairness index. It never changes the run.
 *
 * A frame is contended if some flow got less of it than it would have had alone. Each such frame has a fair level: the
 * slots for each unit of priority that would share out the same grants evenly, giving nobody more than it wants.
 */

import type { Link } from '../contracts/protocol.ts';
import { hasFixedGrants, nominalSlotCost } from '../contracts/setup.ts';
import type { Flow } from '../contracts/terminal.ts';

/** What was counted for one flow over the measured frames. Bytes are link bytes. */
export interface CompetitionRecord {
  /** The last frame in which it wanted slots, and how many lie from the first such frame to that one. */
  readonly lastFrame: number;
  readonly spanFrames: number;
  readonly grantedBytes: number;
  /** The contended frames in which it wanted slots, and the sum of its bytes a slot over them. */
  readonly contendedFrames: number;
  readonly bytesPerSlotSum: number;
  /** Granted in contended frames in which it got all that it wanted, and no more than the fair level. */
  readonly modestBytes: number;
  /** Granted in its other contended frames, and the slots that the fair level stood for in them. */
  readonly competingBytes: number;
  readonly fairSlots: number;
  /** The time that others cost it: a frame in which it got a quarter of what it would have had alone counts 0.75. */
  readonly lostFrames: number;
}

/** A flow's numbers lie side by side in one array, since a large run spends its time waiting for memory. */
const FIRST_FRAME = 0;
const LAST_FRAME = 1;
const GRANTED_BYTES = 2;
const CONTENDED_FRAMES = 3;
const BYTES_PER_SLOT_SUM = 4;
const MODEST_BYTES = 5;
const COMPETING_BYTES = 6;
const FAIR_SLOTS = 7;
const LOST_FRAMES = 8;
const RECORD_SIZE = 9;

/** The same for what a flow did in the frame being noted. */
const FLOW = 0;
const WANTED = 1;
const GRANTED = 2;
const BYTES_PER_SLOT = 3;
const AT_TERMINAL_LIMIT = 4;
const ENTRY_SIZE = 5;

/** The level is found from below, and is seldom still rising after this many passes. */
const MOST_PASSES = 8;

export class CompetitionMeter {
  contendedFrames = 0;
  /** By carrier group: the sum of the fair levels of those frames. */
  readonly levelSums: Float64Array;
  private frame = 0;
  private someoneShort = false;
  private entriesEnd = 0;
  private readonly entries: Float64Array;
  private readonly records: Float64Array;
  /** By flow. The priority is 0 for a flow with fixed grants, which competes with nobody. */
  private readonly priorities: Float64Array;
  private readonly slotCosts: Float64Array;
  private readonly terminals: Int32Array;
  private readonly groups: Int32Array;
  /** By terminal: the slots of its flows in the frame. */
  private readonly terminalSlots: Float64Array;
  /** By carrier group. */
  private readonly mostSlotsPerTerminal: Float64Array;
  private readonly grantedSlots: Float64Array;
  private readonly levels: Float64Array;
  private readonly slotsToShare: Float64Array;
  private readonly sharingPriority: Float64Array;

  constructor(flows: readonly Flow[], { groups }: Link) {
    const byGroup = (): Float64Array => new Float64Array(groups.length);
    this.entries = new Float64Array(flows.length * ENTRY_SIZE);
    this.records = new Float64Array(flows.length * RECORD_SIZE);
    this.priorities = Float64Array.from(flows, ({ setup }) => (hasFixedGrants(setup) ? 0 : setup.priority));
    this.slotCosts = Float64Array.from(flows, ({ terminal: { setup } }) =>
      nominalSlotCost(setup, groups[setup.group].layouts[0]),
    );
    this.terminals = Int32Array.from(flows, ({ terminal }) => terminal.id);
    this.groups = Int32Array.from(flows, ({ terminal }) => terminal.setup.group);
    this.terminalSlots = new Float64Array(this.terminals.reduce((most, id) => Math.max(most, id), 0) + 1);
    this.mostSlotsPerTerminal = Float64Array.from(groups, ({ layouts }) =>
      Math.max(...layouts.map((layout) => Math.min(layout.slots, layout.slotsPerTerminal))),
    );
    this.grantedSlots = byGroup();
    this.levels = byGroup();
    this.levelSums = byGroup();
    this.slotsToShare = byGroup();
    this.sharingPriority = byGroup();
  }

  /** Frames count from 1. */
  beginFrame(frame: number): void {
    this.endFrame();
    this.frame = frame;
  }

  /** `atTerminalLimit` says that its terminal's transmitter or `maxRate` allows no more slots in this frame. */
  noteFlow(
    id: number,
    wantedSlots: number,
    grantedSlots: number,
    bytesPerSlot: number,
    atTerminalLimit: boolean,
  ): void {
    if (wantedSlots === 0 || this.priorities[id] === 0) return;
    const { records, entries, entriesEnd } = this;
    const record = id * RECORD_SIZE;
    if (records[record + FIRST_FRAME] === 0) records[record + FIRST_FRAME] = this.frame;
    records[record + LAST_FRAME] = this.frame;
    records[record + GRANTED_BYTES] += grantedSlots * bytesPerSlot;
    entries[entriesEnd + FLOW] = id;
    entries[entriesEnd + WANTED] = wantedSlots;
    entries[entriesEnd + GRANTED] = grantedSlots;
    entries[entriesEnd + BYTES_PER_SLOT] = bytesPerSlot;
    entries[entriesEnd + AT_TERMINAL_LIMIT] = atTerminalLimit ? 1 : 0;
    this.entriesEnd += ENTRY_SIZE;
    if (grantedSlots < wantedSlots) this.someoneShort = true;
  }

  /** Counts the frame that has been noted, if that is still to do. */
  endFrame(): void {
    if (this.someoneShort && this.limitToAlone()) {
      this.contendedFrames++;
      this.findLevels();
      this.countContended();
    }
    this.someoneShort = false;
    this.entriesEnd = 0;
  }

  recordOf(id: number): CompetitionRecord {
    const at = (field: number): number => this.records[id * RECORD_SIZE + field];
    return {
      lastFrame: at(LAST_FRAME),
      spanFrames: at(LAST_FRAME) && at(LAST_FRAME) - at(FIRST_FRAME) + 1,
      grantedBytes: at(GRANTED_BYTES),
      contendedFrames: at(CONTENDED_FRAMES),
      bytesPerSlotSum: at(BYTES_PER_SLOT_SUM),
      modestBytes: at(MODEST_BYTES),
      competingBytes: at(COMPETING_BYTES),
      fairSlots: at(FAIR_SLOTS),
      lostFrames: at(LOST_FRAMES),
    };
  }

  /** Cuts what each flow wants to what it would have had alone. Returns whether some flow got less than that. */
  private limitToAlone(): boolean {
    const { entries, entriesEnd, terminals, terminalSlots, groups, grantedSlots } = this;
    let contended = false;
    grantedSlots.fill(0);
    for (let at = 0; at < entriesEnd; at += ENTRY_SIZE) terminalSlots[terminals[entries[at + FLOW]]] = 0;
    for (let at = 0; at < entriesEnd; at += ENTRY_SIZE) {
      const id = entries[at + FLOW];
      terminalSlots[terminals[id]] += entries[at + GRANTED];
      grantedSlots[groups[id]] += entries[at + GRANTED] * this.slotCosts[id];
    }
    for (let at = 0; at < entriesEnd; at += ENTRY_SIZE) {
      const id = entries[at + FLOW];
      const granted = entries[at + GRANTED];
      // It could have had the slots of the flows that held it back, and at least one if nobody was given any.
      const heldSlots =
        entries[at + AT_TERMINAL_LIMIT] === 1
          ? terminalSlots[terminals[id]]
          : Math.max(1, Math.floor(grantedSlots[groups[id]] / this.slotCosts[id] + 1e-9));
      const aloneSlots = Math.min(entries[at + WANTED], heldSlots, this.mostSlotsPerTerminal[groups[id]]);
      entries[at + WANTED] = Math.max(granted, aloneSlots);
      if (granted < aloneSlots) contended = true;
    }
    return contended;
  }

  /** Water-filling: each pass shares among the flows above the level what those below it leave. */
  private findLevels(): void {
    const { entries, entriesEnd, levels, slotsToShare, sharingPriority, priorities } = this;
    levels.fill(0);
    for (let pass = 0, rising = true; rising && pass < MOST_PASSES; pass++) {
      for (let group = 0; group < levels.length; group++) slotsToShare[group] = Math.max(1, this.grantedSlots[group]);
      sharingPriority.fill(0);
      for (let at = 0; at < entriesEnd; at += ENTRY_SIZE) {
        const id = entries[at + FLOW];
        const group = this.groups[id];
        const slots = entries[at + WANTED] * this.slotCosts[id];
        if (slots <= levels[group] * priorities[id]) slotsToShare[group] -= slots;
        else sharingPriority[group] += priorities[id];
      }
      rising = false;
      for (let group = 0; group < levels.length; group++) {
        const level = sharingPriority[group] > 0 ? slotsToShare[group] / sharingPriority[group] : 0;
        if (level > 1.001 * levels[group]) rising = true;
        levels[group] = Math.max(levels[group], level);
      }
    }
    for (let group = 0; group < levels.length; group++) this.levelSums[group] += levels[group];
  }

  private countContended(): void {
    const { entries, entriesEnd, records } = this;
    for (let at = 0; at < entriesEnd; at += ENTRY_SIZE) {
      const id = entries[at + FLOW];
      const record = id * RECORD_SIZE;
      const wanted = entries[at + WANTED];
      const granted = entries[at + GRANTED];
      const bytesPerSlot = entries[at + BYTES_PER_SLOT];
      const levelSlots = this.levels[this.groups[id]] * this.priorities[id];
      records[record + CONTENDED_FRAMES]++;
      records[record + BYTES_PER_SLOT_SUM] += bytesPerSlot;
      if (granted === wanted && granted * this.slotCosts[id] <= levelSlots) {
        records[record + MODEST_BYTES] += granted * bytesPerSlot;
      } else {
        records[record + COMPETING_BYTES] += granted * bytesPerSlot;
        records[record + FAIR_SLOTS] += Math.min(levelSlots, wanted * this.slotCosts[id]);
        records[record + LOST_FRAMES] += 1 - granted / wanted;
      }
    }
  }
}
