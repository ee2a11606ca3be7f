/** Dual decomposition of subsystems that share variables, with prices that make their copies of each variable agree. */

import { type Constraint, type SolveOptions, solve } from 'damasim/decomposition';
import { block } from './blocks.ts';
import { createDraws, curve, dot, finding, range, relativeError, type Study, show, sum } from './tools.ts';

/** A cost of a few variables, as its slope and curvature along each. `uses` gives their indices in the whole system. */
interface Subsystem {
  readonly uses: readonly number[];
  derivatives(x: readonly number[], variable: number): [number, number];
}

/** Each subsystem works on copies of its variables, and a price on each pair of copies drives them together. */
function errorsOf(
  subsystems: readonly Subsystem[],
  least: number,
  shared: Constraint[],
  options: SolveOptions,
): number[] {
  const copies = subsystems.flatMap(({ uses }) => uses);
  const variables = range(Math.max(...copies) + 1);
  const bounded = (list: readonly number[], derivatives: Subsystem['derivatives']) =>
    block(
      list.map(() => least),
      list.map(() => 10),
      derivatives,
    );
  const central = bounded(variables, (x, variable) => {
    const parts = subsystems.flatMap(({ uses, derivatives }) =>
      uses.includes(variable)
        ? [
            derivatives(
              uses.map((used) => x[used]),
              uses.indexOf(variable),
            ),
          ]
        : [],
    );
    return [sum(parts.map(([slope]) => slope)), sum(parts.map(([, curvature]) => curvature))];
  });
  const exact = solve({ subproblems: [central], limits: shared }, { method: 'bisection' }).x;
  const limits = [
    ...copies.flatMap((variable, copy) =>
      copies.indexOf(variable) < copy
        ? { capacity: 0, members: [copies.indexOf(variable), copy], costs: [1, -1], equality: true }
        : [],
    ),
    ...shared.map((limit) => ({ ...limit, members: variables.map((variable) => copies.indexOf(variable)) })),
  ];
  const { trajectory = [] } = solve(
    { subproblems: subsystems.map(({ uses, derivatives }) => bounded(uses, derivatives)), limits },
    { ...options, method: 'dual', trajectory: true },
  );
  return trajectory.map(({ x }) =>
    relativeError(
      x,
      copies.map((variable) => exact[variable]),
    ),
  );
}

/** Five subsystems with ten private variables each, on four nets: nine public variables and five equalities. */
function hypergraph(): Subsystem[] {
  const { normal } = createDraws('hypergraph');
  return [[0], [0, 1], [0, 2], [1, 2, 3], [3]].map((nets, index) => {
    const uses = [...nets, ...range(10).map((own) => 4 + 10 * index + own)];
    const rows = range(15).map(() => ({ row: uses.map(() => normal() / 3), target: normal() }));
    // The cost is least squares with a ridge penalty.
    return {
      uses,
      derivatives: (x, variable) => [
        x[variable] + sum(rows.map(({ row, target }) => row[variable] * (dot(row, x) - target))),
        1 + sum(rows.map(({ row }) => row[variable] ** 2)),
      ],
    };
  });
}

/** Four nodes on a ring. Each values its own rate, its neighbour's a little, and the two together. */
function cluster(): Subsystem[] {
  return range(4).map((node) => ({
    uses: [node, (node + 1) % 4],
    derivatives(x, variable) {
      const [weight, both] = [variable === 0 ? node + 1 : 0.5, x[0] + x[1]];
      return [-weight / x[variable] - 1 / both, weight / x[variable] ** 2 + 1 / both ** 2];
    },
  }));
}

export const consistencyPrices: Study = () => {
  const runs = {
    'Subsystems on a hypergraph, step 0.5': errorsOf(hypergraph(), -10, [], { step: 0.5 }),
    'Coupled utilities under one limit': errorsOf(cluster(), 0.01, [{ capacity: 6 }], {}),
  };
  return {
    source: 'Boyd and others, 4.2 to 4.5; Palomar and Chiang 2006, IV-B',
    findings: Object.entries(runs).map(([name, errors]) => {
      const error = errors[errors.length - 1];
      return finding(
        name,
        'reach the central solution',
        `${show(error)} off after ${errors.length} iterations`,
        error < 1e-6,
      );
    }),
    charts: [
      {
        x: 'Iteration',
        y: 'Relative error of the copies',
        log: 'y',
        points: Object.entries(runs).flatMap(([name, errors]) => curve(name, errors)),
      },
    ],
  };
};
