import { iterate } from './iterate.ts';
import { checkOptions, type Solution, type SolveOptions } from './method.ts';
import { checkSeparable, type SeparableProblem } from './separable.ts';

export { type FairShareSolution, type FairShareStep, fairShare } from './fair/fair-share.ts';
export { fairShareInPlace } from './fair/in-place.ts';
export type { FairShareProblem } from './fair/problem.ts';
export type { ShareLimit } from './limits.ts';
export { type MethodName, ShapeError, type Solution, type SolveOptions, type Step } from './method.ts';
export type { Constraint, SeparableProblem, Subproblem } from './separable.ts';

/** Minimises a sum of convex costs under linear limits. It learns about each cost only from its subproblem's answers. */
export function solve(given: SeparableProblem, options: SolveOptions = {}): Solution {
  const problem = checkSeparable(given);
  return iterate(problem, checkOptions(options, problem.min.length, problem.limits.length));
}
