import type { FrameColumns, SchedulerContext } from '../../sim/contracts/scheduler.ts';
import { shorten } from '../../sim/kernel/shorten.ts';
import { fairShareInPlace } from '../decomposition/fair/in-place.ts';

const NO_ROUNDS = { iterations: 0, messages: 0 };

/**
 * The default scheduler's shares (coupled decomposition, alpha 1) straight from a frame's columns. They are those of
 * `fairShare`, without its checks and without an object for each demand or terminal, which would be most of a large frame's work.
 */
export class ColumnSolver {
  /** By place. The first is a fraction so that V8 makes the lists for fractions. */
  private readonly weight = [0.5];
  private readonly min = [0.5];
  private readonly max = [0.5];
  /** The sum of `max`. */
  private totalSlots = 0;
  private readonly counters: SchedulerContext['counters'];

  constructor(counters: SchedulerContext['counters']) {
    this.counters = counters;
  }

  /** Valid until the next call. Undefined if the limits overlap, or the method does not finish. */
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
      size: members.length,
      costs,
      equality: false,
    }));
    return fairShareInPlace(this.weight, this.min, this.max, limits);
  }

  /** Also solves each terminal's limit that has one member, which takes one round. Returns how many there were. */
  private setBounds({ count, priority, wantedSlots, grantedSlots, aloneSlots, preambleSlots }: FrameColumns): number {
    const { weight, min, max } = this;
    shorten(weight, count);
    shorten(min, count);
    shorten(max, count);
    let aloneRounds = 0;
    let totalSlots = 0;
    for (let place = 0; place < count; place++) {
      const leastSlots = grantedSlots[place];
      let mostSlots = wantedSlots[place] + (leastSlots < wantedSlots[place] ? preambleSlots : 0);
      if (aloneSlots[place] >= 0) {
        // The member's answer to the level that fills the limit.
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
