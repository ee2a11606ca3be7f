/** Counts the iterations that each method needs on the thesis's example 1, with its printed steps and with scaled ones. */

import { type FairShareProblem, fairShare, type SolveOptions } from 'damasim/decomposition';
import { example1 } from './thesis-problems.ts';
import { curve, finding, relativeError, type Study, settlesAt, show } from './tools.ts';

export const convergence: Study = (small) => {
  const exact = fairShare(example1).x;
  const errors = (options: SolveOptions): number[] =>
    (fairShare(example1, { ...options, trajectory: true, maxIterations: small ? 1000 : 5000 }).trajectory ?? []).map(
      ({ x }) => relativeError(x, exact),
    );
  const asPrinted = {
    coupled: errors({ scaled: false }),
    'dual, step 5 / k': errors({ method: 'dual', step: (k) => 5 / k }),
    'dual, step 0.001': errors({ method: 'dual', step: 0.001 }),
    'mean-value-cross': errors({ method: 'mean-value-cross' }),
  };
  const methods = ['coupled', 'dual', 'primal', 'arrow-hurwicz', 'excessive-gap', 'mean-value-cross'] as const;
  const scaled = Object.fromEntries(methods.map((method) => [method, errors({ method })]));
  const [coupled, diminishing, constant, cross] = Object.values(asPrinted).map((values) => settlesAt(values, 0.01));
  const [fast, fastDual] = [scaled.coupled, scaled.dual].map((values) => settlesAt(values, 0.01));

  const twoLinks: FairShareProblem = {
    weight: [1, 1, 1],
    limits: [
      { capacity: 1, members: [0, 2] },
      { capacity: 1, members: [1, 2] },
    ],
  };
  const [proportional, maxMin] = [1, Infinity].map((alpha) =>
    fairShare({ ...twoLinks, alpha })
      .x.map((share) => show(share))
      .join(', '),
  );
  return {
    source: 'Morell 2008, 2.2 and 3.3.5',
    findings: [
      finding(
        'Figure 2.4, proportional and max-min',
        '2/3, 2/3, 1/3; 1/2 each',
        `${proportional}; ${maxMin}`,
        `${proportional}${maxMin}` === '0.667, 0.667, 0.3330.5, 0.5, 0.5',
      ),
      finding(
        'Example 1, iterations to 1%: coupled; dual with step 5/k',
        'coupled far fewer',
        `${coupled}; ${show(diminishing)}`,
        4 * coupled < diminishing,
      ),
      finding(
        'The same for dual with the tuned step 0.001',
        'far more than coupled',
        show(constant),
        4 * coupled < constant,
      ),
      finding('The same for mean value cross', 'far more than coupled', show(cross), cross > 10 * coupled),
      finding(
        'The same with both coupled and dual scaled',
        'coupled far fewer',
        `${fast}; ${fastDual}`,
        4 * fast < fastDual,
      ),
    ],
    charts: [asPrinted, scaled].map((runs, index) => ({
      x: `Iteration, ${index === 0 ? 'as in the thesis' : 'with the default scaling'}`,
      y: 'Relative error of the shares',
      log: 'both',
      points: Object.entries(runs).flatMap(([series, values]) => curve(series, values)),
    })),
  };
};
