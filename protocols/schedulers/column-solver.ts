import { type FrameColumns, type SchedulerContext, shorten } from '../../sim/link.ts';
import { fairShareInPlace } from '../decomposition/index.ts';
import { maxShareSlots } from './slot-rounder.ts';

const NO_ROUNDS = { iterations: 0, messages: 0 };

/**
 * Finds the default scheduler's shares (coupled decomposition, alpha 1) straight from a frame's columns. The shares are
 * those of `fairShare`, but without its checks and its object for each demand or terminal, which would be most of a
 * large frame's work.
 */
export class ColumnSolver {
  /** This, `min` and `max` are by place. Each starts with a fraction, so that V8 stores it as an array of doubles. */
  private readonly weight = [0.5];
  private readonly min = [0.5];
  private readonly max = [0.5];
  /** The sum of `max`. */
  private totalSlots = 0;
  private readonly counters: SchedulerContext['counters'];

  constructor(counters: SchedulerContext['counters']) {
    this.counters = counters;
  }

  /** The shares by place, valid until the next call. Undefined if the limits overlap, or the method does not finish. */
  solve(columns: FrameColumns): readonly number[] | undefined {
    const { capacity, costs } = columns.limits[0];
    const aloneRounds = this.setBounds(columns);
    const allFit = columns.limits.length === 1 && !costs && this.totalSlots <= capacity;
    const rounds = allFit ? NO_ROUNDS : this.share(columns);
    if (!rounds) return undefined;
    this.counters.iterations += aloneRounds + rounds.iterations;
    this.counters.messages += 2 * aloneRounds + rounds.messages;
    return this.max;
  }

  private share(columns: FrameColumns): ReturnType<typeof fairShareInPlace> {
    const limits = columns.limits.map(({ kind, capacity, members, costs }) => ({
      capacity,
      members: kind === 'frame' ? undefined : members,
      costs,
    }));
    return fairShareInPlace(this.weight, this.min, this.max, limits);
  }

  /**
   * Sets each demand's weight and bounds. A terminal's limit with one member is solved here, in one round, by lowering
   * that member's bound. Returns the number of such limits.
   */
  private setBounds({ count, priority, wantedSlots, grantedSlots, aloneSlots, preambleSlots }: FrameColumns): number {
    const { weight, min, max } = this;
    shorten(weight, count);
    shorten(min, count);
    shorten(max, count);
    let aloneRounds = 0;
    let totalSlots = 0;
    for (let place = 0; place < count; place++) {
      const leastSlots = grantedSlots[place];
      let mostSlots = maxShareSlots(wantedSlots[place], leastSlots, preambleSlots);
      if (aloneSlots[place] >= 0) {
        // The member's share at the level that fills the limit. Dividing and multiplying rounds as `fairShare` does.
        mostSlots = Math.max(leastSlots, priority[place] * (aloneSlots[place] / priority[place]));
        aloneRounds++;
      }
      weight[place] = priority[place];
      min[place] = leastSlots;
      max[place] = mostSlots;
      totalSlots += mostSlots;
    }
    this.totalSlots = totalSlots;
    return aloneRounds;
  }
}
