/** Dual decomposition of a flow through a small network, with a price (a potential) at each node. */

import { solve } from 'damasim/decomposition';
import { curve, dot, finding, type Study, show, sum } from './tools.ts';

/** A row for each node and a column for each arc: -1 where the arc leaves the node, and 1 where it enters. */
const INCIDENCE = [
  [-1, -1, 0, 0, 0, 0, 0],
  [1, 0, -1, -1, 0, 0, 0],
  [0, 1, 1, 0, -1, -1, 0],
  [0, 0, 0, 1, 1, 0, -1],
  [0, 0, 0, 0, 0, 1, 1],
];
const SOURCES = [0.2, 0.6, 0, 0, -0.8];

/** An arc of capacity 1 whose cost is its queueing delay, x / (1 - x). */
const arc = { min: 0, max: 1, answerPrice: (price: number) => (-price > 1 ? 1 - Math.sqrt(-1 / price) : 0) };

export const networkFlow: Study = () => {
  // The last node's potential stays at 0.
  const limits = INCIDENCE.slice(0, -1).map((row, node) => ({
    members: row.flatMap((sign, index) => (sign === 0 ? [] : index)),
    costs: row.filter((sign) => sign !== 0),
    capacity: -SOURCES[node],
    equality: true,
  }));
  const problem = { subproblems: INCIDENCE[0].map(() => arc), limits };
  const residuals = (step: number): number[] => {
    const { trajectory = [] } = solve(problem, { method: 'dual', step, maxIterations: 99, trajectory: true });
    // Boyd's notes count the flows at the first potentials, which are all 0, as iteration 1.
    return [INCIDENCE[0].map(() => 0), ...trajectory.map(({ x }) => x)].map((x) =>
      Math.hypot(...INCIDENCE.map((row, node) => dot(row, x) + SOURCES[node])),
    );
  };
  const runs = [0.3, 1, 3].map(residuals);
  const cost = sum(solve(problem, { method: 'dual' }).x.map((flow) => flow / (1 - flow)));
  return {
    source: 'Boyd and others, section 6',
    findings: [
      finding('The least total delay', '2.476482 (by SciPy)', cost.toFixed(6), Math.abs(cost - 2.476482) < 1e-6),
      finding('Residual at the 100th iteration, step 1', '4.6e-3', show(runs[1][99]), show(runs[1][99]) === '4.6e-3'),
      finding('The same with step 3', 'does not converge', show(runs[2][99]), runs[2][99] > 0.1),
    ],
    charts: [
      {
        x: 'Iteration',
        y: 'Flow conservation residual',
        log: 'y',
        points: [0.3, 1, 3].flatMap((step, index) => curve(`step ${step}`, runs[index])),
      },
    ],
  };
};
