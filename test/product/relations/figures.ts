/** Compares the figures of two runs. Each function returns a list of one comparison, or none if it has nothing to go by. */

import { isDeepStrictEqual } from 'node:util';

/** Some rows of `result.flows`, taken together. */
export function together(rows) {
  const total = (of) => rows.reduce((sum, row) => sum + of(row), 0);
  const delivered = total(({ packets }) => packets.delivered);
  return {
    offered: total(({ packets }) => packets.offered),
    delivered,
    late: total(({ dropsByCause }) => dropsByCause.late ?? 0),
    faded: total(({ dropsByCause }) => dropsByCause.fade),
    offeredBps: total((row) => row.offeredBps),
    bps: total((row) => row.throughputBps),
    queuedMs: total((row) => row.packets.delivered * row.queueDelayMs.mean) / delivered,
  };
}

/** Whether a change to a scenario made no difference to any flow. Such runs agree whatever is wrong with the model. */
export const areAlike = (...results) =>
  isDeepStrictEqual(...results.map(({ flows }) => flows.map((row) => together([row]))));

/** A breach is a throughput that is lower by more than 5% and more than two packets. */
export function compareThroughput(name, before, after) {
  const overTwoPackets = (bps) => (bps / before.offeredBps) * before.offered > 2;
  if (!overTwoPackets(before.bps)) return [];
  const lower = after.bps < 0.95 * before.bps && overTwoPackets(before.bps - after.bps);
  const breach = lower && `${Math.round(after.bps)} against ${Math.round(before.bps)} bit/s`;
  return [{ name: `${name} throughput`, breach }];
}

/** A breach is a mean queue delay that is longer by more than 10% and `slackMs`. */
export function compareDelay(name, before, after, slackMs) {
  if (before.delivered === 0 || after.delivered === 0) return [];
  const longer = after.queuedMs > 1.1 * before.queuedMs + slackMs;
  const breach = longer && `${after.queuedMs.toFixed(1)} against ${before.queuedMs.toFixed(1)} ms`;
  return [{ name: `${name} delay`, breach }];
}
