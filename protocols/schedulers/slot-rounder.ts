import type { Demand, Frame } from '../../sim/scheduler.ts';

/** Shares that add up to a whole slot on paper may fall short by a rounding error. */
const ROUNDING_SLACK = 1e-6;

/**
 * Returns a function that grants fractional shares as whole slots. It carries each flow's remainder to later frames, so
 * that a share of a tenth of a slot is a slot every tenth frame, and gathers small shares into bursts worth their
 * preamble. Make one for a run.
 *
 * `shares[i]` is the total for `frame.demands[i]`, what it already holds included. What the frame cannot hold, for
 * preambles or because the shares are too large, is taken in proportion from those that do not get all they want.
 */
export function createSlotRounder(): (frame: Frame, shares: ArrayLike<number>) => void {
  /** By flow: slots earned and not yet granted; negative when it was served ahead. */
  const credits: number[] = [];
  let spareSlots = 0;

  return (frame, shares) => {
    const { demands } = frame;
    if (shares.length !== demands.length) throw new RangeError(`${shares.length} shares for ${demands.length} demands`);
    const short: { demand: Demand; earned: number; granted: number }[] = [];
    let earnedSlots = 0;
    demands.forEach((demand, index) => {
      if (!(shares[index] >= 0)) throw new RangeError(`shares[${index}] is ${shares[index]}; it must be 0 or more`);
      while (credits.length <= demand.id) credits.push(0);
      const missing = demand.wantedSlots - demand.grantedSlots;
      const earned = Math.min(missing, shares[index] - demand.grantedSlots);
      if (earned <= 0) return;
      const whole = shares[index] >= demand.wantedSlots + frame.preambleSlots;
      const granted = whole ? frame.grant(demand, missing) : 0;
      if (granted === missing) return;
      short.push({ demand, earned: earned - granted, granted: 0 });
      credits[demand.id] += earned - granted;
      earnedSlots += earned - granted;
    });
    if (short.length === 0) return;

    const budget = Math.floor(earnedSlots + spareSlots + ROUNDING_SLACK);
    const leastSlots = frame.minBurstSlots;
    let grantedSlots = 0;
    const serve = (entry: (typeof short)[number], slots: number): boolean => {
      const granted = frame.grant(entry.demand, slots);
      entry.granted += granted;
      credits[entry.demand.id] -= granted;
      grantedSlots += granted;
      return granted === slots;
    };

    // First the whole slots that flows have earned, then one burst or slot at a time to whoever is owed most.
    const mostOwedFirst = (a: (typeof short)[number], b: (typeof short)[number]): number =>
      credits[b.demand.id] - credits[a.demand.id];
    const due = short.filter(({ demand }) => credits[demand.id] >= leastSlots);
    if (
      due.reduce((slots, { demand }) => slots + Math.floor(credits[demand.id]), 0) > Math.min(budget, frame.freeSlots)
    ) {
      due.sort(mostOwedFirst);
    }
    for (const entry of due) serve(entry, Math.min(budget - grantedSlots, Math.floor(credits[entry.demand.id])));
    let open = short;
    while (open.length > 0 && grantedSlots < budget && frame.freeSlots > 0) {
      open = open.toSorted(mostOwedFirst).filter((entry) => {
        const slots = Math.min(budget - grantedSlots, entry.granted > 0 ? 1 : leastSlots);
        return slots > 0 && serve(entry, slots);
      });
    }

    // Write off what did not fit, so that credits neither grow without end nor change the proportions.
    const unspent = earnedSlots + spareSlots - grantedSlots;
    const lostSlots = grantedSlots < budget ? Math.floor(unspent + ROUNDING_SLACK) : 0;
    spareSlots = unspent - lostSlots;
    for (const { demand, earned } of short) credits[demand.id] -= (lostSlots * earned) / earnedSlots;
  };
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
