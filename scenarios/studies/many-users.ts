import { createDraws, sum } from './tools.ts';

export interface Users {
  readonly weight: Float64Array;
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** A capacity that covers all the minimums, plus this share of all the maximums. */
  capacityAt(supply: number): number;
}

/** The users of Morell and others 2013, 5.3.1. */
export function drawUsers(count: number): Users {
  const { whole } = createDraws('users');
  const min = new Float64Array(count).map(() => whole(0, 10));
  const max = min.map((least) => least + whole(0, 100));
  const weight = min.map(() => whole(1, 20) / 4);
  return { weight, min, max, capacityAt: (supply) => sum(min) + supply * sum(max) };
}
