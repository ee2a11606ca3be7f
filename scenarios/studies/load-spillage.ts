/** The load-spillage algorithm, which sets the signal-to-interference ratios (SIRs) of wireless links, against a search. */

import { curve, dot, finding, percent, range, relativeError, type Study, sum } from './tools.ts';

/** Gains from each link's transmitter (columns) to each other link's receiver (rows), over that link's own. */
const GAINS = [
  [0, 0.1, 0.3],
  [0.2, 0, 0.05],
  [0.08, 0.25, 0],
];
const LINKS = range(GAINS.length);

/** The utility that minimises potential delay: alpha-fair with alpha 2. */
const utility = (sirs: readonly number[]): number => sum(sirs.map((sir) => -1 / sir));

/** By power iteration. The identity is added to the matrix, which keeps the iteration from cycling. */
function spectralRadius(sirs: readonly number[]): number {
  let vector = sirs.map(() => 1 / sirs.length);
  let grown = 1;
  for (let step = 0; step < 60; step++) {
    const next = GAINS.map((row, link) => vector[link] + sirs[link] * dot(row, vector));
    grown = sum(next);
    vector = next.map((value) => value / grown);
  }
  return grown - 1;
}

/** The best SIRs of this spectral radius, on a grid of their ratios that is refined around the best point. */
function gridSearch(radius: number): number[] {
  const sirsAt = ([a, b]: number[]): number[] => {
    const direction = [1, Math.exp(a), Math.exp(b)];
    return direction.map((sir) => (sir * radius) / spectralRadius(direction));
  };
  let best = [0, 0];
  for (let spacing = 0.2; spacing > 1e-6; spacing /= 4) {
    const grid = range(121).map((point) => [
      best[0] + spacing * ((point % 11) - 5),
      best[1] + spacing * (Math.floor(point / 11) - 5),
    ]);
    best = grid
      .map((point) => ({ point, worth: utility(sirsAt(point)) }))
      .reduce((a, b) => (b.worth > a.worth ? b : a)).point;
  }
  return sirsAt(best);
}

function loadAndSpillage(radius: number): number[][] {
  let loads = LINKS.map(() => 1);
  return range(300).map(() => {
    const sirs = LINKS.map(
      (link) =>
        (radius * loads[link]) /
        dot(
          GAINS.map((row) => row[link]),
          loads,
        ),
    );
    // What each receiver measures once power control has met these SIRs, over a noise of 1.
    let interference = LINKS.map(() => 1);
    for (let step = 0; step < 20 / (1 - radius); step++) {
      const powers = sirs.map((sir, link) => sir * interference[link]);
      interference = GAINS.map((row) => 1 + dot(row, powers));
    }
    loads = loads.map((load, link) => load + 0.1 * (1 / (sirs[link] * interference[link]) - load));
    return sirs;
  });
}

export const loadSpillage: Study = () => {
  const runs = [0.9, 0.99].map((radius) => {
    const exact = gridSearch(radius);
    return { radius, errors: loadAndSpillage(radius).map((sirs) => relativeError(sirs, exact)) };
  });
  return {
    source: 'Palomar and Chiang 2006, IV-C',
    findings: runs.map(({ radius, errors }) => {
      const error = errors[errors.length - 1];
      return finding(
        `SIRs of three links against a grid search, at a spectral radius of ${radius}`,
        'the optimum, as the radius nears 1',
        `${percent(error)} off`,
        error < (1 - radius) / 5,
      );
    }),
    charts: [
      {
        x: 'Iteration',
        y: 'Relative error of the SIRs',
        log: 'y',
        points: runs.flatMap(({ radius, errors }) => curve(`radius ${radius}`, errors)),
      },
    ],
  };
};
