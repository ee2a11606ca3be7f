import { describe, expect, it } from 'vitest';
import { solve } from '../../../protocols/decomposition/index.ts';
import { sum } from '../../support/helpers.ts';
import { expectClose, METHODS } from '../../support/problems.ts';

/** f(x) = a (x - c)^2. */
const quadratic = (a, c, min = -10, max = 10) => ({
  min,
  max,
  convexity: 2 * a,
  answerPrice: (price) => c - price / (2 * a),
  answerAllocation: (x) => 2 * a * (c - x),
  proximalStep: (price, centre, stiffness) => (2 * a * c - price + stiffness * centre) / (2 * a + stiffness),
});

describe.each(METHODS)("%j on a user's own subproblems", (options) => {
  const digits = options.method === 'mean-value-cross' ? 1 : 4;
  const subproblems = [quadratic(1, 5), quadratic(2, 4), quadratic(0.5, 9, 0, 3)];

  it.each([
    // With the last at its max, 5 - p/2 + 4 - p/4 + 3 is the capacity.
    [{ capacity: 9 }, 4],
    [{ capacity: 15, equality: true }, -4],
    [{ capacity: 15 }, 0],
  ])('meets %j at the price %i', (limit, price) => {
    const { x, prices } = solve({ subproblems, limits: [limit] }, options);
    expectClose([...x, ...prices], [5 - price / 2, 4 - price / 4, 3, price], digits);
  });

  it('takes negative costs, or says that it takes one limit only', () => {
    // The first two must be equal, and the last two add up to 5. At 3, 3 and 2 the prices are 4 and 8, less 1 for the last.
    const limits = [
      { capacity: 0, members: [0, 1], costs: [1, -1], equality: true },
      { capacity: 5, members: [1, 2] },
    ];
    const run = () => solve({ subproblems: [quadratic(1, 5), quadratic(2, 4), quadratic(0.5, 10)], limits }, options);
    if (['bisection', 'breakpoint'].includes(options.method))
      expect(run).toThrow(/finds one price, and this problem has 2 limits/);
    else expectClose(run().x, [3, 3, 2], digits);
  });
});

it('fills water with no upper bounds', () => {
  const channel = (noise) => ({
    min: 0,
    max: Infinity,
    answerPrice: (price) => 1 / price - noise,
    answerAllocation: (power) => 1 / (power + noise),
  });
  // A level of 3 covers the first two noises and not the third.
  const solution = solve({ subproblems: [1, 2, 4].map(channel), limits: [{ capacity: 3 }] });
  expectClose(solution.x, [2, 1, 0], 9);
  expect(solution).toMatchObject({ converged: true, fallback: false });
});

it('takes subproblems of several variables, by the methods that can', () => {
  // f(u, v) = (u - 3)^2 + (u - v)^2, and v is capped at 1.
  const pair = { min: [-9, -9], max: [9, 9], answerPrice: ([p, q]) => [3 - (p + q) / 2, 3 - p / 2 - q] };
  const problem = { subproblems: [quadratic(1, 7), pair], limits: [{ capacity: 1, members: [2] }] };
  expectClose(solve(problem, { method: 'dual' }).x, [7, 2, 1], 5);
  expect(() => solve(problem)).toThrow(/"coupled" needs every subproblem to have answerAllocation/);
});

it('says which subproblem gave no number, and does not pass off a run that blew up', () => {
  const limits = [{ capacity: 1 }];
  expect(() =>
    solve({ subproblems: [quadratic(1, 1), { ...quadratic(1, 1), answerPrice: () => undefined }], limits }),
  ).toThrow(/subproblems\[1\].answerPrice/);
  const unbounded = [quadratic(1, 5, -Infinity, Infinity), quadratic(1, 5, -Infinity, Infinity)];
  const solution = solve(
    { subproblems: unbounded, limits: [{ capacity: 1, equality: true }] },
    { method: 'dual', step: 100 },
  );
  expect(solution.converged).toBe(false);
  expect(solution.x.every(Number.isFinite)).toBe(true);
});

describe('the excessive gap theorems', () => {
  // Five quadratics on [-10, 10] must add up to 0: their prox-centres are 0, and each D is 50.
  const centres = [1, 2, 3, 4, 5];
  const problem = { subproblems: centres.map((c) => quadratic(1, c)), limits: [{ capacity: 0, equality: true }] };
  const price = 6;
  const root = Math.sqrt(5);
  const reach = price + Math.sqrt(price ** 2 + 2 * 250);
  const cost = (x) => sum(x.map((share, user) => (share - centres[user]) ** 2));
  const dualValue = (y) => sum(centres.map((c) => y * c - (y * y) / 4));

  it.each([
    [1, (k) => (root * 250) / (0.499 * k + 1), (k) => (root * reach) / (0.499 * k + 1)],
    [2, (k) => (2 * root * 250) / (0.998 * k), (k) => (2 * root * reach) / (0.998 * k)],
    // Theorem 4 prints 8 L y / (k + 4)^2, which is 4.8 at k = 1, where the algorithm gives 7.5 by hand. Its proof bounds
    // beta after k + 1 iterations, and drops the factor 2 of (69).
    [3, () => 1e-9, (k) => (16 * 2.5 * price) / (k + 3) ** 2],
  ])('bound the gaps of algorithm %i at every iteration', (algorithm, dualityGap, feasibilityGap) => {
    const { trajectory } = solve(problem, {
      method: 'excessive-gap',
      algorithm,
      scaled: false,
      maxIterations: 200,
      tolerance: 0,
      trajectory: true,
    });
    expect(trajectory.length).toBeGreaterThan(20);
    for (const [index, { x, prices }] of trajectory.entries()) {
      expect(cost(x) - dualValue(prices[0])).toBeLessThanOrEqual(dualityGap(index + 1));
      expect(Math.abs(sum(x))).toBeLessThanOrEqual(feasibilityGap(index + 1));
    }
  });
});
