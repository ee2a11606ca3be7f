import { messagesPerRoundOf } from './limits.ts';
import type { Iterate, Method, MethodName, Settings, Solution, Step } from './method.ts';
import { arrowHurwicz } from './methods/arrow-hurwicz.ts';
import { coupled } from './methods/coupled.ts';
import { dual } from './methods/dual.ts';
import { excessiveGap } from './methods/excessive-gap.ts';
import { meanValueCross } from './methods/mean-value-cross.ts';
import { bisection, breakpoint } from './methods/one-price.ts';
import { primal } from './methods/primal.ts';
import { errorOf, limitError } from './optimality.ts';
import { startOf } from './scaling.ts';
import type { Separable } from './separable.ts';

const METHODS: Readonly<Record<MethodName, Method>> = {
  coupled,
  bisection,
  breakpoint,
  dual,
  primal,
  'mean-value-cross': meanValueCross,
  'arrow-hurwicz': arrowHurwicz,
  'excessive-gap': excessiveGap,
};

/** Runs a method until its point is optimal, it has had `maxIterations`, or it stops by itself. */
export function iterate(problem: Separable, settings: Settings): Solution {
  const { maxIterations, tolerance } = settings;
  const messagesPerRound = messagesPerRoundOf(problem.limits);
  const trajectory: Step[] = [];
  let last: Iterate = { ...startOf(problem, settings), rounds: 0 };
  let iterations = -1;
  let messages = 0;
  let converged = false;
  for (const point of METHODS[settings.method](problem, last, settings)) {
    // A `step` that the caller has chosen can be long enough to overflow.
    if (!point.prices.every(Number.isFinite) || !point.x.every(Number.isFinite)) break;
    last = point;
    if (++iterations > 0) messages += point.rounds * messagesPerRound;
    if (iterations > 0 && settings.trajectory) trajectory.push({ x: point.x, prices: point.prices, messages });
    converged = limitError(problem, point) <= tolerance && errorOf(problem, point) <= tolerance;
    if (converged || iterations >= maxIterations) break;
  }
  const { x, prices, fallback = false } = last;
  return {
    x,
    prices,
    iterations: Math.max(0, iterations),
    messages,
    converged,
    fallback,
    ...(settings.trajectory && { trajectory }),
  };
}
