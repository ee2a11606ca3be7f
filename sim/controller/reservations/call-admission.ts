/**
 * Connection admission control (CAC): whether one more call fits beside the reservations that stand. The rules are those of
 * admission.ts, kept as running sums, so that a decision costs the same however many calls there are.
 */

import type { Layout, Mode } from '../../contracts/air-interface.ts';
import type { Link } from '../../contracts/protocol.ts';
import {
  bpsPerSlot,
  type FlowSetup,
  type PoolSetup,
  pathSlotCost,
  poolsOf,
  standingBps,
  type TerminalSetup,
} from '../../contracts/setup.ts';
import {
  addLoad,
  anyoneAsks,
  carriedBps,
  cutSlots,
  exceeds,
  inBursts,
  type Load,
  noLoad,
  reservableSlots,
} from './admission.ts';
import { ReservedRate } from './reserved-rate.ts';

/** A terminal, in a run or before one. */
export interface Station {
  readonly id: number;
  readonly name: string;
  readonly setup: TerminalSetup;
  readonly parent: Station | undefined;
}

/** What a call does not fit in, and by how much. */
export interface Obstacle {
  readonly limit: string;
  readonly unit: 'slots' | 'bps';
  readonly needed: number;
  readonly available: number;
}

/** Some reservations that share a burst. */
interface BurstLoad {
  readonly load: Load;
  flows: number;
  /** Those of the flows whose slots do not come to a whole number of this hop's. */
  unevenFlows: number;
}

interface StationTotals {
  readonly own: BurstLoad;
  readonly relayed: BurstLoad;
  /** The sum of its own flows' `minRate`. */
  ownBps: number;
  /** What the reserved slots on its hop can carry: its own, and those that it relays. */
  throughBps: number;
}

interface GroupTotals {
  readonly load: Load;
  /** For each value of `cutSlots`, how many of its reservations have it. Only the largest matters, but calls also end. */
  readonly cutSlotCounts: Map<number, number>;
}

/** Of a segment or a class. */
interface PoolTotals {
  /** The sum of its flows' `minRate`, and what their reserved slots can carry. */
  reservedBps: number;
  carriedBps: number;
  /** Over its flows that ask: the sum of priority times the IP rate of one slot a frame. */
  weightedBps: number;
  /** Over the same flows, by carrier group: the sum of priority times slot cost. */
  readonly weightedSlots: number[];
}

const emptyBurst = (): BurstLoad => ({ load: noLoad(), flows: 0, unevenFlows: 0 });
const pathOf = (station: Station): Station[] => [station, ...(station.parent ? pathOf(station.parent) : [])];

/** Its sums are valid for one set of layouts and modes. When those change, make another. */
export class CallAdmission {
  private coreBps = 0;
  private readonly byStation = new Map<Station, StationTotals>();
  private readonly pools = new Map<PoolSetup, PoolTotals>();
  private readonly groups: readonly GroupTotals[];
  private readonly someoneAsks: boolean;
  private readonly link: Link;
  private readonly layouts: readonly Layout[];
  private readonly modeOf: (station: Station) => Mode;

  /** It begins with the reservations of the flows that have no `calls`. `layouts` is by carrier group. */
  constructor(
    link: Link,
    layouts: readonly Layout[],
    stations: readonly Station[],
    modeOf: (station: Station) => Mode,
  ) {
    this.link = link;
    this.layouts = layouts;
    this.modeOf = modeOf;
    this.groups = layouts.map(() => ({ load: noLoad(), cutSlotCounts: new Map() }));
    this.someoneAsks = anyoneAsks([...new Set(stations.map(({ setup }) => setup))]);
    for (const station of stations) {
      for (const flow of station.setup.flows) {
        if (standingBps(flow) > 0) this.add(station, flow);
        if (!flow.serviceClass.unsolicited && (flow.classLimit || station.setup.segment)) this.addWeight(station, flow);
      }
    }
  }

  /** Adds the call if it fits. Otherwise it returns why not. */
  admit(station: Station, flow: FlowSetup): Obstacle | undefined {
    if (flow.minBps === 0) return undefined;
    const tooLarge = this.packetObstacle(station, flow);
    if (tooLarge) return tooLarge;
    this.add(station, flow);
    const obstacle = this.limitsOver(station, flow).find(({ needed, available }) => exceeds(needed, available));
    if (obstacle) this.add(station, flow, -1);
    return obstacle;
  }

  /** Adds a reservation whether it fits or not; with `times` -1, takes it away. */
  add(station: Station, flow: FlowSetup, times: 1 | -1 = 1): void {
    if (flow.minBps === 0) return;
    const { link } = this;
    const mode = this.modeOf(station);
    const load = new ReservedRate(flow, link).load(mode);
    const bps = times * carriedBps(flow, mode, link);
    const group = this.groups[station.setup.group];
    const path = pathOf(station);
    for (const hop of path) {
      const totals = this.totalsOf(hop);
      const burst = hop === station ? totals.own : totals.relayed;
      const slotRatio = mode.bytesPerSlot / this.modeOf(hop).bytesPerSlot;
      addLoad(group.load, this.withOverheads(burst), -1);
      addLoad(burst.load, load, times, slotRatio);
      burst.flows += times;
      if (!Number.isInteger(slotRatio)) burst.unevenFlows += times;
      addLoad(group.load, this.withOverheads(burst));
      totals.throughBps += bps;
    }
    const cut = cutSlots(flow, mode, path.length, this.slotCost(station), link);
    const alike = (group.cutSlotCounts.get(cut) ?? 0) + times;
    if (alike > 0) group.cutSlotCounts.set(cut, alike);
    else group.cutSlotCounts.delete(cut);
    this.totalsOf(station).ownBps += times * flow.minBps;
    this.coreBps += bps;
    for (const setup of poolsOf(station.setup, flow)) {
      const pool = this.poolOf(setup);
      pool.reservedBps += times * flow.minBps;
      pool.carriedBps += bps;
    }
  }

  /**
   * No call fits if a slot is too short to carry anything in some hop's mode, or a frame too short for a packet that must
   * stay whole.
   */
  private packetObstacle(station: Station, flow: FlowSetup): Obstacle | undefined {
    const { link } = this;
    const available = this.layouts[station.setup.group].slotsPerTerminal;
    let needed = flow.packets.whole ? new ReservedRate(flow, link).slotsFor(1, this.modeOf(station)) : 0;
    if (pathOf(station).some((hop) => this.modeOf(hop).bytesPerSlot === 0)) needed = Infinity;
    needed += link.preambleSlots;
    return needed > available ? { limit: 'one burst', unit: 'slots', needed, available } : undefined;
  }

  /** Every limit that the flow is under, with what the reservations now take of it. */
  private limitsOver(station: Station, flow: FlowSetup): Obstacle[] {
    const { link } = this;
    const { group, maxBps } = station.setup;
    const layout = this.layouts[group];
    const limits: Obstacle[] = [];
    const note = (limit: string, unit: Obstacle['unit'], needed: number, available: number): void => {
      limits.push({ limit, unit, needed, available });
    };
    note("the terminal's maxRate", 'bps', this.totalsOf(station).ownBps, maxBps);
    for (const hop of pathOf(station)) {
      const { own, relayed, throughBps } = this.totalsOf(hop);
      if (relayed.flows > 0) note(`the maxRate of relay ${hop.name}`, 'bps', throughBps, hop.setup.maxBps);
      if (layout.slotsPerTerminal >= layout.slots) continue;
      const limit = hop === station ? "the terminal's one transmitter" : `the link of relay ${hop.name}`;
      note(
        limit,
        'slots',
        this.withOverheads(own).meanSlots + this.withOverheads(relayed).meanSlots,
        layout.slotsPerTerminal,
      );
    }
    for (const pool of poolsOf(station.setup, flow))
      note(`the maxRate of ${pool.kind} ${pool.name}`, 'bps', this.poolOf(pool).carriedBps, pool.maxBps);
    note('the coreRate', 'bps', this.coreBps, link.coreBps ?? Infinity);

    const { load, cutSlotCounts } = this.groups[group];
    const { name } = link.groups[group];
    note(
      name ? `carrier group ${name}` : 'the link',
      'slots',
      load.meanSlots + this.guaranteedSlots(group),
      reservableSlots(layout, link, load.peakSlots, Math.max(...cutSlotCounts.keys()), this.someoneAsks),
    );
    return limits;
  }

  /** What the guarantees of segments and classes take of a carrier group, beyond their flows' own reservations. */
  private guaranteedSlots(group: number): number {
    let slots = 0;
    for (const [{ minBps }, { reservedBps, weightedBps, weightedSlots }] of this.pools)
      if (minBps > reservedBps && weightedSlots[group] > 0)
        slots += ((minBps - reservedBps) * weightedSlots[group]) / weightedBps;
    return slots;
  }

  private addWeight(station: Station, flow: FlowSetup): void {
    for (const setup of poolsOf(station.setup, flow)) {
      if (setup.minBps === 0) continue;
      const pool = this.poolOf(setup);
      pool.weightedBps += flow.priority * bpsPerSlot(flow, this.modeOf(station).bytesPerSlot, this.link);
      pool.weightedSlots[station.setup.group] += flow.priority * this.slotCost(station);
    }
  }

  private slotCost(station: Station): number {
    return pathSlotCost(pathOf(station).map((hop) => this.modeOf(hop)));
  }

  private withOverheads({ load, flows, unevenFlows }: BurstLoad): Load {
    return flows === 0 ? noLoad() : inBursts(load, this.link.preambleSlots + (unevenFlows > 0 ? 1 : 0));
  }

  private totalsOf(station: Station): StationTotals {
    const totals = this.byStation.get(station) ?? {
      own: emptyBurst(),
      relayed: emptyBurst(),
      ownBps: 0,
      throughBps: 0,
    };
    this.byStation.set(station, totals);
    return totals;
  }

  private poolOf(setup: PoolSetup): PoolTotals {
    const weightedSlots = this.layouts.map(() => 0);
    const pool = this.pools.get(setup) ?? { reservedBps: 0, carriedBps: 0, weightedBps: 0, weightedSlots };
    this.pools.set(setup, pool);
    return pool;
  }
}
