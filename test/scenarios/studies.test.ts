import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { studies } from '../../scenarios/studies/index.ts';
import { toSvg } from '../../scenarios/studies/plot.ts';
import { root } from '../support/helpers.ts';

const rows = readFileSync(join(root, 'docs/studies.md'), 'utf8')
  .split('\n')
  .map((line) => line.split('|').map((cell) => cell.trim()));

it.each(Object.keys(studies))(
  'a small %s bears out what the manual says reproduces',
  { tags: 'long' },
  async (name) => {
    const { findings, charts } = await studies[name](true);
    const first = rows.findIndex((row) => row[1] === `\`${name}\``);
    const verdictOf = (claim) => rows.slice(first).find((row) => row[2] === claim)?.[5];
    expect(findings.length).toBeGreaterThan(0);
    expect(
      findings.filter(({ claim, holds }) => verdictOf(claim) !== '**no**' && !(holds && verdictOf(claim) === 'yes')),
    ).toEqual([]);
    for (const chart of charts) expect(toSvg(chart)).toMatch(/^<svg.*xmlns.*<path[^>]* d="M\d/s);
  },
);

// Where a paper's figure is misprinted, these were recomputed apart from this code.
it.each([
  ['hierarchical', 1, '35, 39, 49, 25, 8'],
  ['hierarchical', 2, '30, 34, 49, 29, 10'],
  ['dvb-rcs-load', 1, '3 t1, 0.889'],
  ['excessive-gap', 1, '-3.947, 4.947'],
])('%s gives its recomputed figure %i', async (name, index, recomputed) => {
  expect((await studies[name](true)).findings[index].ours).toBe(recomputed);
});
