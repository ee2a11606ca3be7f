/** How often coupled decomposition converges, without its fallback, on random problems whose limits overlap. */

import { type FairShareProblem, fairShare } from 'damasim/decomposition';
import { createDraws, type Draws, finding, median, percent, range, type Study, sum } from './tools.ts';

/** Drawn like the thesis's example 1: 20 users, each under each of 7 limits with probability 1/2. */
function drawProblem({ between }: Draws): FairShareProblem {
  const min = range(20).map(() => between(0, 5));
  const max = min.map((least) => least + between(0, 60));
  const limits = range(7).map(() => {
    const members = range(20).filter(() => between(0, 1) < 0.5);
    return { members, capacity: sum(members.map((user) => min[user])) + between(20, 400) };
  });
  return { weight: min.map(() => between(0.25, 3)), min, max, limits };
}

export const severalLimits: Study = (small) => {
  const draws = createDraws('several limits');
  const count = small ? 60 : 1000;
  const problems: FairShareProblem[] = [];
  while (problems.length < count) {
    // Where the limits that bind happen to nest, the closed form solves it and there is nothing to learn.
    const problem = drawProblem(draws);
    if (fairShare(problem, { fallbackAfter: 0 }).fallback) problems.push(problem);
  }
  const alone = (scaled: boolean): number[] =>
    problems
      .map((problem) => fairShare(problem, { scaled, fallbackAfter: Infinity, maxIterations: 200 }))
      .flatMap(({ converged, iterations }) => (converged ? iterations : []));
  const runs = { 'as in the thesis': alone(false), 'weighted projection': alone(true) };
  const solved = problems.filter((problem) => fairShare(problem).converged).length;
  return {
    source: 'Morell 2008, 3.3.1',
    findings: [
      ...Object.entries(runs).map(([name, iterations]) =>
        finding(
          `Converges to 1e-10 in 200 iterations with no fallback, ${name}`,
          'no proof; it does on two examples',
          `${percent(iterations.length / count)}, in a median of ${median(iterations)}`,
          iterations.length === count,
        ),
      ),
      finding('The same with its fallback', 'none is given', percent(solved / count), solved === count),
    ],
    charts: [
      {
        x: 'Iterations',
        y: 'Share of problems solved',
        points: Object.entries(runs).flatMap(([series, iterations]) =>
          range(201).map((x) => ({ series, x, y: iterations.filter((taken) => taken <= x).length / count })),
        ),
      },
    ],
  };
};
