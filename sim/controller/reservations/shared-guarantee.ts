/** The `minRate` of a segment or a class: a committed information rate (CIR) for all its flows together. */

import { PriorityQueue } from '../../containers/priority-queue.ts';
import { type PoolSetup, poolsOf } from '../../contracts/setup.ts';
import { formatRate, formatShare } from '../../kernel/format.ts';
import { bytesIn } from '../../kernel/units.ts';
import type { Parts } from '../slots/parts.ts';
import { guaranteedPools } from './load.ts';

/** The most turns, each of `minBurstSlots`, that a flow can be counted as ahead of the others. */
const MOST_TURNS_AHEAD = 4;
const SHORTFALL_WORTH_A_WARNING = 0.01;

class SharedGuarantee {
  readonly pool: PoolSetup;
  /**
   * The IP bytes that the guarantee still owes. Negative while the scheduler gives the flows more than the guarantee,
   * which then grants nothing.
   */
  private owedBytes = 0;
  /** By flow: its virtual time, which is the slots granted to it divided by its priority. The lowest is served next. */
  private readonly virtualTimes = new Map<number, number>();
  /** The virtual time of the flow that had the last turn. */
  private lastVirtualTime = 0;
  /** In the measured frames: the IP bytes that were guaranteed. */
  private promisedBytes = 0;
  /** The part of `promisedBytes` that the flows wanted and never got. */
  private shortBytes = 0;
  /** In the last frame, the flows wanted more of the guarantee than there were slots for. */
  private crowdedOut = false;
  private readonly bytesPerFrame: number;
  /** The bound on `owedBytes`, in either direction. */
  private readonly slackBytes: number;
  private readonly parts: Parts;

  /** `wholeBytes` is the largest packet on the link that must stay whole. */
  constructor(pool: PoolSetup, parts: Parts, wholeBytes: number) {
    const { link } = parts;
    this.pool = pool;
    this.parts = parts;
    this.bytesPerFrame = bytesIn(link.frameNs, pool.minBps);
    const slotBytes = link.groups.flatMap(({ layouts }) =>
      layouts.map(({ modes }) => modes[modes.length - 1].roomBytes),
    );
    this.slackBytes = 2 * this.bytesPerFrame + link.minBurstSlots * Math.max(...slotBytes) + wholeBytes;
  }

  get warning(): string | undefined {
    const { kind, name, minBps } = this.pool;
    const shortShare = this.shortBytes / this.promisedBytes;
    if (!(shortShare > SHORTFALL_WORTH_A_WARNING)) return undefined;
    return (
      `The minRate of ${kind} ${name}, ${formatRate(minBps)}, was ${formatShare(shortShare)} short: ` +
      'there were too few slots for it, after fades, signalling, headers and other reservations.'
    );
  }

  /** Tops up the grants of these flows to the guarantee, giving them turns in proportion to their priorities. */
  grant(wanting: readonly number[], measuring: boolean): void {
    const { link, caps, allocation } = this.parts;
    const { slackBytes, virtualTimes } = this;
    const earnedBytes = Math.max(-slackBytes, this.owedBytes) + this.bytesPerFrame;
    this.owedBytes = Math.min(slackBytes, earnedBytes);
    if (measuring) this.promisedBytes += this.bytesPerFrame;
    if (measuring && this.crowdedOut) this.shortBytes += earnedBytes - this.owedBytes;
    this.crowdedOut = false;
    let leftBytes = wanting.reduce(
      (left, flow) => left - allocation.grantedSlots[flow] * caps.ipBytesPerSlot(flow),
      this.owedBytes,
    );
    if (leftBytes <= 0) return;
    const byVirtualTime = new PriorityQueue<number>();
    for (const flow of wanting) {
      // A flow saves up no turns while it wants nothing. Of the turns that it had while the guarantee was not needed,
      // only a few count against it.
      const latest = this.lastVirtualTime + (MOST_TURNS_AHEAD * link.minBurstSlots) / this.priorityOf(flow);
      const served = Math.min(latest, Math.max(virtualTimes.get(flow) ?? 0, this.lastVirtualTime));
      virtualTimes.set(flow, served);
      byVirtualTime.add(served + allocation.grantedSlots[flow] / this.priorityOf(flow), flow, flow);
    }
    while (byVirtualTime.size > 0 && leftBytes > 0) {
      const virtualTime = byVirtualTime.firstKey;
      const flow = byVirtualTime.takeFirst();
      const slots = allocation.guarantee(flow, link.minBurstSlots);
      if (slots === 0) {
        this.crowdedOut ||= allocation.grantedSlots[flow] < allocation.wantedSlots[flow] && allocation.isFullFor(flow);
        continue;
      }
      leftBytes -= slots * caps.ipBytesPerSlot(flow);
      this.lastVirtualTime = virtualTime;
      byVirtualTime.add(virtualTime + slots / this.priorityOf(flow), flow, flow);
    }
  }

  /** Every grant counts towards the guarantee, the scheduler's too. */
  charge(flow: number, bytes: number): void {
    const turns = this.parts.allocation.grantedSlots[flow] / this.priorityOf(flow);
    this.owedBytes -= bytes;
    this.virtualTimes.set(flow, (this.virtualTimes.get(flow) ?? 0) + turns);
  }

  private priorityOf(flow: number): number {
    return this.parts.topology.flows[flow].setup.priority;
  }
}

const NONE: readonly SharedGuarantee[] = [];

/** The stage that grants the guarantees of all segments and classes. */
export class SharedGuarantees {
  /** By flow: the guarantees that cover it. */
  private readonly byFlow: readonly (readonly SharedGuarantee[])[];
  private readonly all: readonly SharedGuarantee[];
  private readonly parts: Parts;

  constructor(parts: Parts) {
    const { terminals, flows } = parts.topology;
    const pools = guaranteedPools([...new Set(terminals.map(({ setup }) => setup))]);
    this.parts = parts;
    const wholeBytes = flows.reduce(
      (most, { setup: { packets } }) => Math.max(most, packets.whole ? packets.maxBytes : 0),
      0,
    );
    this.all = pools.map((pool) => new SharedGuarantee(pool, parts, wholeBytes));
    const byPool = new Map(this.all.map((guarantee) => [guarantee.pool, guarantee]));
    this.byFlow = flows.map(({ terminal, setup }) =>
      pools.length === 0 ? NONE : poolsOf(terminal.setup, setup).flatMap((pool) => byPool.get(pool) ?? []),
    );
  }

  get any(): boolean {
    return this.all.length > 0;
  }

  covers(flow: number): boolean {
    return this.any && this.byFlow[flow].length > 0;
  }

  get warnings(): string[] {
    return this.all.flatMap(({ warning }) => warning ?? []);
  }

  grant(active: Int32Array, measuring: boolean): void {
    const { all, byFlow } = this;
    if (all.length === 0) return;
    const { frame, wantedSlots } = this.parts.allocation;
    const wanting = new Map(all.map((guarantee): [SharedGuarantee, number[]] => [guarantee, []]));
    for (const flow of active) if (wantedSlots[flow] > 0) for (const own of byFlow[flow]) wanting.get(own)?.push(flow);
    // If a fade leaves too little for all the guarantees, the highest priority goes first, and equals take turns.
    const first = frame % all.length;
    const inTurn = [...all.slice(first), ...all.slice(0, first)].sort((a, b) => b.pool.priority - a.pool.priority);
    for (const guarantee of inTurn) guarantee.grant(wanting.get(guarantee) ?? [], measuring);
  }

  /** The flow's grant is final, and is expected to carry these IP bytes. */
  charge(flow: number, bytes: number): void {
    for (const guarantee of this.byFlow[flow]) guarantee.charge(flow, bytes);
  }
}
