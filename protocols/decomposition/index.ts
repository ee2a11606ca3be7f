import { solveNested } from './nested.ts';
import { solveOverlapping } from './overlapping.ts';
import { checkProblem, type FairShareProblem, type FairShareSolution } from './problem.ts';

export type { FairShareProblem, FairShareSolution, ShareLimit } from './problem.ts';

export interface FairShareOptions {
  readonly method?: 'coupled';
}

/** Weighted alpha-fair shares within the users' bounds and the limits. Throws if the minimums do not fit. */
export function fairShare(given: FairShareProblem, { method = 'coupled' }: FairShareOptions = {}): FairShareSolution {
  if (method !== 'coupled') throw new RangeError(`unknown method "${method}"; the methods are: coupled`);
  const problem = checkProblem(given);
  const work = { iterations: 0, messages: 0 };
  const nested = solveNested(problem, work);
  const { x, prices, converged } = nested ? { ...nested, converged: true } : solveOverlapping(problem, work);
  return { x, prices, iterations: work.iterations, messages: work.messages, converged };
}
