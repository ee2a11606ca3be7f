/**
 * These prove only that nothing has changed; docs/validation.md lists the tests that show the results to be right. After a
 * change that is meant to alter them, run `npm run fingerprints`, and say why in the commit.
 */

import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { exampleNames, examplesDir } from '../../src/cli/examples.ts';
import { loadScenario, simulate } from '../../src/index.ts';

it.each(exampleNames())('%s', async (name) => {
  const { scenario: _, ...result } = await simulate(await loadScenario(join(examplesDir, `${name}.yaml`)));
  for (const row of result.classes) expect(row.packets.delivered).toBeGreaterThan(0);
  // The last digits of a power or a logarithm may differ between versions of Node.
  const text = JSON.stringify(result, (_, value) => (typeof value === 'number' ? value.toPrecision(9) : value));
  // The figures beside the hash show a reviewer how far a change goes.
  const classes = result.classes.map(
    (row) => `${row.class}: ${row.packets.delivered} delivered, queued ${row.queueDelayMs.mean?.toPrecision(6)} ms`,
  );
  expect([createHash('sha256').update(text).digest('hex').slice(0, 16), ...classes]).toMatchSnapshot();
});
