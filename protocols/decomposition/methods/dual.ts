/** Dual decomposition: each limit moves its price by its excess (Morell 2008, 3.2.2; Boyd and others, sections 2 to 6). */

import { allowed, loadOf, paidBy } from '../limits.ts';
import { type Method, need } from '../method.ts';
import { createAdaptiveStep, givesOf, priceSteps } from '../scaling.ts';

export const dual: Method = function* (problem, start, settings) {
  const { limits } = problem;
  const answerPrice = need(problem, 'answerPrice', settings);
  const units = settings.scaled ? priceSteps(problem, givesOf(problem, start.x)) : limits.map(() => 1);
  const adapt = createAdaptiveStep(units);
  let { prices } = start;
  for (let iteration = 1; ; iteration++) {
    const x = answerPrice(paidBy(limits, prices, start.x.length));
    yield { x, prices, rounds: 1 };
    const excess = limits.map((limit) => loadOf(limit, x) - limit.capacity);
    const step = settings.step?.(iteration) ?? adapt(prices, excess);
    prices = prices.map((price, index) => allowed(limits[index], price + step * units[index] * excess[index]));
  }
};
