/** The Arrow-Hurwicz method: shares climb the Lagrangian while prices descend it (Morell and others 2013, section 2.4). */

import { allowed, clamp, loadOf, paidBy } from '../limits.ts';
import { type Method, need } from '../method.ts';
import { createFloor, givesOf, priceSteps } from '../scaling.ts';

/** Of the step that would settle a share or a price if the other stood still. */
const DAMPING = 0.5;

export const arrowHurwicz: Method = function* (problem, start, settings) {
  const { limits, max } = problem;
  const answerAllocation = need(problem, 'answerAllocation', settings);
  const floorOf = createFloor(problem);
  let { x, prices } = start;
  for (let iteration = 1; ; iteration++) {
    yield { x, prices, rounds: 1 };
    const step = settings.step?.(iteration) ?? DAMPING;
    const gives = settings.scaled ? givesOf(problem, x) : undefined;
    const units = gives && priceSteps(problem, gives);
    const worth = answerAllocation(x);
    const paid = paidBy(limits, prices, x.length);
    const floor = floorOf(x);
    const moved = x.map((share, user) =>
      clamp(share + (step * (gives?.[user] ?? 1) * (worth[user] - paid[user]) || 0), floor[user], max[user]),
    );
    prices = limits.map((limit, index) =>
      allowed(limit, prices[index] + step * (units?.[index] ?? 1) * (loadOf(limit, moved) - limit.capacity)),
    );
    x = moved;
  }
};
