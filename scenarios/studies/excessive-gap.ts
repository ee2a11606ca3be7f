/** The paper's two test problems for excessive gap smoothing: (a) a non-smooth cost, and (b) random resource allocations. */

import { type SeparableProblem, type Step, type Subproblem, solve } from 'damasim/decomposition';
import {
  createDraws,
  crossing,
  curve,
  type Draws,
  dot,
  finding,
  median,
  percent,
  range,
  relativeError,
  type Study,
  sum,
} from './tools.ts';

/** Runs the algorithm exactly as the paper prints it, with no scaling and no early stop. */
export function runAsPrinted(problem: SeparableProblem, algorithm: 1 | 2, maxIterations: number): Step[] {
  return (
    solve(problem, { method: 'excessive-gap', algorithm, scaled: false, maxIterations, tolerance: 0, trajectory: true })
      .trajectory ?? []
  );
}

/** The cost i |x - i|. */
const kinked = (i: number): Subproblem => ({
  min: -5,
  max: 7,
  proximalStep(price, centre, stiffness) {
    const offset = centre - price / stiffness - i;
    return i + Math.sign(offset) * Math.max(0, Math.abs(offset) - i / stiffness);
  },
});

/** Problem (b), in which each party's cost is a.x - w ln(1 + b.x) on the unit box. Returns each algorithm's iterations. */
function nonlinear({ between }: Draws, parties: number, size: number): number[] {
  const drawn = range(parties).map(() => ({
    a: range(size).map(() => between(0, 5)),
    b: range(size).map(() => between(0, 10)),
    w: between(0, 5),
  }));
  const subproblems = drawn.map(
    ({ a, b, w }): Subproblem<readonly number[]> => ({
      min: a.map(() => 0),
      max: a.map(() => 1),
      proximalStep(price, centre, stiffness) {
        const at = (gain: number): number[] =>
          a.map((cost, j) => Math.min(1, Math.max(0, centre[j] - (cost + price[j] - gain * b[j]) / stiffness[j])));
        return at(crossing((gain) => gain * (1 + dot(b, at(gain))) - w, 0, w));
      },
    }),
  );
  const limits = range(size).map((j) => ({
    capacity: parties * between(0.2, 0.5),
    members: drawn.map((_, party) => party * size + j),
    equality: true,
  }));
  const cost = (x: number[]): number =>
    sum(
      drawn.map(
        ({ a, b, w }, party) => dot(a, x.slice(party * size)) - w * Math.log(1 + dot(b, x.slice(party * size))),
      ),
    );
  return ([1, 2] as const).map((algorithm) => {
    const steps = runAsPrinted({ subproblems, limits }, algorithm, 800);
    const costs = steps.map(({ x }) => cost(x));
    const stop = steps.findIndex(({ x }, k) => {
      const gap = relativeError(
        limits.map(({ members }) => sum(members.map((member) => x[member]))),
        limits.map(({ capacity }) => capacity),
      );
      return (
        gap <= 1e-2 &&
        [1, 2, 3].every((back) => Math.abs(costs[k] - costs[k - back]) <= 1e-4 * Math.max(1, Math.abs(costs[k])))
      );
    });
    return stop < 0 ? Infinity : stop + 1;
  });
}

export const excessiveGap: Study = (small) => {
  const problem = { subproblems: [1, 2, 3, 4, 5].map(kinked), limits: [{ capacity: 10, equality: true }] };
  const runs = ([1, 2] as const).map((algorithm) => runAsPrinted(problem, algorithm, 100));
  const reached = runs.map((steps) => {
    const { x } = steps[99];
    return `${x[0].toFixed(3)}, ${sum(x.map((share, index) => (index + 1) * Math.abs(share - index - 1))).toFixed(3)}`;
  });
  const draws = createDraws('resources');
  const trials = range(small ? 1 : 12).map((trial) => nonlinear(draws, 10 + trial, 5));
  const solved = [0, 1].map((index) => trials.filter((trial) => trial[index] < Infinity).length / trials.length);
  const wins = trials.filter(([first, second]) => first < second).length / trials.length;
  const medians = [0, 1].map((index) => median(trials.map((trial) => trial[index])));
  return {
    source: 'Tran Dinh, Savorgnan and Diehl, 7.2.1',
    findings: [
      finding(
        '(a) x1 and the cost after 100 iterations of algorithm 1',
        '-3.978, 4.978',
        reached[0],
        reached[0] === '-3.978, 4.978',
      ),
      finding('(a) The same for algorithm 2', '-3.875, 4.954', reached[1], reached[1] === '-3.875, 4.954'),
      finding(
        '(b) Random problems solved by algorithms 1 and 2',
        '100%, 96%',
        solved.map(percent).join(', '),
        solved.every((share) => share > 0.9),
      ),
      finding(
        '(b) Those on which algorithm 1 is the quicker',
        '81%',
        `${percent(wins)}, with medians of ${medians.join(' and ')} iterations`,
        wins > 0.5,
      ),
    ],
    charts: [
      {
        x: 'Iteration',
        y: 'Relative error of x',
        log: 'y',
        points: runs.flatMap((steps, index) =>
          curve(
            `algorithm ${index + 1}`,
            steps.map(({ x }) => relativeError(x, [-4, 2, 3, 4, 5])),
          ),
        ),
      },
    ],
  };
};
