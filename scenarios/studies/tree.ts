/** Counts the iterations that each method needs to share a mesh's capacity over two levels: stations, and their flows. */

import { fairShare, type Solution, type SolveOptions, type Subproblem, solve } from 'damasim/decomposition';
import { curve, finding, mean, relativeError, type Study, settlesAt, show, sum } from './tools.ts';

/** The thesis's own numbers are not available, so these are made up. CORE is the capacity of the base station's backhaul. */
const CORE = 100;
const STATIONS = [
  { capacity: 20, weight: [1, 3, 2], min: [1, 1, 2], max: [30, 30, 5] },
  { capacity: 60, weight: [2, 2], min: [1, 10], max: [40, 40] },
  { capacity: 40, weight: [1, 0.5, 1.5], min: [1, 1, 1], max: [6, 50, 25] },
  { capacity: 50, weight: [1.25, 1], min: [2, 1], max: [35, 20] },
];

type Station = (typeof STATIONS)[number];

const within = (station: Station, capacity: number, options?: SolveOptions): Solution =>
  fairShare({ ...station, limits: [{ capacity }] }, options);

/** The base station hears only from the stations, and each of those from its own connections. */
const asSubproblem = (station: Station): Subproblem => ({
  min: sum(station.min),
  max: station.capacity,
  answerPrice: (price) =>
    sum(station.weight.map((weight, flow) => Math.min(station.max[flow], Math.max(station.min[flow], weight / price)))),
  answerAllocation: (share) => within(station, Math.max(share, sum(station.min) + 1e-9)).prices[0],
});

export const tree: Study = () => {
  const problem = { subproblems: STATIONS.map(asSubproblem), limits: [{ capacity: CORE }] };
  const shares = solve(problem).x;
  const errors = ({ trajectory = [] }: Solution, exact: number[]): number[] =>
    trajectory.map(({ x }) => relativeError(x, exact));
  /** Each iteration at the top waits for all those below it, so the two levels multiply. */
  const run = (given: SolveOptions): { top: number[]; iterations: number } => {
    const options = { ...given, trajectory: true, maxIterations: 3000 };
    const top = errors(solve(problem, options), shares);
    const below = STATIONS.map((station, index) =>
      settlesAt(errors(within(station, shares[index], options), within(station, shares[index]).x), 0.01),
    );
    return { top, iterations: Math.round(settlesAt(top, 0.01) * mean(below)) };
  };
  const step = (k: number): number => 0.5 / Math.sqrt(k);
  const runs = {
    coupled: run({ scaled: false }),
    'dual, step 0.5 / √k': run({ method: 'dual', step }),
    'primal, step 0.5 / √k': run({ method: 'primal', step }),
    'coupled, scaled': run({}),
    'dual, scaled': run({ method: 'dual' }),
    'primal, scaled': run({ method: 'primal' }),
  };
  const [coupled, dual, primal, scaled, scaledDual, scaledPrimal] = Object.values(runs).map(
    ({ iterations }) => iterations,
  );

  const flows = STATIONS.flatMap(({ weight }, station) => weight.map(() => station));
  const whole = fairShare({
    weight: STATIONS.flatMap(({ weight }) => weight),
    min: STATIONS.flatMap(({ min }) => min),
    max: STATIONS.flatMap(({ max }) => max),
    limits: [
      { capacity: CORE },
      ...STATIONS.map(({ capacity }, station) => ({
        capacity,
        members: flows.flatMap((own, flow) => (own === station ? flow : [])),
      })),
    ],
  });
  const gap = relativeError(
    STATIONS.flatMap((station, index) => within(station, shares[index]).x),
    whole.x,
  );
  return {
    source: 'Morell 2008, 5.3 and 5.4',
    findings: [
      finding(
        'Messages between neighbours reach the central optimum',
        'they do',
        gap < 1e-9 ? 'within 1e-9' : `off by ${show(gap)}`,
        gap < 1e-9,
      ),
      finding(
        'Iterations to 1% over two levels: coupled; dual, primal with step 0.5/√k',
        'over 10 times fewer',
        `${coupled}; ${show(dual)}, ${show(primal)}`,
        10 * coupled < Math.min(dual, primal),
      ),
      finding(
        'The same with all three scaled',
        'over 10 times fewer',
        `${scaled}; ${scaledDual}, ${scaledPrimal}`,
        10 * scaled < Math.min(scaledDual, scaledPrimal),
      ),
    ],
    charts: [
      {
        x: 'Iteration at the base station',
        y: "Relative error of the stations' shares",
        log: 'both',
        points: Object.entries(runs).flatMap(([series, { top }]) => curve(series, top)),
      },
    ],
  };
};
