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
  /** The last frame in which the flow wanted slots. */
  readonly lastFrame: number;
  /** The number of frames from the first in which it wanted slots to the last. */
  readonly spanFrames: number;
  readonly grantedBytes: number;
  /** The contended frames in which it wanted slots. */
  readonly contendedFrames: number;
  /** The sum of its bytes a slot over those frames. */
  readonly bytesPerSlotSum: number;
  /** Granted in contended frames in which it got all that it wanted, and no more than the fair level. */
  readonly modestBytes: number;
  /** Granted in its other contended frames. */
  readonly competingBytes: number;
  /** The slots that the fair level would have given it in those other frames. */
  readonly fairSlots: number;
  /**
   * The time that other flows cost it: a frame in which it got a quarter of what it would have had alone counts 0.75.
   */
  readonly lostFrames: number;
}

/** Offsets in a flow's record. The numbers of one flow lie side by side, so that they share a cache line. */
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

/** What the competing flows did in the frame being noted, in order of id. */
class Entries {
  count = 0;
  readonly flow: Int32Array;
  readonly wantedSlots: Int32Array;
  readonly grantedSlots: Int32Array;
  readonly bytesPerSlot: Float64Array;
  readonly atTerminalLimit: Uint8Array;

  constructor(flows: number) {
    this.flow = new Int32Array(flows);
    this.wantedSlots = new Int32Array(flows);
    this.grantedSlots = new Int32Array(flows);
    this.bytesPerSlot = new Float64Array(flows);
    this.atTerminalLimit = new Uint8Array(flows);
  }
}

/** The fair level is approached from below, and is seldom still rising after this many passes. */
const MOST_PASSES = 8;

export class CompetitionMeter {
  contendedFrames = 0;
  /** By carrier group: the sum of the fair levels of the contended frames. */
  readonly levelSums: Float64Array;
  private frame = 0;
  /** Whether some flow got less than it wanted of the frame being noted. */
  private someoneShort = false;
  private readonly entries: Entries;
  private readonly records: Float64Array;
  /** By flow. It is 0 for a flow with fixed grants, which competes with nobody. */
  private readonly priorities: Float64Array;
  /** By flow: the slots that one of its own takes on all its hops together. */
  private readonly slotCosts: Float64Array;
  /** By flow: the id of its terminal. */
  private readonly terminals: Int32Array;
  /** By flow: its carrier group. */
  private readonly groups: Int32Array;
  /** By terminal: the slots of its flows in the frame. */
  private readonly terminalSlots: Int32Array;
  /** By carrier group: the most slots that one terminal can have in a frame. */
  private readonly mostSlotsPerTerminal: Int32Array;
  /** By carrier group: the slots that competing flows got in the frame. */
  private readonly grantedSlots: Float64Array;
  /** By carrier group: the frame's fair level. */
  private readonly levels: Float64Array;
  /** By carrier group, in a pass of `findLevels`: the slots left for the flows that want more than the level. */
  private readonly slotsToShare: Float64Array;
  /** By carrier group, in a pass of `findLevels`: the sum of those flows' priorities. */
  private readonly sharingPriority: Float64Array;

  constructor(flows: readonly Flow[], { groups }: Link) {
    const byGroup = (): Float64Array => new Float64Array(groups.length);
    this.entries = new Entries(flows.length);
    this.records = new Float64Array(flows.length * RECORD_SIZE);
    this.priorities = new Float64Array(flows.map(({ setup }) => (hasFixedGrants(setup) ? 0 : setup.priority)));
    this.slotCosts = new Float64Array(
      flows.map(({ terminal: { setup } }) => nominalSlotCost(setup, groups[setup.group].layouts[0])),
    );
    this.terminals = new Int32Array(flows.map(({ terminal }) => terminal.id));
    this.groups = new Int32Array(flows.map(({ terminal }) => terminal.setup.group));
    this.terminalSlots = new Int32Array(this.terminals.reduce((most, id) => Math.max(most, id), 0) + 1);
    this.mostSlotsPerTerminal = Int32Array.from(groups, ({ layouts }) =>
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

  /**
   * `atTerminalLimit` says that the transmitter or `maxRate` of the flow's terminal allows no more slots in this frame.
   */
  noteFlow(
    id: number,
    wantedSlots: number,
    grantedSlots: number,
    bytesPerSlot: number,
    atTerminalLimit: boolean,
  ): void {
    if (wantedSlots === 0 || this.priorities[id] === 0) return;
    const { records, entries } = this;
    const at = entries.count++;
    const record = id * RECORD_SIZE;
    if (records[record + FIRST_FRAME] === 0) records[record + FIRST_FRAME] = this.frame;
    records[record + LAST_FRAME] = this.frame;
    records[record + GRANTED_BYTES] += grantedSlots * bytesPerSlot;
    entries.flow[at] = id;
    entries.wantedSlots[at] = wantedSlots;
    entries.grantedSlots[at] = grantedSlots;
    entries.bytesPerSlot[at] = bytesPerSlot;
    entries.atTerminalLimit[at] = atTerminalLimit ? 1 : 0;
    if (grantedSlots < wantedSlots) this.someoneShort = true;
  }

  /** Counts the frame that has been noted. A second call does nothing. */
  endFrame(): void {
    if (this.someoneShort && this.limitToAlone()) {
      this.contendedFrames++;
      this.findLevels();
      this.countContended();
    }
    this.someoneShort = false;
    this.entries.count = 0;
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
  private readonly limitToAlone = (): boolean => {
    const { terminals, terminalSlots, groups, slotCosts, mostSlotsPerTerminal, grantedSlots: groupSlots } = this;
    const { count, flow, wantedSlots, grantedSlots, atTerminalLimit } = this.entries;
    let shortSlots = 0;
    for (let group = 0; group < groupSlots.length; group++) groupSlots[group] = 0;
    for (let at = 0, lastTerminal = -1; at < count; at++) {
      const id = flow[at];
      const terminal = terminals[id];
      terminalSlots[terminal] = grantedSlots[at] + (terminal === lastTerminal ? terminalSlots[terminal] : 0);
      groupSlots[groups[id]] += grantedSlots[at] * slotCosts[id];
      lastTerminal = terminal;
    }
    for (let at = 0; at < count; at++) {
      const id = flow[at];
      // Alone, the flow could have had the slots of the flows that held it back: its terminal's or its carrier group's.
      // That is at least one slot, even if nobody was given any.
      const heldSlots = atTerminalLimit[at]
        ? terminalSlots[terminals[id]]
        : Math.max(1, Math.floor(groupSlots[groups[id]] / slotCosts[id] + 1e-9) | 0);
      const aloneSlots = Math.min(wantedSlots[at], heldSlots, mostSlotsPerTerminal[groups[id]]);
      wantedSlots[at] = Math.max(grantedSlots[at], aloneSlots);
      shortSlots += wantedSlots[at] - grantedSlots[at];
    }
    return shortSlots > 0;
  };

  /**
   * Water-filling: each pass takes out the flows that want no more than the level, and shares the rest among the
   * others.
   */
  private readonly findLevels = (): void => {
    const { levels, slotsToShare, sharingPriority, priorities, groups, slotCosts } = this;
    const { count, flow, wantedSlots } = this.entries;
    for (let group = 0; group < levels.length; group++) levels[group] = 0;
    for (let pass = 0, rising = true; rising && pass < MOST_PASSES; pass++) {
      for (let group = 0; group < levels.length; group++) {
        slotsToShare[group] = Math.max(1, this.grantedSlots[group]);
        sharingPriority[group] = 0;
      }
      for (let at = 0; at < count; at++) {
        const id = flow[at];
        const group = groups[id];
        const slots = wantedSlots[at] * slotCosts[id];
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
  };

  private readonly countContended = (): void => {
    const { entries, records, levels, groups, priorities, slotCosts } = this;
    for (let at = 0; at < entries.count; at++) {
      const id = entries.flow[at];
      const record = id * RECORD_SIZE;
      const wanted = entries.wantedSlots[at];
      const granted = entries.grantedSlots[at];
      const bytesPerSlot = entries.bytesPerSlot[at];
      const levelSlots = levels[groups[id]] * priorities[id];
      records[record + CONTENDED_FRAMES]++;
      records[record + BYTES_PER_SLOT_SUM] += bytesPerSlot;
      if (granted === wanted && granted * slotCosts[id] <= levelSlots) {
        records[record + MODEST_BYTES] += granted * bytesPerSlot;
      } else {
        records[record + COMPETING_BYTES] += granted * bytesPerSlot;
        records[record + FAIR_SLOTS] += Math.min(levelSlots, wanted * slotCosts[id]);
        records[record + LOST_FRAMES] += 1 - granted / wanted;
      }
    }
  };
}
