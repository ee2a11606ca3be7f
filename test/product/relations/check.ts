/** Puts a relation to its cases. It fails on a breach, and also if it made too few comparisons to mean anything. */

import fc from 'fast-check';
import { expect } from 'vitest';
import { runs } from '../../support/helpers.ts';
import { builtIn, dvbScenarios, meshScenarios, wimaxScenarios } from '../../support/random-scenarios.ts';

const LINKS = [dvbScenarios, wimaxScenarios, meshScenarios];
const BREACHED = 'The relation is breached';

const hasFlows = ({ terminals }) => terminals.some(({ flows }) => flows.length > 0);

/** Returns the number of comparisons. */
async function check({ compare }, given) {
  const comparisons = await compare(given);
  const found = comparisons.find(({ breach }) => breach);
  // The scenario in the message runs as it is, from a file.
  if (found) expect.fail(`${BREACHED} by ${found.name}: ${found.breach}\n${JSON.stringify(given)}`);
  return comparisons.length;
}

export async function checkKnown(relation, known) {
  expect(await check(relation, known), 'comparisons').toBeGreaterThan(0);
}

/** Fails once the product is mended, so that the case moves to `known`. */
export const checkBreached = (relation, breached) => expect(check(relation, breached)).rejects.toThrow(BREACHED);

async function checkOne(relation, plain, scheduler, seed) {
  const scenarios = relation.features.reduce((some, add) => add(some), plain);
  const cases = relation.cases(scenarios.filter(hasFlows).map((scenario) => ({ ...scenario, scheduler })));
  let comparisons;
  const property = fc.asyncProperty(cases, async (given) => {
    comparisons = await check(relation, { ...given, ...(await relation.prepare?.(given)) });
  });
  // Without `unbiased`, a property's first case is a simple one.
  const once = { numRuns: 1, seed, unbiased: true, endOnFailure: true };
  await fc.assert(property, { ...once, maxSkipsPerRun: 1000, includeErrorInReport: true });
  return comparisons;
}

/** Goes round the schedulers and the links, from scenario number `first` on. Returns its counts in words. */
export async function checkRandom(relation, first) {
  const { links = LINKS, least } = relation;
  const planned = runs(relation.scenarios).numRuns;
  const leastTelling = runs(least.scenarios).numRuns;
  const leastComparisons = runs(least.comparisons).numRuns;
  let [tried, telling, comparisons] = [0, 0, 0];
  const enough = () => telling >= leastTelling && comparisons >= leastComparisons;
  // An unlucky seed gets up to as many scenarios again, so that the bar need not be set for the worst seed.
  for (; tried < (enough() ? planned : 2 * planned); tried++) {
    const number = first + tried;
    const [round, place] = [Math.floor(number / builtIn.length), number % builtIn.length];
    const seed = fc.readConfigureGlobal().seed + 1009 * number;
    const made = await checkOne(relation, links[(round + place) % links.length], builtIn[place], seed);
    comparisons += made;
    if (made > 0) telling++;
  }
  const counts = `${comparisons} comparisons, from ${telling} of ${tried} scenarios`;
  if (!enough())
    expect.fail(`Too few to mean anything: ${counts}. It needs ${leastComparisons}, from ${leastTelling}.`);
  return counts;
}
