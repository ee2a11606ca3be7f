/** Two decompositions of rate control in which each service class has a least and a greatest share of every link. */

import { type FairShareProblem, fairShare, type Subproblem, solve } from 'damasim/decomposition';
import { curve, finding, percent, range, relativeError, type Study } from './tools.ts';

/** Three links in a line. Each class has one flow over all three, and one flow on each. */
const CAPACITY = [10, 8, 12];
const ROUTES = [[0, 1, 2], [0], [1], [2]];
const CLASSES = [
  { weight: [6, 3, 4, 1], least: 1, most: 6 },
  { weight: [1, 1, 1, 3], least: 3, most: 9 },
];
const LINKS = range(CAPACITY.length);

const onLink = (link: number, kind = 0): number[] =>
  ROUTES.flatMap((route, flow) => (route.includes(link) ? kind * ROUTES.length + flow : []));
const ofClass = (kind: number, shares: readonly number[]): FairShareProblem => ({
  weight: CLASSES[kind].weight,
  limits: LINKS.map((link) => ({ capacity: shares[link], members: onLink(link) })),
});

/** A primal step divides each link between the classes, by the prices that each class's own dual decomposition finds. */
function primalDual(iterations: number): number[][] {
  const subproblems = CLASSES.map(
    ({ least, most }, kind): Subproblem<readonly number[]> => ({
      min: LINKS.map(() => least),
      max: LINKS.map(() => most),
      answerAllocation: (shares) => fairShare(ofClass(kind, shares), { method: 'dual' }).prices,
    }),
  );
  const limits = LINKS.map((link) => ({ capacity: CAPACITY[link], members: [link, LINKS.length + link] }));
  const { trajectory = [] } = solve(
    { subproblems, limits },
    { method: 'primal', step: 2, maxIterations: iterations, trajectory: true },
  );
  return trajectory.map(({ x }) =>
    CLASSES.flatMap((_, kind) => fairShare(ofClass(kind, x.slice(kind * LINKS.length))).x),
  );
}

/** Each link has a price for each class, and gives all that it can to the class with the higher price. */
function partialDual(iterations: number): number[][] {
  const flows = CLASSES.flatMap(({ weight }) =>
    weight.map((each): Subproblem => ({ min: 0, max: 12, answerPrice: (price) => each / price })),
  );
  const links = CAPACITY.map(
    (capacity): Subproblem<readonly number[]> => ({
      min: CLASSES.map(({ least }) => least),
      max: CLASSES.map(({ most }) => most),
      answerPrice(earnings) {
        const [dear, cheap] = earnings[0] <= earnings[1] ? [0, 1] : [1, 0];
        const first = Math.min(CLASSES[dear].most, capacity - CLASSES[cheap].least);
        return CLASSES.map(({ most }, kind) => (kind === dear ? first : Math.min(most, capacity - first)));
      },
    }),
  );
  const limits = LINKS.flatMap((link) =>
    CLASSES.map((_, kind) => ({
      capacity: 0,
      members: [...onLink(link, kind), flows.length + 2 * link + kind],
      costs: [1, 1, -1],
    })),
  );
  const { trajectory = [] } = solve(
    { subproblems: [...flows, ...links], limits },
    { method: 'dual', step: (k) => 2 / (k + 20), maxIterations: iterations, trajectory: true },
  );
  return trajectory.map(({ x }) => x.slice(0, flows.length));
}

export const classLimits: Study = () => {
  // The exact optimum. A class's least share of a link is a cap on the other class.
  const limits = LINKS.flatMap((link) => [
    { capacity: CAPACITY[link], members: [...onLink(link, 0), ...onLink(link, 1)] },
    ...CLASSES.map(({ most }, kind) => ({
      capacity: Math.min(most, CAPACITY[link] - CLASSES[1 - kind].least),
      members: onLink(link, kind),
    })),
  ]);
  const exact = fairShare({ weight: CLASSES.flatMap(({ weight }) => weight), limits }).x;
  const runs = Object.entries({ 'primal-dual': primalDual(60), 'partial dual': partialDual(3000) }).map(
    ([name, rates]) => ({ name, errors: rates.map((x) => relativeError(x, exact)) }),
  );
  return {
    source: 'Palomar and Chiang 2006, IV-A',
    findings: runs.map(({ name, errors }) => {
      const error = errors[errors.length - 1];
      return finding(
        `The ${name} algorithm reaches the optimum`,
        'it does',
        `${percent(error)} off after ${errors.length} iterations`,
        error < 0.005,
      );
    }),
    charts: [
      {
        x: 'Iteration of the master problem',
        y: 'Relative error of the rates',
        log: 'both',
        points: runs.flatMap(({ name, errors }) => curve(name, errors)),
      },
    ],
  };
};
