/**
 * Relations that must hold between runs, or between a run and its scenario, whatever features the scenario combines. They
 * find plausible wrong figures that conservation cannot. relations/index.ts lists them, and says what each is made of.
 */

import { describe, it } from 'vitest';
import { sum } from '../support/helpers.ts';
import { checkBreached, checkKnown, checkRandom } from './relations/check.ts';
import { RELATIONS } from './relations/index.ts';

for (const [number, relation] of RELATIONS.entries()) {
  // Each relation starts at the scheduler where the last one stopped, so those with few scenarios share them out.
  const first = sum(RELATIONS.slice(0, number).map(({ scenarios }) => scenarios));

  describe(relation.title, { timeout: 36_000_000 }, () => {
    it.each(Object.entries(relation.known ?? {}))('in %s', (_, known) => checkKnown(relation, known));

    it.each(Object.entries(relation.breached ?? {}))('but not yet in %s', (_, one) => checkBreached(relation, one));

    it('in random scenarios', { tags: 'long' }, async ({ annotate }) => {
      await annotate(await checkRandom(relation, first));
    });
  });
}
