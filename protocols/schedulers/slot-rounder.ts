import FastPriorityQueue from 'fastpriorityqueue';
import { type DemandColumns, type Frame, type Limit, loadOn, shorten } from '../../sim/link.ts';
import { CopiedColumns } from './copied-columns.ts';

/** Shares that add up to a whole slot on paper may fall short by a rounding error. */
const ROUNDING_SLACK = 1e-6;

/**
 * From this many demands on, it is quicker to find the most owed by counting (`serveSurelyOwed`) than by a heap alone.
 */
const MANY_DEMANDS = 1024;
const CREDIT_BINS = 1024;

/** The links of relays that these shares fill, innermost first. */
function fullLinks({ limits }: DemandColumns, shares: ArrayLike<number>): Limit[] {
  const isFull = (limit: Limit): boolean => loadOn(limit, (index) => shares[index]) + ROUNDING_SLACK >= limit.capacity;
  return limits
    .filter((limit) => limit.kind === 'link' && isFull(limit))
    .sort((a, b) => a.members.length - b.members.length);
}

/** A typed array of at least this length, which holds what `values` held. */
function atLeast(length: number, values: Float64Array<ArrayBuffer>): Float64Array<ArrayBuffer> {
  if (length <= values.length) return values;
  const wider = new Float64Array(2 * length + 16);
  wider.set(values);
  return wider;
}

const binOf = (credit: number): number => Math.min(CREDIT_BINS - 1, Math.floor(credit * CREDIT_BINS));

/**
 * See `createSlotRounder`. The numbers are kept in typed arrays, to save a large frame the cache misses of an object
 * for each demand. @internal
 */
export class SlotRounder {
  /** By flow: the slots that it has earned and not been granted; negative when it was served ahead. */
  private creditsByFlow = new Float64Array(0);
  /** By place among the frame's demands: the flow's credit, with what it has earned in this frame. */
  private credits = new Float64Array(0);
  /** By place: the slots that the demand earned in this frame. */
  private earned = new Float64Array(0);
  /** By place: what one of the demand's slots takes of the limit that holds it back. */
  private costs = new Float64Array(0);
  /** By place: the slots that the demand has been granted from its credit in this frame. */
  private served = new Float64Array(0);
  /** The places of the demands that their shares do not cover. */
  private readonly short: number[] = [];
  /** The places of those among them that have earned a whole burst. */
  private readonly due: number[] = [];
  private readonly mostOwed = new FastPriorityQueue<number>((a, b) => (this.credits[b] - this.credits[a] || a - b) < 0);
  private readonly slotsByBin = new Float64Array(CREDIT_BINS);
  private readonly copied = new CopiedColumns();
  /** The fraction of a slot by which the shares so far exceed the slots that were granted for them. */
  private spareSlots = 0;
  /** What is left of the budget that `share` is handing out. */
  private leftSlots = 0;

  grantFrame(frame: Frame, shares: ArrayLike<number>): void {
    this.copied.read(frame);
    this.grant(this.copied, shares);
  }

  grant(frame: DemandColumns, shares: ArrayLike<number>): void {
    const { short } = this;
    const relayed = this.credit(frame, shares);
    this.shareRest(frame, relayed ? this.shareFullLinks(frame, shares) : short);
    for (let at = 0; at < short.length; at++) this.creditsByFlow[frame.id[short[at]]] = this.credits[short[at]];
  }

  /**
   * Rounds the shares of each full link separately, so that what a link loses to rounding falls on its own flows.
   * Returns the places of the demands on no full link.
   */
  private shareFullLinks(frame: DemandColumns, shares: ArrayLike<number>): number[] {
    const unshared = new Set(this.short);
    for (const { members, costs } of fullLinks(frame, shares)) {
      const inside: number[] = [];
      for (const [member, place] of members.entries()) {
        if (!unshared.delete(place)) continue;
        this.costs[place] = costs?.[member] ?? 1;
        inside.push(place);
      }
      this.writeOff(inside, this.share(frame, inside, this.earnedBy(inside)));
    }
    return [...unshared];
  }

  private shareRest(frame: DemandColumns, short: readonly number[]): void {
    if (short.length === 0) return;
    const earnedSlots = this.earnedBy(short);
    const budget = Math.max(0, Math.floor(earnedSlots + this.spareSlots + ROUNDING_SLACK));
    this.spareSlots += earnedSlots - budget;
    const leftSlots = this.share(frame, short, budget);
    if (leftSlots > 0) this.writeOff(short, leftSlots);
    else this.spareSlots += leftSlots;
  }

  private earnedBy(places: readonly number[]): number {
    const { costs, earned } = this;
    let slots = 0;
    for (let at = 0; at < places.length; at++) slots += costs[places[at]] * earned[places[at]];
    return slots;
  }

  /**
   * Takes slots that did not fit off these demands' credits, in proportion to what each earned. Credits then neither
   * grow without end nor change the proportions of the shares.
   */
  private writeOff(places: readonly number[], slots: number): void {
    const { credits, earned } = this;
    const earnedSlots = this.earnedBy(places);
    for (let at = 0; at < places.length; at++) credits[places[at]] -= (slots * earned[places[at]]) / earnedSlots;
  }

  /** Grants up to `budgetSlots` among these demands, and returns what is left of the budget. */
  private share(frame: DemandColumns, short: readonly number[], budgetSlots: number): number {
    this.leftSlots = budgetSlots;
    this.serveEarned(frame, short);
    const isLarge = short.length >= MANY_DEMANDS && frame.minBurstSlots === 1;
    this.serveMostOwed(frame, short, isLarge ? this.serveSurelyOwed(frame, short) : -Infinity);
    return this.leftSlots;
  }

  /**
   * Grants at once each share that covers its whole demand. The other demands are credited with their shares, and
   * listed in `short`. Returns whether any of those goes through a relay.
   */
  private credit(frame: DemandColumns, shares: ArrayLike<number>): boolean {
    const { count, id, wantedSlots, grantedSlots, slotCost, preambleSlots } = frame;
    if (shares.length !== count) throw new RangeError(`${shares.length} shares for ${count} demands`);
    this.credits = atLeast(count, this.credits);
    this.earned = atLeast(count, this.earned);
    this.costs = atLeast(count, this.costs);
    this.served = atLeast(count, this.served);
    const { short } = this;
    let shortCount = 0;
    let relayed = false;
    for (let place = 0; place < count; place++) {
      const share = shares[place];
      if (!(share >= 0)) throw new RangeError(`shares[${place}] is ${share}; it must be 0 or more`);
      const missing = wantedSlots[place] - grantedSlots[place];
      let earned = Math.min(missing, share - grantedSlots[place]);
      if (share >= wantedSlots[place] + preambleSlots) earned -= frame.grant(place, missing);
      if (earned <= 0) continue;
      if (id[place] >= this.creditsByFlow.length) this.creditsByFlow = atLeast(id[place] + 1, this.creditsByFlow);
      this.credits[place] = this.creditsByFlow[id[place]] + earned;
      this.earned[place] = earned;
      this.costs[place] = slotCost[place];
      this.served[place] = 0;
      short[shortCount++] = place;
      relayed ||= slotCost[place] > 1;
    }
    shorten(short, shortCount);
    return relayed;
  }

  /** Grants the whole slots of its credit to each demand that has earned a burst. */
  private serveEarned(frame: DemandColumns, short: readonly number[]): void {
    const { minBurstSlots } = frame;
    const { credits, costs, due } = this;
    let dueCount = 0;
    let dueSlots = 0;
    for (let at = 0; at < short.length; at++) {
      const place = short[at];
      if (credits[place] < minBurstSlots) continue;
      due[dueCount++] = place;
      dueSlots += costs[place] * Math.floor(credits[place]);
    }
    shorten(due, dueCount);
    if (dueSlots > Math.min(this.leftSlots, frame.freeSlots)) due.sort((a, b) => credits[b] - credits[a]);
    for (let at = 0; at < dueCount; at++) this.serve(frame, due[at], Math.floor(credits[due[at]]));
  }

  /**
   * Grants one slot to each demand that `serveMostOwed` would be sure to reach. A histogram of the credits finds them
   * without sorting. Returns a credit below which `serveMostOwed` is unlikely to go.
   */
  private serveSurelyOwed(frame: DemandColumns, short: readonly number[]): number {
    const { credits, costs, slotsByBin } = this;
    slotsByBin.fill(0);
    for (let at = 0; at < short.length; at++) slotsByBin[Math.max(0, binOf(credits[short[at]]))] += costs[short[at]];
    let lastBin = CREDIT_BINS - 1;
    for (let left = Math.min(this.leftSlots, frame.freeSlots); lastBin > 0 && slotsByBin[lastBin] <= left; lastBin--)
      left -= slotsByBin[lastBin];
    for (let at = 0; at < short.length; at++) if (binOf(credits[short[at]]) > lastBin) this.serve(frame, short[at], 1);
    return lastBin / CREDIT_BINS;
  }

  /**
   * Grants what is left to the most owed, a burst or a slot at a time. Demands with less than `likelyCredit` are sorted
   * only if their turn comes.
   */
  private serveMostOwed(frame: DemandColumns, short: readonly number[], likelyCredit: number): void {
    const { mostOwed, credits } = this;
    if (this.leftSlots <= 0 || frame.freeSlots === 0) return;
    mostOwed.heapify(short.filter((place) => credits[place] >= likelyCredit));
    while (this.leftSlots > 0 && frame.freeSlots > 0) {
      const place = mostOwed.peek();
      if (place === undefined || credits[place] < likelyCredit) {
        if (likelyCredit > -Infinity) this.serveMostOwed(frame, short, -Infinity);
        return;
      }
      if (this.serve(frame, place, this.served[place] > 0 ? 1 : frame.minBurstSlots) > 0) mostOwed.replaceTop(place);
      else mostOwed.poll();
    }
  }

  private serve(frame: DemandColumns, place: number, slots: number): number {
    // A slot that costs several may overdraw what is left, or small shares would never add up to one.
    const affordable = Math.max(0, Math.ceil(this.leftSlots / this.costs[place]));
    const granted = frame.grant(place, Math.min(slots, affordable));
    this.credits[place] -= granted;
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
  return (frame, shares) => rounder.grantFrame(frame, shares);
}

/** Whether any slot is free, and any demand wants one. @internal */
export function hasSlotsToShare({ count, wantedSlots, grantedSlots, freeSlots }: DemandColumns): boolean {
  for (let place = 0; freeSlots > 0 && place < count; place++)
    if (grantedSlots[place] !== wantedSlots[place]) return true;
  return false;
}

/**
 * The least and the most that each demand's share can be; undefined if there is nothing to share. The most includes a
 * preamble, which a flow served in full needs. The rounder gathers the other flows' slots into bursts, and spreads the
 * cost of their preambles.
 */
export function boundsOf({ demands, freeSlots, preambleSlots }: Frame): { min: number[]; max: number[] } | undefined {
  if (freeSlots === 0 || demands.every((demand) => demand.grantedSlots === demand.wantedSlots)) return undefined;
  const min = new Array<number>(demands.length);
  const max = new Array<number>(demands.length);
  for (let place = 0; place < demands.length; place++) {
    const { wantedSlots, grantedSlots } = demands[place];
    min[place] = grantedSlots;
    max[place] = maxShareSlots(wantedSlots, grantedSlots, preambleSlots);
  }
  return { min, max };
}

/**
 * The upper bound of one flow's share, as `boundsOf` describes it.
 * @internal
 */
export function maxShareSlots(wantedSlots: number, grantedSlots: number, preambleSlots: number): number {
  return wantedSlots + (grantedSlots < wantedSlots ? preambleSlots : 0);
}
