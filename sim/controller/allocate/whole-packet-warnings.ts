/** Says what it cost to keep packets whole: flows that stood still, and slots that carried nothing. */

import { groupBy } from '../../containers/group-by.ts';
import type { Flow } from '../../contracts/terminal.ts';
import { formatShare, formatSize, formatTime } from '../../kernel/format.ts';
import { sumOf } from '../../kernel/sums.ts';
import type { World } from '../../world.ts';
import type { Parts } from '../slots/parts.ts';

const WARNED_WASTE_SHARE = 0.05;
/** A shorter stall is normal, since reservations that fall due together may fill a few frames in a row. */
const WARNED_STALL_FRAMES = 50;

export class WholePacketWarnings {
  /** By flow: the frames in which a fade left its packet too large. */
  private readonly fadedFrames: Float64Array;
  /** By flow: the frames in a row that had no room for its packet, now and at most. */
  private readonly stalledFrames: Float64Array;
  private readonly mostStalledFrames: Float64Array;
  /** Shares of a frame that stayed free although a flow waited, added up. */
  private idleFrames = 0;
  private readonly parts: Parts;
  private readonly world: World;

  constructor(world: World, parts: Parts) {
    const { length } = parts.topology.flows;
    this.world = world;
    this.parts = parts;
    this.fadedFrames = new Float64Array(length);
    this.stalledFrames = new Float64Array(length);
    this.mostStalledFrames = new Float64Array(length);
  }

  noteTooLarge(flow: number): void {
    if (this.measuring) this.fadedFrames[flow]++;
  }

  /** `hasRoom` is whether the flow's packet would fit in the slots that are left for the scheduler. */
  noteRoom(flow: number, hasRoom: boolean): void {
    if (!this.measuring) return;
    const stalled = !hasRoom && this.parts.allocation.grantedSlots[flow] === 0 && this.parts.allocation.isFullFor(flow);
    this.stalledFrames[flow] = stalled ? this.stalledFrames[flow] + 1 : 0;
    this.mostStalledFrames[flow] = Math.max(this.mostStalledFrames[flow], this.stalledFrames[flow]);
  }

  /** The frame's slots have all been allocated. Those still free count as wasted if any of these flows wants more. */
  noteIdle(flows: readonly number[]): void {
    const { allocation, modes } = this.parts;
    const [{ slots, slotsPerTerminal }] = modes.layouts;
    // Where each link has a channel of its own, most slots are free whatever the flows do.
    if (!this.measuring || slotsPerTerminal < slots) return;
    if (flows.some((flow) => allocation.grantedSlots[flow] < allocation.wantedSlots[flow]))
      this.idleFrames += allocation.freeSlots / slots;
  }

  get warnings(): string[] {
    const { link, window } = this.world;
    const idleShare = (this.idleFrames * link.frameNs) / (window.endNs - window.startNs);
    const flows = this.parts.topology.flows.filter(({ setup }) => setup.packets.whole);
    const warnings = [...groupBy(flows, ({ setup }) => setup).values()].flatMap((alike) => this.ofEntry(alike));
    if (idleShare <= WARNED_WASTE_SHARE) return warnings;
    return [
      ...warnings,
      `With fragmentation off, ${formatShare(idleShare)} of the ${link.slotName}s stayed free while flows waited: ` +
        `the rest of the ${link.frameName} was too small for a whole packet.`,
    ];
  }

  private ofEntry(flows: readonly Flow[]): string[] {
    const { frameNs, frameName, slotName } = this.world.link;
    const [{ terminal, setup }] = flows;
    const most = (frames: Float64Array): number => flows.reduce((count, { id }) => Math.max(count, frames[id]), 0);
    const packet = `a packet of ${formatSize(setup.packets.maxBytes)}`;
    const [faded, stalled] = [most(this.fadedFrames), most(this.mostStalledFrames)];
    const unfilledShare =
      sumOf(flows, (flow) => flow.fill?.unfilledBytes ?? 0) / sumOf(flows, (flow) => flow.fill?.roomBytes ?? 0);
    return [
      faded > 0 &&
        `it could not send for ${formatTime(faded * frameNs)}: in a fade, a whole ${frameName} was too small for ${packet}`,
      stalled > WARNED_STALL_FRAMES &&
        `it could not send for ${formatTime(stalled * frameNs)} on end: reservations and polls left too few ${slotName}s for ${packet}`,
      unfilledShare > WARNED_WASTE_SHARE &&
        `it left ${formatShare(unfilledShare)} of its grants unfilled, since its next packet did not fit`,
    ].flatMap((what) => (what ? `${terminal.setup.entry}/${setup.name}: with fragmentation off, ${what}.` : []));
  }

  private get measuring(): boolean {
    return this.world.kernel.nowNs >= this.world.window.startNs;
  }
}
