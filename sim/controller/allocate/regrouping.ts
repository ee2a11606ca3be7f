/**
 * A scheduler grants any number of slots, but a flow with fragmentation off can use only the slots that hold whole
 * packets. In a run with such a flow, the scheduler's grants are therefore provisional. Each flow is credited with its
 * grant, and the slots are handed out again, a packet or a burst at a time, to the flow that is furthest behind. Over a
 * few frames, each flow gets the share that the scheduler gave it.
 */

import { PriorityQueue } from '../../containers/priority-queue.ts';
import type { Parts } from '../slots/parts.ts';
import type { WholePackets } from '../slots/whole-packets.ts';
import type { WholePacketWarnings } from './whole-packet-warnings.ts';

/** The time constant of the average of a flow's grants. */
const AVERAGED_FRAMES = 16;
/**
 * Whole packets seldom fill a frame, so not all credit can be honoured. Credit beyond this many frames' worth decays.
 */
const KEPT_FRAMES = 4;
/**
 * The share of such credit that is lost in each frame. It is small, so that a flow saving for a packet loses little.
 */
const DECAY_SHARE = 1 / 32;
/** Puts a flow that the scheduler passes over last in line, without a division by zero. */
const LEAST_MEAN_SLOTS = 1e-3;

export class Regrouping {
  /** By flow: the slots that the scheduler granted it and that it has not had. Negative if it was served in advance. */
  private readonly creditSlots: Float64Array;
  /** By flow: what the scheduler grants it in a frame, on average. */
  private readonly meanSlots: Float64Array;
  /** Flows that had credit for a packet in the last frame, and no room for it beside those that were served in full. */
  private crowdedOut: number[] = [];
  private readonly parts: Parts;
  private readonly whole: WholePackets;
  private readonly warnings: WholePacketWarnings;

  constructor(parts: Parts, whole: WholePackets, warnings: WholePacketWarnings) {
    this.parts = parts;
    this.whole = whole;
    this.warnings = warnings;
    this.creditSlots = new Float64Array(parts.topology.flows.length);
    this.meanSlots = new Float64Array(parts.topology.flows.length);
  }

  /** `schedule` calls the scheduler. */
  grant(active: Int32Array, schedule: () => void): void {
    const { allocation } = this.parts;
    const { grantedSlots, wantedSlots } = allocation;
    const wanting = Array.from(active).filter((flow) => grantedSlots[flow] < wantedSlots[flow]);
    const undo = allocation.beginProvisional();
    schedule();
    const scheduled = wanting.map((flow) => ({ flow, slots: grantedSlots[flow], full: allocation.isFullFor(flow) }));
    const ahead = allocation.ahead.map((flow) => ({ flow, slots: allocation.aheadSlots[flow] }));
    undo();

    const satisfied = scheduled.filter(({ flow, slots }) => slots === wantedSlots[flow]);
    const short = scheduled.filter(({ flow, slots }) => slots < wantedSlots[flow]);
    for (const { flow, slots } of scheduled) this.credit(flow, slots - grantedSlots[flow]);
    for (const flow of wanting)
      if (this.whole.covers[flow]) this.warnings.noteRoom(flow, allocation.hasRoomForPacket(flow));
    for (const flow of this.crowdedOut) this.serve(flow, allocation.stepSlots(flow));
    for (const { flow } of satisfied) {
      allocation.grant(flow, wantedSlots[flow]);
      this.creditSlots[flow] = 0;
    }
    this.crowdedOut = short
      .map(({ flow }) => flow)
      .filter((flow) => this.whole.covers[flow] && this.isDue(flow) && !allocation.hasRoomForPacket(flow))
      .sort((a, b) => this.framesBehind(b) - this.framesBehind(a));
    // Slots that the scheduler chose to leave free stay free. In a full frame, any flow may go beyond its credit.
    const mayRunAhead = new Set(short.flatMap(({ flow, full }) => (full ? flow : [])));
    this.handOut(
      short.map(({ flow }) => flow),
      mayRunAhead,
    );
    for (const { flow } of short) this.decayCredit(flow);
    for (const { flow, slots } of ahead) allocation.grantAhead(flow, slots);
    this.warnings.noteIdle([...mayRunAhead]);
  }

  private credit(flow: number, slots: number): void {
    this.creditSlots[flow] += slots;
    this.meanSlots[flow] += (slots - this.meanSlots[flow]) / AVERAGED_FRAMES;
  }

  private handOut(flows: readonly number[], mayRunAhead: ReadonlySet<number>): void {
    const { link, allocation } = this.parts;
    const line = new PriorityQueue<number>();
    for (const flow of flows) line.add(-this.framesBehind(flow), flow, flow);
    while (line.size > 0) {
      const flow = line.takeFirst();
      const stepSlots = allocation.stepSlots(flow);
      const affordable = mayRunAhead.has(flow) ? Infinity : Math.floor(this.creditSlots[flow]);
      const slots = Math.min(affordable, Math.max(stepSlots, link.minBurstSlots));
      if (slots >= stepSlots && this.serve(flow, slots) > 0) line.add(-this.framesBehind(flow), flow, flow);
    }
  }

  private serve(flow: number, slots: number): number {
    const granted = this.parts.allocation.grant(flow, slots);
    this.creditSlots[flow] -= granted;
    return granted;
  }

  private isDue(flow: number): boolean {
    return this.creditSlots[flow] >= this.parts.allocation.stepSlots(flow);
  }

  /** How many frames ago the flow's credit became enough for its next packet. Negative if it is not enough yet. */
  private framesBehind(flow: number): number {
    const spareSlots = this.creditSlots[flow] - this.parts.allocation.stepSlots(flow);
    return spareSlots / Math.max(LEAST_MEAN_SLOTS, this.meanSlots[flow]);
  }

  /** Flows that are equally far behind lose credit in proportion to their shares, which therefore keep their ratios. */
  private decayCredit(flow: number): void {
    const leastSlots = this.whole.covers[flow] ? this.whole.leastSlots(flow) : this.parts.link.minBurstSlots;
    const keptSlots = leastSlots + KEPT_FRAMES * this.meanSlots[flow];
    const slots = this.creditSlots[flow];
    this.creditSlots[flow] -= Math.sign(slots) * DECAY_SHARE * Math.max(0, Math.abs(slots) - keptSlots);
  }
}
