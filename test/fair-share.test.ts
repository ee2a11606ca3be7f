import fc from 'fast-check';
import { expect, it } from 'vitest';
import { fairShare } from '../protocols/decomposition/index.ts';
import { runs, sum } from './helpers.ts';

const expectClose = (actual, expected, digits) =>
  expect(actual).toEqual(expected.map((value) => expect.closeTo(value, digits)));

it("solves the 24 terminals of Morell 2008, table 4.1, as SciPy's SLSQP does", () => {
  const weight = [
    1.75, 1.25, 1.5, 2, 1.25, 1.75, 1.75, 2, 1.5, 2, 1.25, 1.5, 1.25, 1.5, 1.5, 1.75, 1.75, 2, 1.25, 1, 1.5, 2, 1, 1.75,
  ];
  const min = [2, 0, 0, 1, 2, 0, 1, 1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1, 2];
  const max = [15, 16, 9, 19, 14, 5, 9, 7, 2, 3, 7, 7, 4, 6, 5, 1, 1, 4, 1, 4, 7, 2, 1, 7];
  const { x, prices } = fairShare({ weight, min, max, limits: [{ capacity: 100 }] });
  // Those not at a bound get 32/9 slots for each unit of weight.
  expectClose(
    x,
    [56, 40, 48, 64, 40, 45, 56, 63, 18, 27, 40, 48, 36, 48, 45, 9, 9, 36, 9, 32, 48, 18, 9, 56].map(
      (ninths) => ninths / 9,
    ),
    9,
  );
  expectClose(prices, [9 / 32], 9);
});

it('solves a tree of three levels', () => {
  const { x } = fairShare({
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
  });
  // The first two split 20 by weight; the next two have 35 left, of which one is promised 20; the last takes the rest.
  expectClose(x, [5, 15, 15, 20, 12, 33], 9);
});

it('takes no users, typed arrays, max-min, and an alpha so small that slopes overflow', () => {
  expect(fairShare({ weight: [], limits: [{ capacity: 1 }] }).x).toEqual([]);
  expectClose(
    fairShare({ weight: Float64Array.of(1, 9, 5), max: [1, 9, 9], alpha: Infinity, limits: [{ capacity: 7 }] }).x,
    [1, 3, 3],
    9,
  );
  expectClose(
    fairShare({ weight: [1, 1e5, 300, 2], max: [4, 4, 4, 4], alpha: 0.001, limits: [{ capacity: 9 }] }).x,
    [0, 4, 4, 1],
    9,
  );
});

it('refuses what has no answer', () => {
  expect(() => fairShare({ weight: [1, 1], min: [3, 3], limits: [{ capacity: 5 }] })).toThrow(
    /add up to 6.*capacity is 5/,
  );
  expect(() => fairShare({ weight: [1], limits: [] })).toThrow(/no max/);
  expect(() => fairShare({ weight: [0], limits: [{ capacity: 1 }] })).toThrow(/weight\[0\]/);
  expect(() => fairShare({ weight: [1], limits: [{ capacity: 1, members: [4] }] })).toThrow(/no user/);
});

it('meets the optimality conditions on random nested problems', () => {
  const user = fc.record({
    weight: fc.constantFrom(1e-2, 0.25, 1, 1, 3, 1e3),
    min: fc.constantFrom(0, 0, 1, 2.5),
    span: fc.constantFrom(0, 1, 1, 7, 40, Infinity),
    group: fc.nat(3),
  });
  const slack = fc.constantFrom(1e-9, 0.3, 1, 2, 7, 9, 100);
  const alphas = fc.constantFrom(0.2, 1, 1, 2, 5);
  fc.assert(
    fc.property(
      fc.array(user, { maxLength: 25 }),
      fc.array(slack, { minLength: 5, maxLength: 5 }),
      alphas,
      (users, slacks, alpha) => {
        const limits = slacks.map((extra, group) => {
          const members = users.flatMap((entry, index) => (group === 4 || entry.group === group ? index : []));
          return { members, capacity: extra + sum(members.map((index) => users[index].min)) };
        });
        const [weight, min, max] = [(u) => u.weight, (u) => u.min, (u) => u.min + u.span].map((of) => users.map(of));
        const { x, prices, iterations } = fairShare({ weight, min, max, alpha, limits });
        expect(iterations).toBeLessThan(100);
        limits.forEach(({ members, capacity }, index) => {
          const used = sum(members.map((member) => x[member]));
          expect(used).toBeLessThanOrEqual(capacity * (1 + 1e-12));
          if (prices[index] > 0) expect(used).toBeCloseTo(capacity, 9);
        });
        users.forEach(({ group }, index) => {
          const answer = (weight[index] / (prices[group] + prices[4])) ** (1 / alpha);
          expect(x[index]).toBeCloseTo(Math.min(max[index], Math.max(min[index], answer)), 9);
        });
      },
    ),
    runs(2000),
  );
});

it('solves overlapping limits: Morell 2008, figure 2.4', () => {
  const problem = {
    weight: [1, 1, 1],
    limits: [
      { capacity: 1, members: [0, 2] },
      { capacity: 1, members: [1, 2] },
    ],
  };
  expectClose(fairShare(problem).x, [2 / 3, 2 / 3, 1 / 3], 9);
  expectClose(fairShare({ ...problem, alpha: Infinity }).x, [1 / 2, 1 / 2, 1 / 2], 9);
});

it('converges on nearly all random overlapping problems, and never says so wrongly', () => {
  const outcomes = [];
  const user = fc.record({
    weight: fc.constantFrom(0.25, 1, 3),
    min: fc.constantFrom(0, 0, 1),
    span: fc.constantFrom(0, 2, 40),
    under: fc.nat(15),
  });
  const slacks = fc.array(fc.constantFrom(0, 0.3, 2, 7, 100), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(fc.array(user, { maxLength: 12 }), slacks, fc.constantFrom(0.5, 1, 2), (users, extras, alpha) => {
      const limits = extras.map((extra, bit) => {
        const members = users.flatMap(({ under }, index) => ((under >> bit) & 1 ? index : []));
        return { members, capacity: extra + 0.01 + sum(members.map((index) => users[index].min)) };
      });
      const [weight, min, max] = [(u) => u.weight, (u) => u.min, (u) => u.min + u.span].map((of) => users.map(of));
      const { x, prices, converged } = fairShare({ weight, min, max, alpha, limits });
      outcomes.push(converged);
      if (!converged) return;
      limits.forEach(({ members, capacity }, index) => {
        const spare = capacity - sum(members.map((member) => x[member]));
        expect(prices[index] > 0 ? Math.abs(spare) : -spare).toBeLessThan(1e-7);
      });
      users.forEach(({ under }, index) => {
        const answer = (weight[index] / sum(prices.filter((_, bit) => (under >> bit) & 1))) ** (1 / alpha);
        expect(x[index]).toBeCloseTo(Math.min(max[index], Math.max(min[index], answer)), 7);
      });
    }),
    runs(1000),
  );
  expect(outcomes.filter(Boolean).length / outcomes.length).toBeGreaterThan(0.99);
});
