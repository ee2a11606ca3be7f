import { expect, it } from 'vitest';
import { MUTATIONS } from '../../scripts/mutations.ts';
import { page } from '../support/pages.ts';

it.each(MUTATIONS)('$fault: its text stands once, and its test exists', ({ file, from, testFile, testName }) => {
  expect(page(file).split(from).length - 1, `times that ${file} has "${from}"`).toBe(1);
  expect(page(`test/${testFile}.test.ts`).includes(testName), `${testFile} has "${testName}"`).toBe(true);
});

it('the page on validation counts the faults', () => {
  expect(page('docs/validation.md').match(/each of (\d+) faults/)[1]).toBe(String(MUTATIONS.length));
});
