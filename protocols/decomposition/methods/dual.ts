/** Dual decomposition: each limit moves its price by its excess (Morell 2008, 3.2.2; Boyd and others, sections 2 to 6). */

import { loadOf, paidBy, projectPrice } from '../limits.ts';
import { type Method, requireAnswer } from '../method.ts';
import { createAdaptiveStep, priceSteps, sensitivitiesOf } from '../scaling.ts';

export const dual: Method = function* (problem, start, settings) {
  const { limits } = problem;
  const answerPrice = requireAnswer(problem, 'answerPrice', settings);
  const stepUnits = settings.scaled ? priceSteps(problem, sensitivitiesOf(problem, start.x)) : limits.map(() => 1);
  const adapt = createAdaptiveStep(stepUnits);
  let { prices } = start;
  for (let iteration = 1; ; iteration++) {
    const x = answerPrice(paidBy(limits, prices, start.x.length));
    yield { x, prices, rounds: 1 };
    const excess = limits.map((limit) => loadOf(limit, x) - limit.capacity);
    const step = settings.step?.(iteration) ?? adapt(prices, excess);
    prices = prices.map((price, index) => projectPrice(limits[index], price + step * stepUnits[index] * excess[index]));
  }
};
