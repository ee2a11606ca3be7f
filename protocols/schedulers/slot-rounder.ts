import { type Frame, type Limit, loadOn } from '../../sim/contracts/scheduler.ts';
import { Heap } from '../../sim/kernel/heap.ts';

/** Shares that add up to a whole slot on paper may fall short by a rounding error. */
const ROUNDING_SLACK = 1e-6;

/** From this many demands on, it pays to serve the most owed in the order in which they lie in memory. */
const MANY_DEMANDS = 1024;
const CREDIT_BINS = 1024;

/** The links of relays that these shares fill, innermost first. */
function fullLinks({ limits }: Frame, shares: ArrayLike<number>): Limit[] {
  const isFull = (limit: Limit): boolean => loadOn(limit, (index) => shares[index]) + ROUNDING_SLACK >= limit.capacity;
  return limits
    .filter((limit) => limit.kind === 'link' && isFull(limit))
    .sort((a, b) => a.members.length - b.members.length);
}

/** A typed array with room for this index, which holds what `values` held. */
function withRoomFor(index: number, values: Float64Array<ArrayBuffer>): Float64Array<ArrayBuffer> {
  if (index < values.length) return values;
  const wider = new Float64Array(2 * index + 16);
  wider.set(values);
  return wider;
}

/** It keeps its numbers in typed arrays, since a large frame otherwise spends its time waiting for memory. */
class SlotRounder {
  /** By flow: the slots that it has earned and not been granted; negative when it was served ahead. */
  private credits = new Float64Array(0);
  /** By place among the frame's demands: its flow, and the slots that it earned in this frame. */
  private flows = new Float64Array(0);
  private earned = new Float64Array(0);
  /** By the same place: what its slot takes of the limit that holds it back, and the slots that it has had here. */
  private costs = new Float64Array(0);
  private served = new Float64Array(0);
  private readonly mostOwed = new Heap();
  /** The part of a slot by which the shares so far exceed what they have been given. */
  private spareSlots = 0;
  /** Of this frame's shares. */
  private leftSlots = 0;

  grant(frame: Frame, shares: ArrayLike<number>): void {
    let short = this.credit(frame, shares);
    const relayed = short.some((place) => this.costs[place] > 1);
    // What a full link loses to whole slots must fall on its own flows, so each is shared apart.
    for (const { members, costs } of relayed ? fullLinks(frame, shares) : []) {
      const costOf = new Map(members.map((place, member) => [place, costs?.[member] ?? 1]));
      const inside = short.filter((place) => costOf.has(place));
      short = short.filter((place) => !costOf.has(place));
      for (const place of inside) this.costs[place] = costOf.get(place) ?? 1;
      this.writeOff(inside, this.share(frame, inside, this.earnedBy(inside)));
    }
    if (short.length === 0) return;
    const earnedSlots = this.earnedBy(short);
    const budget = Math.max(0, Math.floor(earnedSlots + this.spareSlots + ROUNDING_SLACK));
    this.spareSlots += earnedSlots - budget;
    const leftSlots = this.share(frame, short, budget);
    if (leftSlots > 0) this.writeOff(short, leftSlots);
    else this.spareSlots += leftSlots;
  }

  private creditAt(place: number): number {
    return this.credits[this.flows[place]];
  }

  private earnedBy(places: readonly number[]): number {
    let slots = 0;
    for (let at = 0; at < places.length; at++) slots += this.costs[places[at]] * this.earned[places[at]];
    return slots;
  }

  /** Spreads what did not fit, so that credits neither grow without end nor change the proportions. */
  private writeOff(places: readonly number[], slots: number): void {
    const earnedSlots = this.earnedBy(places);
    for (const place of places) this.credits[this.flows[place]] -= (slots * this.earned[place]) / earnedSlots;
  }

  /** Returns what is left of the budget. */
  private share(frame: Frame, short: readonly number[], budgetSlots: number): number {
    this.leftSlots = budgetSlots;
    this.serveEarned(frame, short);
    if (short.length >= MANY_DEMANDS && frame.minBurstSlots === 1) this.serveSurelyOwed(frame, short);
    this.serveMostOwed(frame, short);
    return this.leftSlots;
  }

  /** Grants at once the shares that cover a whole demand. It credits the others, and returns their places. */
  private credit(frame: Frame, shares: ArrayLike<number>): number[] {
    const { demands, preambleSlots } = frame;
    if (shares.length !== demands.length) throw new RangeError(`${shares.length} shares for ${demands.length} demands`);
    this.flows = withRoomFor(demands.length, this.flows);
    this.earned = withRoomFor(demands.length, this.earned);
    this.costs = withRoomFor(demands.length, this.costs);
    this.served = withRoomFor(demands.length, this.served);
    const short: number[] = [];
    for (let place = 0; place < demands.length; place++) {
      const demand = demands[place];
      if (!(shares[place] >= 0)) throw new RangeError(`shares[${place}] is ${shares[place]}; it must be 0 or more`);
      const missing = demand.wantedSlots - demand.grantedSlots;
      let earned = Math.min(missing, shares[place] - demand.grantedSlots);
      if (shares[place] >= demand.wantedSlots + preambleSlots) earned -= frame.grant(demand, missing);
      if (earned <= 0) continue;
      if (demand.id >= this.credits.length) this.credits = withRoomFor(demand.id, this.credits);
      this.credits[demand.id] += earned;
      this.flows[place] = demand.id;
      this.earned[place] = earned;
      this.costs[place] = demand.slotCost;
      this.served[place] = 0;
      short.push(place);
    }
    return short;
  }

  /** The whole slots of those that have earned a burst. */
  private serveEarned(frame: Frame, short: readonly number[]): void {
    const { minBurstSlots } = frame;
    const due: number[] = [];
    let dueSlots = 0;
    for (let at = 0; at < short.length; at++) {
      const credit = this.creditAt(short[at]);
      if (credit < minBurstSlots) continue;
      due.push(short[at]);
      dueSlots += this.costs[short[at]] * Math.floor(credit);
    }
    if (dueSlots > Math.min(this.leftSlots, frame.freeSlots)) due.sort((a, b) => this.creditAt(b) - this.creditAt(a));
    for (const place of due) this.serve(frame, place, Math.floor(this.creditAt(place)));
  }

  /** One slot each for those that `serveMostOwed` would be sure to reach. A count by credit finds them without sorting. */
  private serveSurelyOwed(frame: Frame, short: readonly number[]): void {
    const binOf = (place: number): number => Math.min(CREDIT_BINS - 1, Math.floor(this.creditAt(place) * CREDIT_BINS));
    const slotsByBin = new Float64Array(CREDIT_BINS);
    for (let at = 0; at < short.length; at++) slotsByBin[Math.max(0, binOf(short[at]))] += this.costs[short[at]];
    let lastBin = CREDIT_BINS - 1;
    for (let left = Math.min(this.leftSlots, frame.freeSlots); lastBin > 0 && slotsByBin[lastBin] <= left; lastBin--)
      left -= slotsByBin[lastBin];
    for (let at = 0; at < short.length; at++) if (binOf(short[at]) > lastBin) this.serve(frame, short[at], 1);
  }

  /** What is left, a burst or a slot at a time. */
  private serveMostOwed(frame: Frame, short: readonly number[]): void {
    const { mostOwed } = this;
    if (this.leftSlots <= 0 || frame.freeSlots === 0) return;
    mostOwed.clear();
    for (let at = 0; at < short.length; at++) mostOwed.add(-this.creditAt(short[at]), short[at]);
    while (mostOwed.size > 0 && this.leftSlots > 0 && frame.freeSlots > 0) {
      const place = mostOwed.first;
      if (this.serve(frame, place, this.served[place] > 0 ? 1 : frame.minBurstSlots) > 0)
        mostOwed.replaceFirst(-this.creditAt(place), place);
      else mostOwed.removeFirst();
    }
  }

  private serve(frame: Frame, place: number, slots: number): number {
    // A slot that costs several may overdraw what is left, or small shares would never add up to one.
    const affordable = Math.max(0, Math.ceil(this.leftSlots / this.costs[place]));
    const granted = frame.grant(frame.demands[place], Math.min(slots, affordable));
    this.credits[this.flows[place]] -= granted;
    this.served[place] += granted;
    this.leftSlots -= this.costs[place] * granted;
    return granted;
  }
}

/**
 * Returns a function that grants fractional shares as whole slots. It carries each flow's remainder to later frames, so
 * that a share of a tenth of a slot is a slot every tenth frame, and gathers small shares into bursts worth their
 * preamble. Make one for a run.
 *
 * `shares[i]` is the total for `frame.demands[i]`, what it already holds included. What the frame cannot hold, for
 * preambles or because the shares are too large, is taken in proportion from those that do not get all they want.
 */
export function createSlotRounder(): (frame: Frame, shares: ArrayLike<number>) => void {
  const rounder = new SlotRounder();
  return (frame, shares) => rounder.grant(frame, shares);
}

/**
 * The least and the most that each demand's share can be; undefined if there is nothing to share. A flow served in full
 * needs its preamble too. The others' bursts are gathered, and the cost of theirs is spread by the rounder.
 */
export function boundsOf({ demands, freeSlots, preambleSlots }: Frame): { min: number[]; max: number[] } | undefined {
  if (freeSlots === 0 || demands.every((demand) => demand.grantedSlots === demand.wantedSlots)) return undefined;
  const min = new Array<number>(demands.length);
  const max = new Array<number>(demands.length);
  for (let place = 0; place < demands.length; place++) {
    const { wantedSlots, grantedSlots } = demands[place];
    min[place] = grantedSlots;
    max[place] = wantedSlots + (grantedSlots < wantedSlots ? preambleSlots : 0);
  }
  return { min, max };
}
