/** Primal decomposition: shares move to where they are worth most, and back within the limits (Morell 2008, 3.2.1). */

import { type Method, need } from '../method.ts';
import { project } from '../newton.ts';
import { createAdaptiveStep, createFloor, givesOf } from '../scaling.ts';

export const primal: Method = function* (problem, start, settings) {
  const answerAllocation = need(problem, 'answerAllocation', settings);
  const units = settings.scaled ? givesOf(problem, start.x) : start.x.map(() => 1);
  const adapt = createAdaptiveStep(units);
  const floorOf = createFloor(problem);
  // A warm start may lie outside today's limits. The guess never leaves a share at the foot of a logarithm.
  const inside = project(
    { ...problem, min: floorOf(problem.guess).map((least, user) => Math.min(least, start.x[user])) },
    start.x,
    units,
  );
  let { x } = inside ?? start;
  let { prices } = start;
  for (let iteration = 1; ; iteration++) {
    yield { x, prices, rounds: 1 };
    const worth = answerAllocation(x).map((price, user) => (problem.min[user] === problem.max[user] ? 0 : price));
    const step = settings.step?.(iteration) ?? adapt(x, worth);
    const gives = units.map((unit) => step * unit);
    const target = x.map((share, user) => share + gives[user] * worth[user]);
    const next = project({ ...problem, min: floorOf(x) }, target, gives, prices);
    if (!next) return;
    ({ x, prices } = next);
  }
};
