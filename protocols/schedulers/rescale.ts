import type { Limit } from '../../sim/link.ts';

interface Shares {
  readonly min: readonly number[];
  readonly max: readonly number[];
  readonly limits: readonly Limit[];
}

/** The same problem in other units, such as bytes. One slot of the demand at `index` is `sizes[index]` of those units. */
export function rescale<Problem extends Shares>(problem: Problem, sizes: readonly number[]): Problem {
  const scaled = (slots: readonly number[]): number[] => slots.map((count, index) => count * sizes[index]);
  const limits = problem.limits.map((limit) => ({
    ...limit,
    costs: limit.members.map((index, member) => (limit.costs?.[member] ?? 1) / sizes[index]),
  }));
  return { ...problem, min: scaled(problem.min), max: scaled(problem.max), limits };
}
