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
 * `findWorse(replication)` returns a name and a description for each figure that is worse in that replication. This returns
 * the description of a figure that is worse beyond chance, if there is one.
 */
export async function beyondChance(findWorse) {
  let scores;
  for (let replication = 0; scores?.size !== 0; replication++) {
    const found = new Map(await findWorse(replication));
    scores ??= new Map([...found.keys()].map((name) => [name, 0]));
    for (const [name, before] of scores) {
      const score = before + (found.has(name) ? GAIN : -LOSS);
      if (score >= FAULT) return `${name}: ${found.get(name)}, and so in most of ${replication + 1} replications`;
      if (score < 0) scores.delete(name);
      else scores.set(name, score);
    }
  }
  return undefined;
}

/** The same for two scenarios. `worse(before, after)` compares their results in one replication. */
export const worseBeyondChance = (runBefore, runAfter, worse) =>
  beyondChance(async (replication) => worse(await runBefore(replication), await runAfter(replication)));

export const replicationsOf = (scenario) => (replication) => run({ ...scenario, replication });

/** Some rows of `result.flows`, taken together. */
export function together(rows) {
  const total = (of) => rows.reduce((sum, row) => sum + of(row), 0);
  const delivered = total(({ packets }) => packets.delivered);
  return {
    offered: total(({ packets }) => packets.offered),
    delivered,
    late: total(({ dropsByCause }) => dropsByCause.late ?? 0),
    offeredBps: total((row) => row.offeredBps),
    bps: total((row) => row.throughputBps),
    queuedMs: total((row) => row.packets.delivered * row.queueDelayMs.mean) / delivered,
  };
}

/** For `worse`: a throughput that is lower by more than 5% and more than two packets. */
export function lowerThroughput(name, before, after) {
  const packets = ((before.bps - after.bps) / before.offeredBps) * before.offered;
  const lower = after.bps < 0.95 * before.bps && packets > 2;
  return lower ? [[`${name} throughput`, `${Math.round(after.bps)} against ${Math.round(before.bps)} bit/s`]] : [];
}

/** For `worse`: a mean queue delay that is longer by more than 10% and `slackMs`. */
export function longerDelay(name, before, after, slackMs) {
  const longer = after.queuedMs > 1.1 * before.queuedMs + slackMs;
  return longer ? [[`${name} delay`, `${after.queuedMs.toFixed(1)} against ${before.queuedMs.toFixed(1)} ms`]] : [];
}
