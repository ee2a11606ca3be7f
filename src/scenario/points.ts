import type { Reject } from '../../sim/contracts/keys.ts';

/** Rejects the first of a section's `points` that is earlier than the one before it. Returns whether they are in order. */
export function checkTimeOrder(points: readonly { readonly time: number }[], reject: Reject): boolean {
  const backwards = points.findIndex(({ time }, index) => index > 0 && time < points[index - 1].time);
  if (backwards >= 0)
    reject(['points', backwards], 'time runs backwards: this point is earlier than the one before it');
  return backwards < 0;
}
