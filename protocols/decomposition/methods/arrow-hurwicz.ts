/** The Arrow-Hurwicz method: shares climb the Lagrangian while prices descend it (Morell and others 2013, section 2.4). */

import { clamp, loadOf, paidBy, projectPrice } from '../limits.ts';
import { type Method, requireAnswer } from '../method.ts';
import { createFloor, priceSteps, sensitivitiesOf } from '../scaling.ts';

/** The default step, as a share of the one that would bring a share or a price to rest if the other did not move. */
const DAMPING = 0.5;

export const arrowHurwicz: Method = function* (problem, start, settings) {
  const { limits, max } = problem;
  const answerAllocation = requireAnswer(problem, 'answerAllocation', settings);
  const floorOf = createFloor(problem);
  let { x, prices } = start;
  for (let iteration = 1; ; iteration++) {
    yield { x, prices, rounds: 1 };
    const step = settings.step?.(iteration) ?? DAMPING;
    const sensitivities = settings.scaled ? sensitivitiesOf(problem, x) : undefined;
    const stepUnits = sensitivities && priceSteps(problem, sensitivities);
    const bids = answerAllocation(x);
    const paid = paidBy(limits, prices, x.length);
    const floor = floorOf(x);
    const moved = x.map((share, user) =>
      clamp(share + (step * (sensitivities?.[user] ?? 1) * (bids[user] - paid[user]) || 0), floor[user], max[user]),
    );
    prices = limits.map((limit, index) =>
      projectPrice(limit, prices[index] + step * (stepUnits?.[index] ?? 1) * (loadOf(limit, moved) - limit.capacity)),
    );
    x = moved;
  }
};
