import { type Demand, type Frame, type Limit, loadOn } from '../../sim/contracts/scheduler.ts';
import { Heap } from '../../sim/kernel/heap.ts';

/** Shares that add up to a whole slot on paper may fall short by a rounding error. */
const ROUNDING_SLACK = 1e-6;

/** A flow's standing with the rounder. */
interface Claim {
  demand: Demand;
  /** Slots earned and not yet granted; negative when it was served ahead. */
  credit: number;
  /** In this frame. */
  earned: number;
  served: boolean;
  /** Its place among the frame's demands, and what its slot takes of the limit that holds it back. */
  index: number;
  cost: number;
}

const earnedBy = (claims: readonly Claim[]): number => claims.reduce((sum, { earned, cost }) => sum + cost * earned, 0);

/** Spreads what did not fit, so that credits neither grow without end nor change the proportions. */
function writeOff(claims: readonly Claim[], slots: number): void {
  const earnedSlots = earnedBy(claims);
  for (const claim of claims) claim.credit -= (slots * claim.earned) / earnedSlots;
}

/** The links of relays that these shares fill, innermost first. */
function fullLinks({ limits }: Frame, shares: ArrayLike<number>): Limit[] {
  const isFull = (limit: Limit): boolean => loadOn(limit, (index) => shares[index]) + ROUNDING_SLACK >= limit.capacity;
  return limits
    .filter((limit) => limit.kind === 'link' && isFull(limit))
    .sort((a, b) => a.members.length - b.members.length);
}

class SlotRounder {
  /** By flow, with holes. */
  private readonly claims: Claim[] = [];
  private readonly mostOwed = new Heap();
  /** The part of a slot by which the shares so far exceed what they have been given. */
  private spareSlots = 0;
  /** Of this frame's shares. */
  private leftSlots = 0;

  grant(frame: Frame, shares: ArrayLike<number>): void {
    let short = this.credit(frame, shares);
    // What a full link loses to whole slots must fall on its own flows, so each is shared apart.
    for (const { members, costs } of short.some(({ demand }) => demand.hops > 1) ? fullLinks(frame, shares) : []) {
      const costOf = new Map(members.map((index, member) => [index, costs?.[member] ?? 1]));
      const inside = short.filter(({ index }) => costOf.has(index));
      short = short.filter(({ index }) => !costOf.has(index));
      for (const claim of inside) claim.cost = costOf.get(claim.index) ?? 1;
      writeOff(inside, this.share(frame, inside, earnedBy(inside)));
    }
    if (short.length === 0) return;
    const earnedSlots = earnedBy(short);
    const budget = Math.max(0, Math.floor(earnedSlots + this.spareSlots + ROUNDING_SLACK));
    this.spareSlots += earnedSlots - budget;
    const leftSlots = this.share(frame, short, budget);
    if (leftSlots > 0) writeOff(short, leftSlots);
    else this.spareSlots += leftSlots;
  }

  /** Returns what is left of the budget. */
  private share(frame: Frame, short: readonly Claim[], budgetSlots: number): number {
    this.leftSlots = budgetSlots;
    this.serveEarned(frame, short);
    this.serveMostOwed(frame, short);
    return this.leftSlots;
  }

  /** Grants at once the shares that cover a whole demand, and credits the others, which it returns. */
  private credit(frame: Frame, shares: ArrayLike<number>): Claim[] {
    const { demands } = frame;
    if (shares.length !== demands.length) throw new RangeError(`${shares.length} shares for ${demands.length} demands`);
    const short: Claim[] = [];
    for (let index = 0; index < demands.length; index++) {
      const demand = demands[index];
      if (!(shares[index] >= 0)) throw new RangeError(`shares[${index}] is ${shares[index]}; it must be 0 or more`);
      const missing = demand.wantedSlots - demand.grantedSlots;
      let earned = Math.min(missing, shares[index] - demand.grantedSlots);
      if (shares[index] >= demand.wantedSlots + frame.preambleSlots) earned -= frame.grant(demand, missing);
      if (earned <= 0) continue;
      let claim = this.claims[demand.id];
      if (!claim) {
        claim = { demand, credit: 0, earned, served: false, index, cost: 1 };
        this.claims[demand.id] = claim;
      }
      claim.demand = demand;
      claim.credit += earned;
      claim.earned = earned;
      claim.served = false;
      claim.index = index;
      claim.cost = demand.slotCost;
      short.push(claim);
    }
    return short;
  }

  /** The whole slots of those that have earned a burst. */
  private serveEarned(frame: Frame, short: readonly Claim[]): void {
    const due = short.filter((claim) => claim.credit >= frame.minBurstSlots);
    const dueSlots = due.reduce((slots, claim) => slots + claim.cost * Math.floor(claim.credit), 0);
    if (dueSlots > Math.min(this.leftSlots, frame.freeSlots)) due.sort((a, b) => b.credit - a.credit);
    for (const claim of due) this.serve(frame, claim, Math.floor(claim.credit));
  }

  /** What is left, a burst or a slot at a time. */
  private serveMostOwed(frame: Frame, short: readonly Claim[]): void {
    const { mostOwed, claims } = this;
    if (this.leftSlots <= 0 || frame.freeSlots === 0) return;
    mostOwed.size = 0;
    for (const { credit, demand } of short) mostOwed.add(-credit, demand.id);
    while (mostOwed.size > 0 && this.leftSlots > 0 && frame.freeSlots > 0) {
      const claim = claims[mostOwed.first];
      if (this.serve(frame, claim, claim.served ? 1 : frame.minBurstSlots) > 0)
        mostOwed.replaceFirst(-claim.credit, claim.demand.id);
      else mostOwed.removeFirst();
    }
  }

  private serve(frame: Frame, claim: Claim, slots: number): number {
    // A slot that costs several may overdraw what is left, or small shares would never add up to one.
    const granted = frame.grant(claim.demand, Math.min(slots, Math.max(0, Math.ceil(this.leftSlots / claim.cost))));
    claim.credit -= granted;
    claim.served ||= granted > 0;
    this.leftSlots -= claim.cost * granted;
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
  return {
    min: demands.map((demand) => demand.grantedSlots),
    max: demands.map(({ wantedSlots, grantedSlots }) => wantedSlots + (grantedSlots < wantedSlots ? preambleSlots : 0)),
  };
}
