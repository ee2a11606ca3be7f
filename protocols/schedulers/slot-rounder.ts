import { type DemandColumns, type Frame, type Limit, loadOn } from '../../sim/contracts/scheduler.ts';
import { Heap } from '../../sim/kernel/heap.ts';
import { shorten } from '../../sim/kernel/shorten.ts';
import { CopiedColumns } from './copied-columns.ts';

/** Shares that add up to a whole slot on paper may fall short by a rounding error. */
const ROUNDING_SLACK = 1e-6;

/** From this many demands on, it pays to serve the most owed in the order in which they lie in memory. */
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

/** See `createSlotRounder`. It keeps its numbers in typed arrays, since a large frame otherwise waits for memory. @internal */
export class SlotRounder {
  /** By flow: the slots that it has earned and not been granted; negative when it was served ahead. */
  private creditsByFlow = new Float64Array(0);
  /** By place among the frame's demands: that credit, and the slots that it earned in this frame. */
  private credits = new Float64Array(0);
  private earned = new Float64Array(0);
  /** By the same place: what its slot takes of the limit that holds it back, and the slots that it has had here. */
  private costs = new Float64Array(0);
  private served = new Float64Array(0);
  /** The places of the demands whose shares do not cover them, and of those that have earned a burst. */
  private readonly short: number[] = [];
  private readonly due: number[] = [];
  private readonly mostOwed = new Heap();
  private readonly slotsByBin = new Float64Array(CREDIT_BINS);
  private readonly copied = new CopiedColumns();
  /** The part of a slot by which the shares so far exceed what they have been given. */
  private spareSlots = 0;
  /** Of this frame's shares. */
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

  /** What a full link loses to whole slots must fall on its own flows, so each is shared apart. Returns the other places. */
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

  /** Spreads what did not fit, so that credits neither grow without end nor change the proportions. */
  private writeOff(places: readonly number[], slots: number): void {
    const { credits, earned } = this;
    const earnedSlots = this.earnedBy(places);
    for (let at = 0; at < places.length; at++) credits[places[at]] -= (slots * earned[places[at]]) / earnedSlots;
  }

  /** Returns what is left of the budget. */
  private share(frame: DemandColumns, short: readonly number[], budgetSlots: number): number {
    this.leftSlots = budgetSlots;
    this.serveEarned(frame, short);
    const isLarge = short.length >= MANY_DEMANDS && frame.minBurstSlots === 1;
    this.serveMostOwed(frame, short, isLarge ? this.serveSurelyOwed(frame, short) : -Infinity);
    return this.leftSlots;
  }

  /**
   * Grants at once the shares that cover a whole demand. It credits the others, and lists them in `short`. Returns whether any
   * of those goes through a relay.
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

  /** The whole slots of those that have earned a burst. */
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
   * One slot each for those that `serveMostOwed` would be sure to reach. A count by credit finds them without sorting. Returns
   * a credit below which it is unlikely to go.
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

  /** What is left, a burst or a slot at a time. Those with less than `likelyCredit` are sorted only if their turn comes. */
  private serveMostOwed(frame: DemandColumns, short: readonly number[], likelyCredit: number): void {
    const { mostOwed, credits } = this;
    if (this.leftSlots <= 0 || frame.freeSlots === 0) return;
    mostOwed.clear();
    for (let at = 0; at < short.length; at++)
      if (credits[short[at]] >= likelyCredit) mostOwed.add(-credits[short[at]], short[at]);
    while (this.leftSlots > 0 && frame.freeSlots > 0) {
      if (mostOwed.size === 0 || -mostOwed.firstKey < likelyCredit) {
        if (likelyCredit > -Infinity) this.serveMostOwed(frame, short, -Infinity);
        return;
      }
      const place = mostOwed.first;
      if (this.serve(frame, place, this.served[place] > 0 ? 1 : frame.minBurstSlots) > 0)
        mostOwed.replaceFirst(-credits[place], place);
      else mostOwed.removeFirst();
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
