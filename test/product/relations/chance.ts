/** Tells a real fault from chance, by running replication after replication. */

import { run } from './scenarios.ts';

/**
 * A sequential sign test (Wald 1945). A figure scores 1 for each replication in which it is worse by more than its
 * tolerance, and loses 3 for each in which it is not. It is cleared when its score falls below 0, and is a fault at 20.
 *
 * If the figure is worse in at most half of all replications, 1.839 ^ score is a supermartingale, since
 * (1.839 + 1.839 ^ -3) / 2 = 1. The chance of a false alarm is then at most 1.839 ^ -20, or 5 in a million, whatever the
 * figure's distribution. A figure that is worse in 95% of replications is caught five times in six. Most scenarios are
 * cleared in a replication or two.
 */
const GAIN = 1;
const LOSS = 3;
const FAULT = 20;

/**
 * `compare(replication)` returns that replication's comparisons. This returns those of the first, and a breach only where
 * it is beyond chance.
 */
export async function beyondChance(compare) {
  const first = await compare(0);
  const scores = new Map(first.filter(({ breach }) => breach).map(({ name }) => [name, GAIN]));
  for (let replication = 1; scores.size > 0; replication++) {
    const breaches = new Map((await compare(replication)).map(({ name, breach }) => [name, breach]));
    for (const [name, before] of scores) {
      const breach = breaches.get(name);
      const score = before + (breach ? GAIN : -LOSS);
      if (score >= FAULT) return [{ name, breach: `${breach}, and so in most of ${replication + 1} replications` }];
      if (score < 0) scores.delete(name);
      else scores.set(name, score);
    }
  }
  return first.map(({ name }) => ({ name }));
}

/** The same for two scenarios. `compare(before, after)` takes their results in one replication. */
export const worseBeyondChance = (runBefore, runAfter, compare) =>
  beyondChance(async (replication) => compare(await runBefore(replication), await runAfter(replication)));

export const replicationsOf = (scenario) => (replication) => run({ ...scenario, replication });
