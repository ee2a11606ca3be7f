import type { ShareLimit } from '../limits.ts';
import { checkOptions } from '../method.ts';
import { narrowedLevel } from './narrow.ts';
import { solveNested } from './nested.ts';
import { Rounds } from './rounds.ts';

const SETTINGS = checkOptions({ method: 'coupled' }, 0, 0);

/**
 * What `fairShare` finds by default, for a caller that solves a large problem in every frame and knows it to be valid.
 * It checks nothing, and writes the shares over `max`. Returns undefined if the limits do not form a tree, or if the
 * method runs out of rounds.
 */
export function fairShareInPlace(
  weight: readonly number[],
  min: readonly number[],
  max: number[],
  given: readonly ShareLimit[],
): { iterations: number; messages: number } | undefined {
  const limits = given.map(({ capacity, members, costs }) => ({
    capacity,
    members,
    size: (members ?? weight).length,
    costs,
    equality: false,
  }));
  const rounds = new Rounds(SETTINGS);
  const solved = solveNested({ weight, min, max, alpha: 1, limits }, narrowedLevel, rounds, true);
  return solved && rounds.finished ? rounds : undefined;
}
