import { loadOf } from '../limits.ts';
import type { Point } from '../method.ts';
import type { Problem } from './problem.ts';
import type { Rounds } from './rounds.ts';
import { type LevelFinder, sharesAt } from './water-level.ts';

/**
 * Max-min fairness under any limits, by progressive filling: the limit that fills at the lowest level fixes its members
 * at that level, and the others go on.
 */
export function fillProgressively({ min, max, limits }: Problem, findLevel: LevelFinder, rounds: Rounds): Point {
  const x = Array.from(max);
  const prices = limits.map(() => 0);
  const users = { slope: x.map(() => 1), min, max: x };
  const open = new Set(limits.keys());
  for (;;) {
    let first = { index: -1, level: Infinity };
    for (const index of open) {
      const limit = limits[index];
      if (loadOf(limit, x) <= limit.capacity) continue;
      const pointAt = (level: number): Point => ({
        x: sharesAt(users, limit, level, undefined),
        prices: prices.with(index, 1 / level),
      });
      rounds.begin(limit, undefined, rounds.settings.trajectory ? pointAt : undefined);
      const level = findLevel(users, limit, rounds);
      if (level < first.level) first = { index, level };
    }
    if (!open.delete(first.index)) return { x, prices };
    prices[first.index] = 1 / first.level;
    sharesAt(users, limits[first.index], first.level, x);
  }
}
