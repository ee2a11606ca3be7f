/**
 * Admission control (CAC): whether the standing reservations fit, before a run, and whether one more call fits beside
 * them. It keeps running sums, so that a decision costs the same however many calls there are.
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
} from './load.ts';
import { ReservedRate } from './reserved-rate.ts';

/** A terminal, in a run or before one. */
export interface Station {
  readonly name: string;
  readonly setup: TerminalSetup;
  readonly parent: Station | undefined;
  /** How many like terminals it stands for, if more than one. None of them is a relay. */
  readonly copies?: number;
}

/** A limit, and what the reservations need of it. */
export interface Budget {
  /** In words. */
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

export const isOver = ({ needed, available }: Budget): boolean => exceeds(needed, available);

const emptyBurst = (): BurstLoad => ({ load: noLoad(), flows: 0, unevenFlows: 0 });
const pathOf = (station: Station): Station[] => [station, ...(station.parent ? pathOf(station.parent) : [])];

/** Its sums are valid for one set of layouts and modes. When those change, make another. */
export class Admission {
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
  admit(station: Station, flow: FlowSetup): Budget | undefined {
    if (flow.minBps === 0) return undefined;
    const tooLarge = this.packetObstacle(station, flow);
    if (tooLarge) return tooLarge;
    this.add(station, flow);
    const obstacle = this.budgetsOver(station, flow).find(isOver);
    if (obstacle) this.add(station, flow, -1);
    return obstacle;
  }

  /** Adds a reservation whether it fits or not; with `times` -1, takes it away. */
  add(station: Station, flow: FlowSetup, times: 1 | -1 = 1): void {
    if (flow.minBps === 0) return;
    const { link } = this;
    const mode = this.modeOf(station);
    const load = new ReservedRate(flow, link).load(mode);
    const { copies = 1 } = station;
    const bps = times * copies * carriedBps(flow, mode, link);
    const group = this.groups[station.setup.group];
    const path = pathOf(station);
    for (const hop of path) {
      const totals = this.totalsOf(hop);
      const burst = hop === station ? totals.own : totals.relayed;
      const slotRatio = mode.bytesPerSlot / this.modeOf(hop).bytesPerSlot;
      // Each copy has a burst of its own, and all share their relays'.
      const [bursts, each] = hop === station ? [copies, 1] : [1, copies];
      addLoad(group.load, this.withOverheads(burst), -bursts);
      addLoad(burst.load, load, times * each, slotRatio);
      burst.flows += times;
      if (!Number.isInteger(slotRatio)) burst.unevenFlows += times;
      addLoad(group.load, this.withOverheads(burst), bursts);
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
      pool.reservedBps += times * copies * flow.minBps;
      pool.carriedBps += bps;
    }
  }

  /**
   * No call fits if a slot is too short to carry anything in some hop's mode, or a frame too short for a packet that must
   * stay whole.
   */
  private packetObstacle(station: Station, flow: FlowSetup): Budget | undefined {
    const { link } = this;
    const available = this.layouts[station.setup.group].slotsPerTerminal;
    let needed = flow.packets.whole ? new ReservedRate(flow, link).slotsFor(1, this.modeOf(station)) : 0;
    if (pathOf(station).some((hop) => this.modeOf(hop).bytesPerSlot === 0)) needed = Infinity;
    needed += link.preambleSlots;
    return needed > available ? { limit: 'one burst', unit: 'slots', needed, available } : undefined;
  }

  private budgetsOver(station: Station, flow: FlowSetup): Budget[] {
    return [
      ...pathOf(station).flatMap((hop) => [...this.capsOf(hop), ...this.transmitterOf(hop)]),
      ...poolsOf(station.setup, flow).map((pool) => this.capOfPool(pool)),
      this.coreCap(),
      this.slotsOfGroup(station.setup.group),
    ];
  }

  /**
   * Its `maxRate` over its own flows, and for a relay over all that it carries. Caps do not hold back reserved slots, so
   * one over several terminals must have room for their padding too.
   */
  capsOf(station: Station, asRelay = this.totalsOf(station).relayed.flows > 0): Budget[] {
    const { ownBps, throughBps } = this.totalsOf(station);
    const available = station.setup.maxBps;
    const own: Budget = { limit: "the terminal's maxRate", unit: 'bps', needed: ownBps, available };
    return asRelay ? [own, { ...own, limit: `the maxRate of relay ${station.name}`, needed: throughBps }] : [own];
  }

  /** None if a terminal can send in every slot of the frame. */
  transmitterOf(station: Station): Budget[] {
    const { own, relayed } = this.totalsOf(station);
    const { slots, slotsPerTerminal: available } = this.layouts[station.setup.group];
    const limit = relayed.flows > 0 ? `the link of relay ${station.name}` : "the terminal's one transmitter";
    const needed = this.withOverheads(own).meanSlots + this.withOverheads(relayed).meanSlots;
    return available < slots ? [{ limit, unit: 'slots', needed, available }] : [];
  }

  capOfPool(pool: PoolSetup): Budget {
    return {
      limit: `the maxRate of ${pool.kind} ${pool.name}`,
      unit: 'bps',
      needed: this.poolOf(pool).carriedBps,
      available: pool.maxBps,
    };
  }

  coreCap(): Budget {
    return { limit: 'the coreRate', unit: 'bps', needed: this.coreBps, available: this.link.coreBps ?? Infinity };
  }

  slotsOfGroup(group: number): Budget {
    const { link } = this;
    const { load, cutSlotCounts } = this.groups[group];
    const { name } = link.groups[group];
    return {
      limit: name ? `carrier group ${name}` : 'the link',
      unit: 'slots',
      needed: load.meanSlots + this.guaranteedSlots(group),
      available: reservableSlots(
        this.layouts[group],
        link,
        load.peakSlots,
        Math.max(0, ...cutSlotCounts.keys()),
        this.someoneAsks,
      ),
    };
  }

  /** The slots of a frame that the terminal's own reservations take of its hop, on average. */
  ownSlots(station: Station): number {
    return this.withOverheads(this.totalsOf(station).own).meanSlots;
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
      const weight = (station.copies ?? 1) * flow.priority;
      pool.weightedBps += weight * bpsPerSlot(flow, this.modeOf(station).bytesPerSlot, this.link);
      pool.weightedSlots[station.setup.group] += weight * this.slotCost(station);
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
