import fc from 'fast-check';
import { beforeEach, expect, it, vi } from 'vitest';
import { checkKnown, checkRandom } from './check.ts';

beforeEach(() => void vi.stubEnv('PROPERTY_SCALE', '1'));

const fine = (count) => Array.from({ length: count }, (_, index) => ({ name: `figure ${index}` }));

/** `comparisonsOf(turn)` gives the comparisons of each scenario in turn. */
function relation(comparisonsOf) {
  let turn = 0;
  const compare = () => comparisonsOf(turn++);
  return { features: [], cases: () => fc.constant({}), compare, scenarios: 4, least: { scenarios: 3, comparisons: 8 } };
}

it.for([
  ['makes enough comparisons', () => fine(2), '8 comparisons, from 4 of 4 scenarios'],
  ['needs more scenarios to make them', (turn) => fine(turn < 2 ? 0 : 3), '9 comparisons, from 3 of 5 scenarios'],
])('a relation passes if it %s', async ([, comparisonsOf, counts]) => {
  expect(await checkRandom(relation(comparisonsOf), 0)).toBe(counts);
});

it.for([
  ['compares nothing', () => [], 'Too few'],
  ['compares too little', (turn) => fine(turn % 2), 'Too few'],
  ['makes all its comparisons in one scenario', (turn) => fine(turn === 0 ? 100 : 0), 'Too few'],
  ['finds a breach', () => [...fine(9), { name: 'delay', breach: 'longer' }], 'breached by delay: longer'],
])('a relation fails if it %s', async ([, comparisonsOf, message]) => {
  await expect(checkRandom(relation(comparisonsOf), 0)).rejects.toThrow(message);
});

it('a known case fails if it compares nothing', async () => {
  await expect(checkKnown({ compare: () => [] }, {})).rejects.toThrow('comparisons');
});
