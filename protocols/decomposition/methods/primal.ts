/** Primal decomposition: shares move to where they are worth most, and back within the limits (Morell 2008, 3.2.1). */

import { type Method, requireAnswer } from '../method.ts';
import { project } from '../newton.ts';
import { createAdaptiveStep, createFloor, sensitivitiesOf } from '../scaling.ts';

export const primal: Method = function* (problem, start, settings) {
  const answerAllocation = requireAnswer(problem, 'answerAllocation', settings);
  const stepUnits = settings.scaled ? sensitivitiesOf(problem, start.x) : start.x.map(() => 1);
  const adapt = createAdaptiveStep(stepUnits);
  const floorOf = createFloor(problem);
  // A warm start may lie outside the limits, so it is projected into them. The floor keeps that from setting a share to 0, where
  // a logarithm's slope is infinite.
  const inside = project(
    { ...problem, min: floorOf(problem.guess).map((least, user) => Math.min(least, start.x[user])) },
    start.x,
    stepUnits,
  );
  let { x } = inside ?? start;
  let { prices } = start;
  for (let iteration = 1; ; iteration++) {
    yield { x, prices, rounds: 1 };
    const bids = answerAllocation(x).map((price, user) => (problem.min[user] === problem.max[user] ? 0 : price));
    const step = settings.step?.(iteration) ?? adapt(x, bids);
    const sensitivities = stepUnits.map((unit) => step * unit);
    const target = x.map((share, user) => share + sensitivities[user] * bids[user]);
    const next = project({ ...problem, min: floorOf(x) }, target, sensitivities, prices);
    if (!next) return;
    ({ x, prices } = next);
  }
};
