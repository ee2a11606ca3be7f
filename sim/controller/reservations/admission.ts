/** Admission control before a run: whether the standing reservations and the guarantees fit in the frame, under a clear sky. */

import { groupByEach } from '../../containers/group-by.ts';
import type { Layout, Mode } from '../../contracts/air-interface.ts';
import type { Link } from '../../contracts/protocol.ts';
import {
  bpsPerSlot,
  type FlowSetup,
  nominalMode,
  nominalSlotCost,
  type PoolSetup,
  poolsOf,
  type RelaySetup,
  reservedBps,
  standingBps,
  type TerminalSetup,
} from '../../contracts/setup.ts';
import { sumOf } from '../../kernel/sums.ts';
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

function ownLoad(terminal: TerminalSetup, layout: Layout, link: Link): Load {
  const sum = noLoad();
  for (const flow of terminal.flows) {
    if (standingBps(flow) > 0) addLoad(sum, new ReservedRate(flow, link).load(nominalMode(terminal, layout)));
  }
  return sum;
}

/** What one terminal's reservations take of its own hop under a clear sky, with its preambles. */
export function reservedSlots(terminal: TerminalSetup, layout: Layout, link: Link): Load {
  return inBursts(ownLoad(terminal, layout, link), link.preambleSlots);
}

/** What each relay needs to pass on the reservations behind it. */
export function relayedSlots(terminals: readonly TerminalSetup[], layout: Layout, link: Link): Map<RelaySetup, Load> {
  const behind = groupByEach(
    terminals.filter((terminal) => reservedBps(terminal) > 0),
    (terminal) => terminal.relays,
  );
  return new Map(
    Array.from(behind, ([relay, members]) => {
      const sum = noLoad();
      const ratios = members.map(
        (terminal) => nominalMode(terminal, layout).bytesPerSlot / nominalMode(relay.setup, layout).bytesPerSlot,
      );
      for (const [index, terminal] of members.entries())
        addLoad(sum, ownLoad(terminal, layout, link), terminal.names.length, ratios[index]);
      // Unless the senders' slots fill whole slots of the relay's, its last slot is only part full.
      return [relay, inBursts(sum, link.preambleSlots + (ratios.every(Number.isInteger) ? 0 : 1))];
    }),
  );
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

export const flowsIn = (pool: PoolSetup, terminal: TerminalSetup): FlowSetup[] =>
  terminal.flows.filter((flow) => poolsOf(terminal, flow).includes(pool));

/** The segments and classes of these terminals' flows that have a guarantee. */
export function guaranteedPools(terminals: readonly TerminalSetup[]): PoolSetup[] {
  const pools = terminals.flatMap((terminal) => terminal.flows.flatMap((flow) => poolsOf(terminal, flow)));
  return [...new Set(pools)].filter(({ minBps }) => minBps > 0);
}

/**
 * The slots of one carrier group that a segment's or class's guarantee takes, beyond its flows' own reservations. They share
 * it by priority.
 */
function guaranteedSlots(
  pool: PoolSetup,
  all: readonly TerminalSetup[],
  group: number,
  layout: Layout,
  link: Link,
): number {
  let leftBps = pool.minBps;
  let weightedBps = 0;
  let weightHere = 0;
  for (const terminal of all) {
    const here = terminal.group === group;
    const mode = nominalMode(terminal, here ? layout : link.groups[terminal.group].layouts[0]);
    for (const flow of flowsIn(pool, terminal)) {
      leftBps -= terminal.names.length * standingBps(flow);
      const weight = flow.serviceClass.unsolicited ? 0 : terminal.names.length * flow.priority;
      weightedBps += weight * bpsPerSlot(flow, mode.bytesPerSlot, link);
      if (here) weightHere += weight * nominalSlotCost(terminal, layout);
    }
  }
  return leftBps > 0 && weightHere > 0 ? (leftBps * weightHere) / weightedBps : 0;
}

interface Budget {
  readonly layout: Layout;
  /** The slots of a frame that the group's reservations and guarantees take on average. */
  readonly neededSlots: number;
  readonly availableSlots: number;
  /** They fit in the available slots, and each terminal's fit its transmitter. */
  readonly fits: boolean;
}

/** The budget of the first of the group's layouts in which its reservations fit, or else of the one that comes nearest. */
export function reservationBudget(all: readonly TerminalSetup[], group: number, link: Link): Budget {
  const terminals = all.filter((terminal) => terminal.group === group);
  const pools = guaranteedPools(terminals);
  const budgets = link.groups[group].layouts.map((layout) => {
    const sum = noLoad();
    let mostSlots = 0;
    let mostCutSlots = 0;
    for (const terminal of terminals) {
      const load = reservedSlots(terminal, layout, link);
      addLoad(sum, load, terminal.names.length);
      mostSlots = Math.max(mostSlots, load.meanSlots);
      for (const flow of terminal.flows.filter((own) => standingBps(own) > 0)) {
        const slots = cutSlots(
          flow,
          nominalMode(terminal, layout),
          terminal.relays.length + 1,
          nominalSlotCost(terminal, layout),
          link,
        );
        mostCutSlots = Math.max(mostCutSlots, slots);
      }
    }
    for (const load of relayedSlots(terminals, layout, link).values()) addLoad(sum, load);
    let neededSlots = sum.meanSlots;
    for (const pool of pools) neededSlots += guaranteedSlots(pool, all, group, layout, link);
    const availableSlots = reservableSlots(layout, link, sum.peakSlots, mostCutSlots, anyoneAsks(all));
    const fits = !exceeds(neededSlots, availableSlots) && !exceeds(mostSlots, layout.slotsPerTerminal);
    return { layout, neededSlots, availableSlots, fits };
  });
  const load = ({ neededSlots, layout }: Budget): number => neededSlots / layout.slots;
  return budgets.find(({ fits }) => fits) ?? budgets.reduce((best, next) => (load(next) < load(best) ? next : best));
}

/** The IP rate that a flow's reserved slots can carry. Padding and grants of whole packets make it more than it reserves. */
export function carriedBps(flow: FlowSetup, mode: Mode, link: Link): number {
  if (!flow.serviceClass.unsolicited) return flow.minBps;
  return new ReservedRate(flow, link).load(mode).meanSlots * bpsPerSlot(flow, mode.bytesPerSlot, link);
}

/** The same for a terminal's standing reservations, under a clear sky. */
export function reservedCapacityBps(terminal: TerminalSetup, link: Link, flows = terminal.flows): number {
  const mode = nominalMode(terminal, link.groups[terminal.group].layouts[0]);
  return sumOf(flows, (flow) => (flow.calls ? 0 : carriedBps(flow, mode, link)));
}
