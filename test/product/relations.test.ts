/**
 * Relations that must hold between runs, or between a run and its scenario, whatever features the scenario combines. They
 * find plausible wrong figures that conservation cannot. Each file in relations/ states one, with its preconditions.
 *
 * A relation has the `features` that it holds for, beyond those of the plain random scenarios; `cases`, which makes random cases
 * from a link's scenarios; perhaps `prepare`, which bends a case to the preconditions; `findFault`, which describes a breach or
 * returns nothing; and `known` cases, each of which has been a fault.
 */

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { runs } from '../support/helpers.ts';
import { builtIn, dvbScenarios, meshScenarios, wimaxScenarios } from '../support/random-scenarios.ts';
import { draining } from './relations/draining.ts';
import { favours } from './relations/favours.ts';
import { idleSlots } from './relations/idle-slots.ts';
import { order } from './relations/order.ts';
import { recovery } from './relations/recovery.ts';
import { reservations } from './relations/reservations.ts';

const LINKS = [dvbScenarios, wimaxScenarios, meshScenarios];
const hasFlows = ({ terminals }) => terminals.some(({ flows }) => flows.length > 0);

async function check({ prepare, findFault }, given) {
  const prepared = { ...given, ...(await prepare?.(given)) };
  const fault = await findFault(prepared);
  // The scenario in the message runs as it is, from a file.
  expect(fault, fault && JSON.stringify(prepared)).toBeUndefined();
}

for (const [number, relation] of [order, recovery, draining, favours, reservations, idleSlots].entries()) {
  describe(relation.title, { timeout: 36_000_000 }, () => {
    it.each(Object.entries(relation.known))('in %s', (_, known) => check({ findFault: relation.findFault }, known));

    it.each(builtIn.map((name, index) => [name, index]))('under %s', { tags: 'long' }, async (scheduler, index) => {
      // A scheduler meets one link in each relation, and so every link in two of them. A larger scale goes round the links.
      for (let turn = 0; turn < runs(1).numRuns; turn++) {
        const plain = LINKS[(number + index + turn) % LINKS.length];
        const scenarios = relation.features.reduce((some, add) => add(some), plain);
        const cases = relation.cases(scenarios.filter(hasFlows).map((scenario) => ({ ...scenario, scheduler })));
        // Each turn has a scenario of its own. Without `unbiased`, a property's first case is a simple one.
        const seed = fc.readConfigureGlobal().seed + 1009 * (number * builtIn.length + index) + 1_000_003 * turn;
        await fc.assert(
          fc.asyncProperty(cases, (given) => check(relation, given)),
          { numRuns: 1, seed, unbiased: true, endOnFailure: true, maxSkipsPerRun: 1000, includeErrorInReport: true },
        );
      }
    });
  });
}
