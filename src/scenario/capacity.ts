/** The IP rates that a link carries when its queues are full, found by packing bursts with its own encapsulation. */

import type { Encapsulation, Layout, Mode, Outbox } from '../../sim/contracts/air-interface.ts';
import type { Link } from '../../sim/contracts/protocol.ts';
import { type FlowSetup, nominalPathModes, type TerminalSetup } from '../../sim/contracts/setup.ts';
import { onShare } from '../../sim/contracts/traffic.ts';
import { GOLDEN_RATIO } from '../../sim/kernel/golden-ratio.ts';
import { sum, sumOf } from '../../sim/kernel/sums.ts';
import { bitsPerSecond } from '../../sim/kernel/units.ts';

/** How often each packet size occurs. */
interface Sizes extends ReadonlyMap<number, number> {
  /** Fragmentation is off for all of them. */
  readonly whole?: boolean;
}

export function sizesOf({ traffic: { sizeCounts }, packets }: FlowSetup): Sizes {
  return packets.whole ? Object.assign(new Map(sizeCounts), { whole: true }) : sizeCounts;
}

const PACKED_PACKETS = 300;
const PACKED_BURSTS = 100;

/** A queue that never runs out. */
class FullQueue implements Outbox {
  headBytes = 0;
  headSentBytes = 0;
  sentPackets = 0;
  sentBytes = 0;
  readonly headStaysWhole: boolean;
  private readonly sizes: readonly (readonly [bytes: number, count: number])[];
  private readonly count: number;

  constructor(sizes: Sizes) {
    this.sizes = [...sizes].sort(([a], [b]) => a - b);
    this.count = sumOf(this.sizes, ([, count]) => count);
    this.headStaysWhole = sizes.whole === true;
    this.drawHead();
  }

  ready(): boolean {
    return true;
  }

  sendFragment(bytes: number): void {
    this.headSentBytes += bytes;
  }

  sendRest(): void {
    this.sentBytes += this.headBytes;
    this.sentPackets++;
    this.headSentBytes = 0;
    this.drawHead();
  }

  private drawHead(): void {
    // The golden ratio gives each size about its right share, even in a short series of packets.
    let place = ((this.sentPackets * GOLDEN_RATIO) % 1) * this.count;
    for (const [bytes, count] of this.sizes) {
      this.headBytes = bytes;
      place -= count;
      if (place < 0) return;
    }
  }
}

function ipBytesPerBurst(encapsulation: Encapsulation, sizes: Sizes, roomBytes: number): number {
  const queue = new FullQueue(sizes);
  let bursts = 0;
  for (; queue.sentPackets < PACKED_PACKETS || bursts < PACKED_BURSTS; bursts++)
    if (encapsulation.pack(queue, roomBytes, encapsulation.standingOverheadBytes ?? 0) === 0) return 0;
  return (queue.sentBytes + Math.min(queue.headBytes, queue.headSentBytes)) / bursts;
}

/**
 * The IP rate without fragmentation. Bursts then vary in size, since each ends with a whole packet, and there are no
 * more bursts than packets.
 */
function wholeBurstsBps(link: Link, mode: Mode, sizes: Sizes, slots: number, mostBursts: number): number {
  const { encapsulation, preambleSlots } = link;
  const packetSlots = Math.ceil(encapsulation.costBytes(Math.max(...sizes.keys())) / mode.roomBytes);
  const bursts = Math.max(1, Math.min(mostBursts, Math.floor(slots / (packetSlots + preambleSlots))));
  if (sizes.size > 1 || bursts === 1) {
    const roomBytes = Math.floor(slots / bursts - preambleSlots) * mode.roomBytes;
    return bitsPerSecond(bursts * ipBytesPerBurst(encapsulation, sizes, roomBytes), link.frameNs);
  }
  // Each burst but the last has half a slot of padding, on average.
  const roomBytes = Math.floor((slots - bursts * preambleSlots - (bursts - 1) / 2) * mode.roomBytes);
  return bitsPerSecond(ipBytesPerBurst(encapsulation, sizes, roomBytes), link.frameNs);
}

/** What `slots` of every frame carry when they are cut into this many bursts, each with its preamble. */
function burstsBps(link: Link, mode: Mode, sizes: Sizes, slots: number, bursts: number): number {
  const dataSlots = slots - bursts * link.preambleSlots;
  if (dataSlots <= 0) return 0;
  if (sizes.whole) return wholeBurstsBps(link, mode, sizes, slots, bursts);
  // Where each slot has fragment headers of its own, each is packed alone.
  const packedSlots = mode.bytesPerSlot < mode.roomBytes ? 1 : Math.max(1, Math.round(dataSlots / bursts));
  const bytesPerSlot = ipBytesPerBurst(link.encapsulation, sizes, packedSlots * mode.roomBytes) / packedSlots;
  return bitsPerSecond(dataSlots * bytesPerSlot, link.frameNs);
}

/**
 * One burst for each terminal, unless the bursts would then be too short to be worth their preambles. The built-in
 * schedulers keep to the same rule.
 */
export function burstsPerFrame(link: Link, { slots, slotsPerTerminal }: Layout, terminals: number): number {
  const worthwhile = Math.ceil(slots / (link.minBurstSlots + link.preambleSlots));
  return Math.max(Math.ceil(slots / slotsPerTerminal), Math.min(terminals, worthwhile));
}

/** The IP rate of all the slots of a layout in one mode, when this many terminals share them. */
export function sharedBps(link: Link, layout: Layout, mode: Mode, sizes: Sizes, terminals: number): number {
  return burstsBps(link, mode, sizes, layout.slots, burstsPerFrame(link, layout, terminals));
}

export function oneTerminalBps(link: Link, layout: Layout, mode: Mode, sizes: Sizes): number {
  return burstsBps(link, mode, sizes, layout.slotsPerTerminal, 1);
}

/** The IP rate that a terminal gets over all its hops, under a clear sky, when it has the link to itself. */
export function pathBps(link: Link, layout: Layout, terminal: TerminalSetup, sizes: Sizes): number {
  const modes = nominalPathModes(terminal, layout);
  // Each hop takes whole slots for the same bytes, in the same frame.
  for (let ownSlots = layout.slotsPerTerminal - link.preambleSlots; ownSlots > 0; ownSlots--) {
    const hopSlots = modes.map(
      ({ bytesPerSlot }) => link.preambleSlots + Math.ceil((ownSlots * modes[0].bytesPerSlot) / bytesPerSlot),
    );
    if (Math.max(...hopSlots) <= layout.slotsPerTerminal && sum(hopSlots) <= layout.slots)
      return Math.min(...modes.map((mode, hop) => burstsBps(link, mode, sizes, hopSlots[hop], 1)));
  }
  return 0;
}

/**
 * The mix of packet sizes that these terminals send together. Elastic flows are taken to share what the others leave of
 * `capacityBps`.
 */
export function mixOf(terminals: readonly TerminalSetup[], capacityBps: number): Sizes {
  const flows = terminals.flatMap(({ flows, names }) =>
    flows.map((flow) => ({ flow, count: names.length * onShare(flow.calls) })),
  );
  const total = (of: (flow: FlowSetup) => number): number => sumOf(flows, ({ flow, count }) => count * of(flow));
  const spareBps = Math.max(0, capacityBps - total(({ traffic }) => traffic.meanBps ?? 0));
  const elasticBps = spareBps / total(({ traffic }) => Number(traffic.meanBps === undefined));
  const mix = new Map<number, number>();
  for (const { flow, count } of flows) {
    const { meanBps = elasticBps, sizeCounts } = flow.traffic;
    const allBytes = sumOf([...sizeCounts], ([bytes, times]) => bytes * times);
    for (const [bytes, times] of sizeCounts)
      mix.set(bytes, (mix.get(bytes) ?? 0) + (count * meanBps * times) / allBytes);
  }
  // The mix counts as unfragmented only if every flow is, since a flow that fragments fills the gaps that the others
  // leave.
  return flows.every(({ flow }) => flow.packets.whole) ? Object.assign(mix, { whole: true }) : mix;
}
