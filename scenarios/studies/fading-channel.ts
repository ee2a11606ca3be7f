/** How closely each method tracks the water-filling of power over subcarriers while the channel fades. */

import { type SeparableProblem, type SolveOptions, solve } from 'damasim/decomposition';
import { fadingSubcarriers } from './subcarriers.ts';
import { createDraws, finding, mean, range, relativeError, type Study, show } from './tools.ts';

const METHODS: Readonly<Record<string, SolveOptions>> = {
  coupled: { scaled: false },
  bisection: { method: 'bisection' },
  'arrow-hurwicz': { method: 'arrow-hurwicz', step: 0.001 },
};

function waterFilling(gains: readonly number[], snrDb: number): SeparableProblem {
  const subproblems = gains.map((gain) => {
    const noise = 10 ** (-snrDb / 10) / gain;
    return {
      min: 0,
      max: Infinity,
      answerPrice: (price: number) => 1 / price - noise,
      answerAllocation: (power: number) => 1 / (power + noise),
    };
  });
  return { subproblems, limits: [{ capacity: gains.length }] };
}

/** Each method starts at the optimum, and has one iteration for each step of the channel. */
function track(subcarriers: number, steps: number, coherence: number, snrDb: number): number[] {
  const gainsAt = fadingSubcarriers(subcarriers, createDraws('fading'));
  const first = solve(waterFilling(gainsAt(0), snrDb));
  const points = Object.values(METHODS).map(() => first);
  const errors = range(steps).map((step) => {
    const problem = waterFilling(gainsAt((step + 1) / coherence), snrDb);
    const exact = solve(problem, { start: points[0] }).x;
    return Object.values(METHODS).map((options, index) => {
      points[index] = solve(problem, { ...options, start: points[index], maxIterations: 1 });
      return relativeError(points[index].x, exact) ** 2;
    });
  });
  return points.map((_, index) => mean(errors.map((each) => each[index])));
}

export const fadingChannel: Study = (small) => {
  const snrs = small ? [0, 20] : [0, 10, 20];
  const coherences = [10, 100, 1000];
  const nmse = coherences.map((coherence) =>
    snrs.map((snrDb) => track(small ? 64 : 512, small ? 40 : 120, coherence, snrDb)),
  );
  const high = nmse.map((bySnr) => bySnr[snrs.length - 1]);
  const all = (method: number): string => high.map((errors) => show(errors[method])).join(', ');
  return {
    source: 'Morell and others 2013, 5.2',
    findings: [
      finding(
        "Coupled's NMSE at 20 dB, for coherence times of 10, 100 and 1,000 iterations",
        'falls as the channel slows',
        all(0),
        high[0][0] > high[1][0] && high[1][0] > high[2][0],
      ),
      finding(
        "Bisection's",
        'levels off near 1e-4, above coupled',
        all(1),
        high.every(([coupled, bisection]) => bisection > coupled && bisection > 1e-5 && bisection < 1e-2),
      ),
      finding(
        "Arrow-Hurwicz's",
        'far above coupled',
        all(2),
        high.every(([coupled, , arrow]) => arrow > 100 * coupled),
      ),
      finding(
        'Bisection beats coupled on the fastest channel at 0 dB',
        'it does',
        `${show(nmse[0][0][1])} against ${show(nmse[0][0][0])}`,
        nmse[0][0][1] < nmse[0][0][0],
      ),
    ],
    charts: coherences.map((coherence, index) => ({
      x: `Mean SNR (dB), with a coherence time of ${coherence} iterations`,
      y: 'NMSE of the powers',
      log: 'y',
      points: Object.keys(METHODS).flatMap((series, method) =>
        snrs.map((x, at) => ({ series, x, y: nmse[index][at][method] })),
      ),
    })),
  };
};
