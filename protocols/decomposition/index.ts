import { arrangeInTree, solveNested } from './nested.ts';
import { checkProblem, type FairShareProblem, type FairShareSolution } from './problem.ts';

export type { FairShareProblem, FairShareSolution, ShareLimit } from './problem.ts';

export interface FairShareOptions {
  readonly method?: 'coupled';
}

/** Weighted alpha-fair shares within the users' bounds and the limits, which must be disjoint or nested. */
export function fairShare(given: FairShareProblem, { method = 'coupled' }: FairShareOptions = {}): FairShareSolution {
  if (method !== 'coupled') throw new RangeError(`unknown method "${method}"; the methods are: coupled`);
  const problem = checkProblem(given);
  const tree = arrangeInTree(problem);
  if (!tree) throw new RangeError('two limits overlap with neither inside the other, which this method cannot solve');
  const work = { iterations: 0, messages: 0 };
  const { x, prices } = solveNested(problem, tree, work);
  return { x: Array.from(x), prices, ...work, converged: true };
}
