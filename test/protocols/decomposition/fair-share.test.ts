import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fairShare, ShapeError } from '../../../protocols/decomposition/index.ts';
import { example1 } from '../../../scenarios/studies/thesis-problems.ts';
import { runs, sum } from '../../support/helpers.ts';
import { expectClose, expectFeasible, expectOptimal, loadOf, METHODS, problems } from '../../support/problems.ts';

const REFERENCES = [
  {
    name: 'Morell 2008, table 4.1',
    problem: {
      weight: [
        1.75, 1.25, 1.5, 2, 1.25, 1.75, 1.75, 2, 1.5, 2, 1.25, 1.5, 1.25, 1.5, 1.5, 1.75, 1.75, 2, 1.25, 1, 1.5, 2, 1,
        1.75,
      ],
      min: [2, 0, 0, 1, 2, 0, 1, 1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1, 2],
      max: [15, 16, 9, 19, 14, 5, 9, 7, 2, 3, 7, 7, 4, 6, 5, 1, 1, 4, 1, 4, 7, 2, 1, 7],
      limits: [{ capacity: 100 }],
    },
    // Those not at a bound get 32/9 slots for each unit of weight, as SciPy's SLSQP also finds.
    x: [56, 40, 48, 64, 40, 45, 56, 63, 18, 27, 40, 48, 36, 48, 45, 9, 9, 36, 9, 32, 48, 18, 9, 56].map(
      (ninths) => ninths / 9,
    ),
    prices: [9 / 32],
  },
  {
    name: 'a tree of three levels',
    problem: {
      weight: [1, 3, 2, 2, 1, 0.5],
      min: [0, 0, 0, 20, 0, 0],
      max: [50, 50, 50, 50, 12, 80],
      limits: [
        { capacity: 100 },
        { capacity: 55, members: [0, 1, 2, 3] },
        { capacity: 20, members: [0, 1] },
        { capacity: 60, members: [2, 3] },
        { capacity: 70, members: [4, 5] },
      ],
    },
    // The first two split 20 by weight; the next two have 35 left, of which one is promised 20; the last takes the rest.
    x: [5, 15, 15, 20, 12, 33],
    prices: [0.5 / 33, 2 / 15 - 0.5 / 33, 1 / 5 - 2 / 15, 0, 0],
  },
  {
    name: 'Morell 2008, figure 2.4',
    overlapping: true,
    problem: {
      weight: [1, 1, 1],
      limits: [
        { capacity: 1, members: [0, 2] },
        { capacity: 1, members: [1, 2] },
      ],
    },
    x: [2 / 3, 2 / 3, 1 / 3],
    prices: [1.5, 1.5],
  },
  // By SciPy's SLSQP.
  {
    name: 'Morell 2008, example 1',
    overlapping: true,
    problem: example1,
    x: [
      4.63, 20.060629, 9.066921, 5.634301, 57.56, 32.4, 11.068448, 6.564102, 32.23, 8.76, 18.887785, 20.178317,
      3.892971, 11.8, 46.46, 6.073796, 10.598089, 10.15, 10.385371, 4.54,
    ],
  },
];

describe.each(METHODS)('%j', (options) => {
  const searches = ['bisection', 'breakpoint'].includes(options.method);
  const slow = options.method === 'mean-value-cross';

  it.each(REFERENCES)('on $name', ({ problem, x, prices, overlapping }) => {
    if (searches && overlapping) return expect(() => fairShare(problem, options)).toThrow(ShapeError);
    const solution = fairShare(problem, { ...options, trajectory: !slow });
    // A mean of k corners is off by about 1 / k.
    const digits = slow ? 0 : ['coupled', 'breakpoint'].includes(options.method) ? 5 : 3;
    expectClose(solution.x, x, digits);
    expect(solution.converged).toBe(!slow);
    if (slow) return;
    if (prices) expectClose(solution.prices, prices, digits);
    expect(solution.trajectory).toHaveLength(solution.iterations);
    expect(solution.trajectory.at(-1)?.messages ?? 0).toBe(solution.messages);
    for (const { feasible } of solution.trajectory) {
      for (const limit of problem.limits)
        expect(loadOf(limit, feasible)).toBeLessThanOrEqual(limit.capacity * (1 + 1e-12));
    }
  });

  it('takes no users, one user, typed arrays, and room for everyone', () => {
    const solved = (problem) => fairShare(problem, options).x;
    expect(solved({ weight: [], limits: [{ capacity: 1 }] })).toEqual([]);
    expectClose(solved({ weight: Float32Array.of(2), limits: [{ capacity: 3, members: Int8Array.of(0) }] }), [3], 4);
    expect(solved({ weight: [1, 2], max: [4, 5], limits: [{ capacity: 9 }] })).toEqual([4, 5]);
    expectClose(solved({ weight: [1, 2], min: [0, 3], limits: [{ capacity: 3 }] }), [0, 3], 15);
  });

  it('does not depend on the units of rate and of weight', () => {
    const [{ problem }] = REFERENCES;
    const scaled = (values, factor) => values.map((value) => value * factor);
    const inBits = {
      weight: scaled(problem.weight, 2 ** -20),
      min: scaled(problem.min, 2 ** 20),
      max: scaled(problem.max, 2 ** 20),
      limits: [{ capacity: 100 * 2 ** 20 }],
    };
    const few = { ...options, maxIterations: 3 };
    expectClose(scaled(fairShare(inBits, few).x, 2 ** -20), fairShare(problem, few).x, 6);
  });

  it('is always feasible, and never says that it has converged on a wrong answer', {
    tags: 'long',
    timeout: 600_000,
  }, () => {
    const shapes = searches ? ['one', 'nested'] : ['one', 'nested', 'overlapping'];
    const any = fc.oneof(
      ...shapes.map((shape) => problems({ weights: [1e-2, 1, 1, 3, 1e3], alphas: [0.3, 1, 1, 2, 6], shape })),
    );
    fc.assert(
      fc.property(any, fc.constantFrom(0, 1, 5, 300), (problem, maxIterations) => {
        const solution = fairShare(problem, { ...options, maxIterations });
        expectFeasible(problem, solution.x);
        if (!solution.converged) return;
        const exact = fairShare(problem, { fallbackAfter: 0 }).x;
        for (const [user, share] of exact.entries())
          expect(Math.abs(solution.x[user] - share)).toBeLessThanOrEqual(1e-4 * Math.max(1, share));
      }),
      runs(slow ? 60 : 300),
    );
  });
});

it.each(METHODS.filter(({ method }) => method !== 'breakpoint'))('%j gains from a warm start', (options) => {
  const [{ problem, x, prices }] = REFERENCES;
  const moved = { ...problem, limits: [{ capacity: 100.2 }] };
  const exact = fairShare(moved).x;
  const error = (start) =>
    Math.hypot(
      ...fairShare(moved, { ...options, start, maxIterations: 1 }).x.map((share, user) => share - exact[user]),
    );
  expect(error({ x, prices })).toBeLessThan(error(undefined));
});

describe.each(['coupled', 'breakpoint'])('%s is exact', (method) => {
  const weights = [1e-2, 0.25, 1, 1, 3, 1e3];

  it('for one limit and any alpha', { tags: 'long' }, () => {
    const alphas = [1e-4, 0.01, 0.5, 1, 2, 30, 1e4, 1e300, Infinity];
    fc.assert(
      fc.property(problems({ weights, alphas, shape: 'one' }), (problem) => {
        const { weight, min, max, alpha, limits } = problem;
        // Shares go as (weight / cost)^(1 / alpha). Bisection on the logarithm of the factor overflows nowhere.
        const logs = weight.map((value, user) => Math.log(value / (limits[0].costs?.[user] ?? 1)) / alpha);
        const at = (level) => logs.map((log, user) => Math.min(max[user], Math.max(min[user], Math.exp(log + level))));
        let [low, high] = [-1e6, 1e6];
        for (let step = 0; step < 100; step++) {
          if (loadOf(limits[0], at((low + high) / 2)) > limits[0].capacity) high = (low + high) / 2;
          else low = (low + high) / 2;
        }
        const { x, converged, iterations } = fairShare(problem, { method });
        expect(converged).toBe(true);
        expect(iterations).toBeLessThan(100);
        expectFeasible(problem, x);
        for (const [user, share] of at(low).entries())
          expect(Math.abs(x[user] - share)).toBeLessThanOrEqual(1e-9 * Math.max(1, share));
      }),
      runs(3000),
    );
  });

  it('for nested limits', { tags: 'long' }, () => {
    fc.assert(
      fc.property(problems({ weights, alphas: [0.2, 1, 1, 2, 5], shape: 'nested' }), (problem) => {
        const solution = fairShare(problem, { method });
        expect(solution).toMatchObject({ converged: true, fallback: false });
        expectOptimal(problem, solution, 1e-9);
      }),
      runs(1500),
    );
  });

  it('for max-min fairness, in which each user has its max or is the largest under some full limit', () => {
    fc.assert(
      fc.property(problems({ weights, alphas: [Infinity], shape: 'overlapping' }), (problem) => {
        const { min, max, limits } = problem;
        const { x } = fairShare(problem, { method });
        expectFeasible(problem, x);
        const full = limits.filter((limit) => loadOf(limit, x) >= limit.capacity - 1e-9);
        const isLargest = (user, { members }) =>
          members.includes(user) && members.every((other) => x[other] <= Math.max(min[other], x[user]) + 1e-9);
        expect(
          x.findIndex((share, user) => share < max[user] - 1e-9 && !full.some((limit) => isLargest(user, limit))),
        ).toBe(-1);
      }),
      runs(500),
    );
  });
});

it.each([200, 0])(
  'coupled is exact for overlapping limits, with its fallback after %i iterations',
  { tags: 'long', timeout: 600_000 },
  (fallbackAfter) => {
    fc.assert(
      fc.property(
        problems({ weights: [1e-2, 0.25, 1, 1, 3, 1e3], alphas: [0.1, 0.5, 1, 1, 2, 8], shape: 'overlapping' }),
        (problem) => {
          const solution = fairShare(problem, { fallbackAfter });
          expect(solution.converged).toBe(true);
          expectOptimal(problem, solution, 1e-9);
        },
      ),
      runs(fallbackAfter ? 400 : 2000),
    );
  },
);

it('solves thousands of small limits that a few large ones cut across', { tags: 'long' }, () => {
  const users = [...Array(6000).keys()];
  const problem = {
    weight: users.map((user) => 1 + (user % 7)),
    min: users.map(() => 0),
    max: users.map((user) => 1 + (user % 11)),
    alpha: 1,
    limits: [
      { capacity: 12_000, members: users },
      { capacity: 2000, members: users.filter((user) => user % 3 === 0) },
      ...Array.from({ length: 2000 }, (_, terminal) => ({
        capacity: 5 + (terminal % 4),
        members: users.slice(3 * terminal, 3 * terminal + 3),
      })),
    ],
  };
  const solution = fairShare(problem);
  expect(solution.iterations).toBeLessThan(50);
  expectOptimal(problem, solution, 1e-9);
  expect(sum(solution.x)).toBeCloseTo(12_000, 6);
});

it.each([
  ['alike throughout', (user) => 1 + ((user * 7919) % 20)],
  ['whose sample misleads', (user) => (user % 47 === 0 ? 1e3 : 1 + (user % 5))],
])('is exact for 20,000 users %s, at any supply', (_, weightOf) => {
  const members = [...Array(20_000).keys()];
  const users = {
    weight: members.map(weightOf),
    min: members.map((user) => user % 3),
    max: members.map((user) => 2 + (user % 101)),
    alpha: 1,
  };
  for (const supply of [0, 1e-9, 0.01, 0.4, 0.99, 1 - 1e-9]) {
    for (const costs of [undefined, members.map((user) => 1 + (user % 2))]) {
      const [least, most] = [users.min, users.max].map((x) => loadOf({ costs }, x));
      const problem = { ...users, limits: [{ members, costs, capacity: least + supply * (most - least) }] };
      const [x, exact] = ['coupled', 'breakpoint'].map((method) => fairShare(problem, { method }).x);
      expect(x.findIndex((share, user) => Math.abs(share - exact[user]) > 1e-9 * Math.max(1, share))).toBe(-1);
    }
  }
});

it('takes an alpha so small that slopes overflow', () => {
  expectClose(
    fairShare({ weight: [1, 1e5, 300, 2], max: [4, 4, 4, 4], alpha: 0.001, limits: [{ capacity: 9 }] }).x,
    [0, 4, 4, 1],
    9,
  );
});

it.each([
  [{ weight: [1, 1], min: [3, 3], limits: [{ capacity: 5 }] }, {}, /add up to 6.*capacity is 5/],
  [{ weight: [1], limits: [] }, {}, /no max/],
  [{ weight: [0], limits: [{ capacity: 1 }] }, {}, /weight\[0\]/],
  [{ weight: [1], limits: [{ capacity: 1, members: [4] }] }, {}, /no user/],
  [{ weight: [1], limits: [{ capacity: Number.NaN }] }, {}, /capacity is NaN/],
  [{ weight: [1], limits: [{ capacity: 1, costs: [-1] }] }, {}, /costs\[0\] is -1/],
  [
    { weight: [1], limits: [{ capacity: 1 }] },
    { method: 'newton' },
    /unknown method "newton"; the methods are: coupled, /,
  ],
  [{ weight: [1], limits: [{ capacity: 1 }] }, { step: 1 }, /"coupled" takes no step/],
  [{ weight: [1], limits: [{ capacity: 1 }] }, { start: { prices: [1, 2] } }, /1 in prices/],
  [{ weight: [1], alpha: Infinity, limits: [{ capacity: 1 }] }, { method: 'dual' }, /"dual" needs a finite alpha/],
])('refuses %j with %j', (problem, options, message) => {
  expect(() => fairShare(problem, options)).toThrow(message);
});
