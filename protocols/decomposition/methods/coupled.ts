/**
 * Coupled decomposition, for any subproblems and any limits (Morell 2008, 3.3.1; Morell and others 2013, section 3). The
 * subproblems answer the prices; their answers are projected onto the limits; they answer those allocations; and the
 * bids nearest the old prices set the new ones. With one limit it always converges. With several there is no proof.
 */

import { dot, solveLinear } from '../conjugate-gradient.ts';
import { eachMember, type Limit, loadOf, paidBy } from '../limits.ts';
import { type Method, type Point, requireAnswer } from '../method.ts';
import { newton, project } from '../newton.ts';
import { scaleOf } from '../optimality.ts';
import { sensitivitiesOf } from '../scaling.ts';
import type { Separable } from '../separable.ts';

/** With more full limits than this, Newton's method takes over: the dual projection's time grows as their square. */
const MOST_FULL_LIMITS = 64;

/** A variable's costs in the full limits, and the price that it bids. */
interface Equation {
  readonly row: number[];
  readonly bid: number;
}

/** The primal projection (3.77). Every limit that has a price must be filled; if that is infeasible, none has to be. */
function projectShares(
  problem: Separable,
  { x, prices }: Point,
  sensitivities: readonly number[],
): number[] | undefined {
  const limits = problem.limits.map((limit, index) => (prices[index] > 0 ? { ...limit, equality: true } : limit));
  return (project({ ...problem, limits }, x, sensitivities) ?? project(problem, x, sensitivities))?.x;
}

/** The first equations, in order, that are linearly independent, by Gram-Schmidt. */
function independent(equations: readonly Equation[], unknowns: number): Equation[] {
  const basis: number[][] = [];
  return equations.filter(({ row }) => {
    if (basis.length === unknowns) return false;
    const rest = basis.reduce((left, unit) => {
      const along = dot(left, unit);
      return left.map((value, index) => value - along * unit[index]);
    }, row);
    const length = Math.sqrt(dot(rest, rest));
    return length > 1e-9 * Math.sqrt(dot(row, row)) && basis.push(rest.map((value) => value / length)) > 0;
  });
}

/**
 * Fits the prices to the bids by least squares (3.82). A price that comes out negative is held at 0, and one that the equations
 * do not determine stays as it was.
 */
function fitPrices(equations: readonly Equation[], full: readonly Limit[], before: readonly number[]): number[] {
  const gather = (values: readonly number[]): number[] =>
    full.map((_, index) =>
      dot(
        values,
        equations.map(({ row }) => row[index]),
      ),
    );
  const diagonal = full.map((_, index) => equations.reduce((sum, { row }) => sum + row[index] ** 2, 0));
  const from = [...before];
  for (;;) {
    const target = gather(equations.map(({ row, bid }) => bid - dot(row, from)));
    const change = solveLinear((prices) => gather(equations.map(({ row }) => dot(row, prices))), diagonal, target);
    const prices = from.map((price, index) => price + change[index]);
    const negative = prices.findIndex((price, index) => price < 0 && !full[index].equality);
    if (negative < 0) return prices;
    from[negative] = 0;
    diagonal[negative] = 0;
  }
}

/** The dual projection: new prices for the full limits, from the bids that are nearest to what their variables paid before. */
function projectPrices(
  problem: Separable,
  x: readonly number[],
  bids: readonly number[],
  before: readonly number[],
): number[] | undefined {
  const { min, max, limits } = problem;
  const isFull = (limit: Limit): boolean => limit.capacity - loadOf(limit, x) <= 1e-9 * scaleOf(limit, problem, x);
  const indices = limits.flatMap((limit, index) => (isFull(limit) ? index : []));
  if (indices.length > MOST_FULL_LIMITS) return undefined;
  const full = indices.map((index) => limits[index]);
  const rows = x.map(() => full.map(() => 0));
  for (const [place, limit] of full.entries()) {
    eachMember(limit, (user, cost) => {
      rows[user][place] = cost;
    });
  }
  const paid = paidBy(limits, before, x.length);
  const distance = (user: number): number => Math.abs(bids[user] - paid[user]) / Math.sqrt(dot(rows[user], rows[user]));
  const nearestFirst = x
    .flatMap((share, user) =>
      share > min[user] && share < max[user] && rows[user].some(Boolean) ? { user, distance: distance(user) } : [],
    )
    .sort((a, b) => a.distance - b.distance)
    .map(({ user }) => ({ row: rows[user], bid: bids[user] }));
  const fitted = fitPrices(
    independent(nearestFirst, full.length),
    full,
    indices.map((index) => before[index]),
  );
  return limits.map((_, index) => fitted[indices.indexOf(index)] ?? 0);
}

export const coupled: Method = function* (problem, start, settings) {
  const answerPrice = requireAnswer(problem, 'answerPrice', settings);
  const answerAllocation = requireAnswer(problem, 'answerAllocation', settings);
  const responder = requireAnswer(problem, 'responder', settings);
  let { prices } = start;
  for (let iteration = 0; ; iteration++) {
    const asked = answerPrice(paidBy(problem.limits, prices, start.x.length));
    yield { x: asked, prices, rounds: 2 };
    if (iteration >= settings.fallbackAfter) break;
    // Weighting each share by its sensitivity gives the weighted projection of the 2013 paper's section 4.
    const x = projectShares(
      problem,
      { x: asked, prices },
      settings.scaled ? sensitivitiesOf(problem, asked) : asked.map(() => 1),
    );
    const next = x && projectPrices(problem, x, answerAllocation(x), prices);
    // The projections have failed or stalled.
    if (!next?.every(Number.isFinite) || next.every((price, index) => price === prices[index])) break;
    prices = next;
  }
  if (settings.fallbackAfter === Infinity) return;
  for (const point of newton({ ...problem, responder }, prices)) yield { ...point, rounds: 1, fallback: true };
};
