import type { Limit } from '../../sim/contracts/scheduler.ts';

interface Shares {
  readonly min: readonly number[];
  readonly max: readonly number[];
  readonly limits: readonly Limit[];
}

/** The same problem, with each demand's share counted in units of which its slot holds `sizes[index]`. */
export function rescale<Problem extends Shares>(problem: Problem, sizes: readonly number[]): Problem {
  const scaled = (slots: readonly number[]): number[] => slots.map((count, index) => count * sizes[index]);
  const limits = problem.limits.map((limit) => ({
    ...limit,
    costs: limit.members.map((index, member) => (limit.costs?.[member] ?? 1) / sizes[index]),
  }));
  return { ...problem, min: scaled(problem.min), max: scaled(problem.max), limits };
}
