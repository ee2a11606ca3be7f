/**
 * Excessive gap smoothing (Tran Dinh, Savorgnan and Diehl, "Combining Lagrangian decomposition and excessive gap
 * smoothing technique", algorithms 1 to 3). A limit that is no equality keeps its price at 0 or more, in place of the
 * paper's slack variable. The constants are those of its section 6.2, taken limit by limit.
 */

import { eachMember, loadOf, paidBy, projectPrice } from '../limits.ts';
import { type Iterate, type Method, type Point, requireAnswer, type Settings, ShapeError } from '../method.ts';
import { loadSensitivityOf, sensitivitiesOf } from '../scaling.ts';
import type { Separable } from '../separable.ts';

/** Smoothing biases the answer towards the prox-centre. A restart, with the last point as the centre, removes that bias. */
const RESTART_ITERATIONS = 30;

const mix = (from: readonly number[], to: readonly number[], tau: number): number[] =>
  from.map((value, index) => value + tau * (to[index] - value));
const slowerTau = (tau: number): number => (tau / 2) * (Math.sqrt(tau * tau + 4) - tau);

/** The paper's maps, for prox-functions of the strengths 1 / `sensitivities` around `centre`. */
function createMaps(problem: Separable, centre: Point, sensitivities: readonly number[], settings: Settings) {
  const { limits } = problem;
  const stepUnits = limits.map((limit) =>
    settings.scaled ? 1 / (loadSensitivityOf(limit, sensitivities) || Infinity) : 1,
  );
  const couplings = sensitivities.map(() => 0);
  limits.forEach((limit, index) => {
    const coupling = stepUnits[index] * loadSensitivityOf(limit, sensitivities);
    eachMember(limit, (user) => {
      couplings[user] += coupling;
    });
  });
  const paid = (prices: readonly number[]): number[] => paidBy(limits, prices, sensitivities.length);
  const stepPrices = (prices: readonly number[], x: readonly number[], step: number): number[] =>
    limits.map((limit, index) =>
      projectPrice(limit, prices[index] + step * stepUnits[index] * (loadOf(limit, x) - limit.capacity)),
    );
  const lipschitz = couplings.reduce((most, coupling) => Math.max(most, coupling), 0) || 1;
  const pricesFor = (x: readonly number[], beta2: number): number[] => stepPrices(centre.prices, x, 1 / beta2);
  /** The smoothed best shares at these prices (12). Algorithm 3 does not smooth them. */
  const sharesFor = (prices: readonly number[], beta1: number): number[] =>
    settings.algorithm === 3
      ? requireAnswer(problem, 'answerPrice', settings)(paid(prices))
      : requireAnswer(problem, 'proximalStep', settings)(
          paid(prices),
          centre.x,
          sensitivities.map((sensitivity) => beta1 / (sensitivity || 1)),
        );
  /** The proximal mapping (27). */
  const proximal = (x: readonly number[], beta2: number): number[] =>
    requireAnswer(problem, 'proximalStep', settings)(
      paid(pricesFor(x, beta2)),
      x,
      sensitivities.map((sensitivity, user) => (couplings[user] || 1) / (beta2 * (sensitivity || 1))),
    );
  /** The gradient mapping (53). */
  const gradientMap = (prices: readonly number[], beta1: number): Point => {
    const x = sharesFor(prices, beta1);
    return { x, prices: stepPrices(prices, x, beta1 / lipschitz) };
  };
  return {
    lipschitz,
    primalStart: (beta2: number): Point => ({ x: proximal(centre.x, beta2), prices: pricesFor(centre.x, beta2) }),
    dualStart: (beta1: number): Point => gradientMap(centre.prices, beta1),
    /** The primal update, (30) and (54). */
    primalStep({ x, prices }: Point, beta1: number, beta2: number, tau: number): Point {
      const between = mix(x, sharesFor(prices, beta1), tau);
      return { x: proximal(between, beta2), prices: mix(prices, pricesFor(between, beta2), tau) };
    },
    /** The dual update, (55) and (70). */
    dualStep({ x, prices }: Point, beta1: number, beta2: number, tau: number): Point {
      const mapped = gradientMap(mix(prices, pricesFor(x, beta2), tau), beta1);
      return { x: mix(x, mapped.x, tau), prices: mapped.prices };
    },
  };
}

type Maps = ReturnType<typeof createMaps>;

/** Algorithm 1. */
function* primalUpdates(maps: Maps): Generator<Iterate, never> {
  let beta = Math.sqrt(maps.lipschitz);
  let point = maps.primalStart(beta);
  for (let tau = 0.499; ; tau /= tau + 1) {
    yield { ...point, rounds: 2 };
    point = maps.primalStep(point, beta, (1 - tau) * beta, tau);
    beta *= 1 - tau;
  }
}

/** Algorithm 2. */
function* switchingUpdates(maps: Maps): Generator<Iterate, never> {
  let beta1 = Math.sqrt(maps.lipschitz);
  let beta2 = beta1;
  let point = maps.dualStart(beta1);
  for (let tau = 0.998, primal = true; ; tau = slowerTau(tau), primal = !primal) {
    yield { ...point, rounds: primal ? 1 : 2 };
    point = (primal ? maps.primalStep : maps.dualStep)(point, beta1, beta2, tau);
    if (primal) beta1 *= 1 - tau;
    else beta2 *= 1 - tau;
  }
}

/** Algorithm 3. */
function* stronglyConvexUpdates(maps: Maps): Generator<Iterate, never> {
  let beta2 = maps.lipschitz;
  let point = maps.dualStart(1);
  for (let tau = 0.5; ; tau = slowerTau(tau)) {
    yield { ...point, rounds: 1 };
    point = maps.dualStep(point, 1, beta2, tau);
    beta2 *= 1 - tau;
  }
}

export const excessiveGap: Method = function* (problem, start, settings) {
  const { min, max } = problem;
  const { algorithm, scaled } = settings;
  const updates = [primalUpdates, switchingUpdates, stronglyConvexUpdates][algorithm - 1];
  const sensitivitiesAt = (x: readonly number[]): number[] => {
    if (algorithm === 3)
      return requireAnswer(problem, 'convexity', settings).map((convexity, user) =>
        min[user] === max[user] ? 0 : 1 / convexity,
      );
    return scaled ? sensitivitiesOf(problem, x) : x.map(() => 1);
  };
  let centre = scaled || settings.start?.x ? start : { ...start, x: min.map((least, user) => (least + max[user]) / 2) };
  if (!centre.x.every(Number.isFinite))
    throw new ShapeError(settings.method, 'needs finite bounds or a start when it is not scaled');
  // Algorithm 3 restarts half as often each time: its shares have no bias to remove, and its acceleration needs long runs.
  for (let length = RESTART_ITERATIONS; ; length *= algorithm === 3 ? 2 : 1) {
    let iterations = 0;
    for (const point of updates(createMaps(problem, centre, sensitivitiesAt(centre.x), settings))) {
      yield point;
      if (!scaled || ++iterations < length) continue;
      centre = point;
      break;
    }
  }
};
