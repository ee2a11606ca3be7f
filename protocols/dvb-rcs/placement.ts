import { type ListedGrant as Grant, type Host, shorten } from '../../sim/link.ts';
import { CRA } from './keys.ts';

/** The burst time plan: for each timeslot of the superframe, the grant on each carrier in use. */
export type Columns = Grant[][];

const NONE = -1;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/**
 * Every timeslot once, in an order whose neighbours lie far apart, so that any stretch of the order is spread over the
 * superframe. The stride is near the golden section of the superframe.
 */
function spreadOrder(timeslots: number): number[] {
  let stride = Math.max(1, Math.floor(0.382 * timeslots));
  while (greatestCommonDivisor(stride, timeslots) !== 1) stride++;
  return Array.from({ length: timeslots }, (_, step) => (step * stride) % timeslots);
}

/**
 * Places granted slots on carriers. CRA keeps the same places in every superframe, each terminal's slots are spread
 * over the superframe, and no terminal gets two slots at one time.
 */
export class Placer {
  /** The superframe being filled. */
  private columns: Columns = [];
  /** By timeslot: how many of its carriers are in use. */
  private readonly usedCarriers: Int32Array;
  /**
   * By timeslot: the id of the terminal last marked as sending in it. `turnTo` renews the marks of a terminal's CRA.
   */
  private readonly lastIn: Int32Array;
  /** By terminal: the last entry of a linked list of the timeslots that its CRA holds. */
  private readonly lastHeld: Int32Array;
  /** By entry of those lists: the same terminal's previous entry. */
  private readonly heldBefore: number[] = [];
  /** By entry of those lists: its timeslot. */
  private readonly heldTimeslots: number[] = [];
  private heldCount = 0;
  /** By flow: 1 for CRA. */
  private readonly craFlows: Uint8Array;
  private readonly hasCra: boolean;
  /** By CRA flow: the step of `order` at which its slots begin in every superframe. */
  private readonly homes: Int32Array;
  private nextHome = 0;
  private readonly order: readonly number[];
  private readonly carriers: number;

  constructor({ flows, terminals }: Pick<Host, 'flows' | 'terminals'>, carriers: number, timeslots: number) {
    this.carriers = carriers;
    this.order = spreadOrder(timeslots);
    this.usedCarriers = new Int32Array(timeslots);
    this.lastIn = new Int32Array(timeslots);
    this.lastHeld = new Int32Array(terminals.length).fill(NONE);
    this.craFlows = new Uint8Array(flows.map(({ setup }) => Number(setup.serviceClass === CRA)));
    this.hasCra = this.craFlows.includes(1);
    this.homes = new Int32Array(flows.length).fill(NONE);
  }

  /**
   * A terminal's grants must be next to each other in `grants`. `spent` is the columns of a superframe that is over,
   * which may be overwritten.
   */
  place(grants: readonly Grant[], spent?: Columns): Columns {
    const { order, usedCarriers } = this;
    const columns = spent?.length === order.length ? spent : order.map((): Grant[] => []);
    this.columns = columns;
    for (let timeslot = 0; timeslot < order.length; timeslot++) {
      usedCarriers[timeslot] = 0;
      this.lastIn[timeslot] = NONE;
    }
    const reserved = this.hasCra ? grants.filter(this.isCra) : [];
    if (reserved.length > 0) this.placeReserved(reserved.sort((a, b) => a.flowId - b.flowId));
    let step = 0;
    for (let index = 0; index < grants.length; index++) {
      const grant = grants[index];
      if (this.isCra(grant)) continue;
      this.turnTo(grant.terminalId);
      for (let slot = 0; slot < grant.slots; slot++) step = this.put(grant, step);
    }
    for (const { terminalId } of reserved) this.lastHeld[terminalId] = NONE;
    this.heldCount = 0;
    for (let timeslot = 0; timeslot < order.length; timeslot++) shorten(columns[timeslot], usedCarriers[timeslot]);
    return columns;
  }

  private readonly isCra = ({ flowId, free }: Grant): boolean => this.craFlows[flowId] === 1 && !free;

  /** The slots that CRA has in every superframe are placed first, so that slots which vary cannot push them aside. */
  private placeReserved(reserved: readonly Grant[]): void {
    for (const grant of reserved) this.putReserved(grant, 0, grant.steadySlots);
    for (const grant of reserved) this.putReserved(grant, grant.steadySlots, grant.slots);
  }

  private putReserved(grant: Grant, fromSlot: number, toSlot: number): void {
    const { homes } = this;
    if (homes[grant.flowId] === NONE) {
      homes[grant.flowId] = this.nextHome % this.order.length;
      // One slot more, for the superframes in which the fractions of the flow's rate add up to a slot.
      this.nextHome += grant.steadySlots + 1;
    }
    if (fromSlot < toSlot) this.turnTo(grant.terminalId);
    for (let slot = fromSlot; slot < toSlot; slot++) this.put(grant, (homes[grant.flowId] + slot) % this.order.length);
  }

  /**
   * Marks the timeslots that the terminal's CRA already holds. Call it before each series of `put` for one terminal.
   */
  private turnTo(terminal: number): void {
    for (let entry = this.lastHeld[terminal]; entry !== NONE; entry = this.heldBefore[entry])
      this.lastIn[this.heldTimeslots[entry]] = terminal;
  }

  /** Gives the grant the first place open to it, from step `from` of the order on. Returns the step after that. */
  private put(grant: Grant, from: number): number {
    const { order, usedCarriers, lastIn } = this;
    let fullTimeslot = NONE;
    for (let tries = 0, step = from; tries < order.length; tries++) {
      const timeslot = order[step];
      step = step + 1 === order.length ? 0 : step + 1;
      if (lastIn[timeslot] === grant.terminalId) continue;
      if (usedCarriers[timeslot] < this.carriers) {
        this.assign(grant, timeslot, usedCarriers[timeslot]++);
        return step;
      }
      if (fullTimeslot === NONE) fullTimeslot = timeslot;
    }
    this.assign(grant, fullTimeslot, this.evict(fullTimeslot));
    return from;
  }

  /**
   * Frees a carrier of a full timeslot by moving its slot to a timeslot with room, and returns that carrier. The
   * timeslot with room has fewer terminals than the full one, so some terminal can always move.
   */
  private evict(fullTimeslot: number): number {
    const { columns, usedCarriers } = this;
    const roomy = usedCarriers.findIndex((used) => used < this.carriers);
    shorten(columns[roomy], usedCarriers[roomy]);
    const sending = new Set(columns[roomy].map(({ terminalId }) => terminalId));
    const full = columns[fullTimeslot];
    let carrier = full.findLastIndex((grant) => !sending.has(grant.terminalId) && !this.isCra(grant));
    if (carrier < 0) carrier = full.findLastIndex((grant) => !sending.has(grant.terminalId));
    const moved = full[carrier];
    columns[roomy][usedCarriers[roomy]++] = moved;
    for (let entry = this.lastHeld[moved.terminalId]; entry !== NONE; entry = this.heldBefore[entry])
      if (this.heldTimeslots[entry] === fullTimeslot) this.heldTimeslots[entry] = roomy;
    return carrier;
  }

  private assign(grant: Grant, timeslot: number, carrier: number): void {
    const { terminalId } = grant;
    this.columns[timeslot][carrier] = grant;
    this.lastIn[timeslot] = terminalId;
    if (!this.isCra(grant)) return;
    this.heldBefore[this.heldCount] = this.lastHeld[terminalId];
    this.heldTimeslots[this.heldCount] = timeslot;
    this.lastHeld[terminalId] = this.heldCount++;
  }
}
