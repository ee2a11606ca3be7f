import fc from 'fast-check';
import { expect } from 'vitest';
import { sum } from './helpers.ts';

export const METHODS = [
  { method: 'coupled' },
  { method: 'bisection' },
  { method: 'breakpoint' },
  { method: 'dual' },
  { method: 'primal' },
  { method: 'mean-value-cross' },
  { method: 'arrow-hurwicz' },
  { method: 'excessive-gap', algorithm: 1 },
  { method: 'excessive-gap', algorithm: 2 },
  { method: 'excessive-gap', algorithm: 3 },
];

export const expectClose = (actual, expected, digits) =>
  expect(actual).toEqual(expected.map((value) => expect.closeTo(value, digits)));

export const loadOf = ({ members, costs }, x) =>
  sum((members ?? [...x.keys()]).map((user, member) => (costs?.[member] ?? 1) * x[user]));

/** Each limit has a capacity a little above its minimums, a little below its demand, or in between. */
export function problems({ weights, alphas, shape }) {
  const user = fc.record({
    weight: fc.constantFrom(...weights),
    min: fc.constantFrom(0, 0, 1, 2.5),
    span: fc.constantFrom(0, 1, 1, 7, 40, Infinity),
    size: fc.constantFrom(1, 1, 0.5, 3),
    under: fc.nat(15),
  });
  const memberships = {
    one: [() => true],
    nested: [
      () => true,
      ...[0, 1].map((half) => (under) => under % 2 === half),
      (under) => under % 4 === 0,
      (under) => under === 1,
    ],
    overlapping: [() => true, ...[0, 1, 2, 3].map((bit) => (under) => (under >> bit) & 1)],
  }[shape];
  const fills = fc.array(fc.constantFrom(0, 1e-9, 1e-4, 0.1, 0.3, 0.5, 0.9, 1 - 1e-9, 1, 2), {
    minLength: 5,
    maxLength: 5,
  });
  return fc
    .tuple(fc.array(user, { maxLength: 20 }), fills, fc.constantFrom(...alphas), fc.boolean())
    .map(([users, fill, alpha, sized]) => {
      const [weight, min, max] = [(u) => u.weight, (u) => u.min, (u) => u.min + u.span].map((of) => users.map(of));
      const limits = memberships.map((holds, index) => {
        const members = users.flatMap(({ under }, at) => (holds(under) ? at : []));
        const costs = sized
          ? members.map((at) => (shape === 'overlapping' && index === 1 ? 2 : users[at].size * (1 + index)))
          : undefined;
        const [least, most] = [min, max.map((value) => Math.min(value, 60))].map((x) => loadOf({ members, costs }, x));
        return { members, costs, capacity: least + fill[index] * (most - least) };
      });
      return { weight, min, max, alpha, limits };
    });
}

export function expectFeasible({ min, max, limits }, x) {
  for (const [user, share] of x.entries())
    expect(share >= min[user] && share <= max[user], `x[${user}] is ${share}`).toBe(true);
  for (const limit of limits) expect(loadOf(limit, x)).toBeLessThanOrEqual(limit.capacity * (1 + 1e-11));
}

/** Karush, Kuhn and Tucker: a limit with a price is full, and each user has what it would ask for at its prices. */
export function expectOptimal(problem, { x, prices }, tolerance) {
  const { weight, min, max, alpha, limits } = problem;
  expectFeasible(problem, x);
  const paid = x.map(() => 0);
  for (const [index, limit] of limits.entries()) {
    expect(prices[index]).toBeGreaterThanOrEqual(0);
    if (prices[index] > 0)
      expect(limit.capacity - loadOf(limit, x)).toBeLessThanOrEqual(tolerance * Math.max(1, limit.capacity));
    for (const [member, user] of limit.members.entries()) paid[user] += (limit.costs?.[member] ?? 1) * prices[index];
  }
  for (const [user, share] of x.entries()) {
    const asked = Math.min(max[user], Math.max(min[user], (weight[user] / paid[user]) ** (1 / alpha)));
    expect(Math.abs(share - asked), `x[${user}] is ${share}, and it asks ${asked}`).toBeLessThanOrEqual(
      tolerance * Math.max(1, share),
    );
  }
}
