import { expect, it } from 'vitest';
import { MUTATIONS } from '../../scripts/mutations.ts';
import { RELATIONS } from '../product/relations/index.ts';
import { page } from '../support/pages.ts';

const isForRelation = ({ testFile }) => testFile === 'product/relations';

it.each(MUTATIONS)('$fault: its text stands once', ({ file, from }) => {
  expect(page(file).split(from).length - 1, `times that ${file} has "${from}"`).toBe(1);
});

it.each(MUTATIONS.filter((one) => !isForRelation(one)))('$fault: its test exists', ({ testFile, testName }) => {
  expect(page(`test/${testFile}.test.ts`).includes(testName), `${testFile} has "${testName}"`).toBe(true);
});

it('every relation has a fault that names it alone', () => {
  const tests = RELATIONS.map(({ title }) => `${title} in random scenarios`);
  const named = MUTATIONS.filter(isForRelation).map(({ testName }) => tests.filter((name) => name.includes(testName)));
  expect(named.filter((names) => names.length !== 1)).toEqual([]);
  expect(new Set(named.flat())).toEqual(new Set(tests));
});

it('the page on validation counts the faults', () => {
  expect(page('docs/validation.md').match(/each of (\d+) faults/)[1]).toBe(String(MUTATIONS.length));
});
