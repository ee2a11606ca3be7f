/** What reservations take of a frame. Admission and the cuts after a fade both count with these. */

import type { Layout, Mode } from '../../contracts/air-interface.ts';
import type { Link } from '../../contracts/protocol.ts';
import { bpsPerSlot, type FlowSetup, type PoolSetup, poolsOf, type TerminalSetup } from '../../contracts/setup.ts';
import { ReservedRate, ROUNDING_SLACK } from './reserved-rate.ts';

/** By more than a rounding error. */
export const exceeds = (needed: number, available: number): boolean => needed > available * (1 + ROUNDING_SLACK);

/** What some reservations take of a frame: on average, and at the peak, when they all fall due together. */
export interface Load {
  meanSlots: number;
  peakSlots: number;
  grantsPerFrame: number;
}

export const noLoad = (): Load => ({ meanSlots: 0, peakSlots: 0, grantsPerFrame: 0 });

/** Adds `times` copies of `load` to `sum`. `slotRatio` converts its slots into those of another hop. */
export function addLoad(sum: Load, load: Load, times = 1, slotRatio = 1): void {
  sum.meanSlots += times * slotRatio * load.meanSlots;
  sum.peakSlots += times * slotRatio * load.peakSlots;
  sum.grantsPerFrame += times * load.grantsPerFrame;
}

/** The load with `burstSlots` added, such as a preamble, for each frame in which it sends. */
export function inBursts({ meanSlots, peakSlots, grantsPerFrame }: Load, burstSlots: number): Load {
  return {
    meanSlots: meanSlots + Math.min(1, grantsPerFrame) * burstSlots,
    peakSlots: peakSlots + (peakSlots > 0 ? burstSlots : 0),
    grantsPerFrame,
  };
}

/**
 * The slots that are lost when the reservations overflow a frame and this flow's grant is the one that is cut in two. That
 * costs a second preamble and a second header. On a path with relays it also wastes their slots for part of a packet, which they
 * cannot pass on yet. With fragmentation off, it leaves free the slots that a packet only just fails to fit in.
 */
export function cutSlots(flow: FlowSetup, mode: Mode, hops: number, slotCost: number, link: Link): number {
  const { splitOverheadBytes, costBytes } = link.encapsulation;
  if (splitOverheadBytes === 0) return 0;
  const packetSlots = Math.ceil(costBytes(flow.packets.maxBytes) / mode.bytesPerSlot);
  const lostSlots = flow.packets.whole ? (packetSlots + 1) * slotCost : slotCost + packetSlots * (slotCost - 1);
  return hops * link.preambleSlots + Math.ceil(lostSlots - ROUNDING_SLACK);
}

/** Slots of a frame that reservations may take on average, if they take `peakSlots` when all fall due together. */
export function reservableSlots(
  layout: Layout,
  link: Link,
  peakSlots: number,
  mostCutSlots: number,
  someoneAsks: boolean,
): number {
  const roomSlots = layout.slots - (someoneAsks ? link.requestSlots : 0);
  return Math.max(0, roomSlots - (peakSlots > roomSlots ? mostCutSlots : 0));
}

/** Whether any flow has to ask for its grants, so that the frame must keep room for requests. */
export function anyoneAsks(terminals: readonly TerminalSetup[]): boolean {
  return terminals.some(({ flows }) => flows.some((flow) => !flow.serviceClass.unsolicited));
}

/** The segments and classes of these terminals' flows that have a guarantee. */
export function guaranteedPools(terminals: readonly TerminalSetup[]): PoolSetup[] {
  const pools = terminals.flatMap((terminal) => terminal.flows.flatMap((flow) => poolsOf(terminal, flow)));
  return [...new Set(pools)].filter(({ minBps }) => minBps > 0);
}

/** The IP rate that a flow's reserved slots can carry. Padding and grants of whole packets make it more than it reserves. */
export function carriedBps(flow: FlowSetup, mode: Mode, link: Link): number {
  if (!flow.serviceClass.unsolicited) return flow.minBps;
  return new ReservedRate(flow, link).load(mode).meanSlots * bpsPerSlot(flow, mode.bytesPerSlot, link);
}
