/** Picks what a long sweep's short table shows. */

import type { Comparison } from './comparison.ts';
import { CLASS_HEADLINES, type Column, LINK_HEADLINES } from './headlines.ts';
import { OVERALL } from './view.ts';

/** A smaller change than this, as a share of the figure, is not worth a column. */
const LEAST_CHANGE = 0.01;
/**
 * A change in a share is divided by at least this. Otherwise a loss that rose from 0 to 0.01% would be the greatest
 * change.
 */
const LEAST_SHARE = 0.05;
/** A rate mostly just follows the offered load, so a delay or a loss that changes as much goes first. */
const RATE_WEIGHT = 0.25;

/** The gap between the intervals that lie furthest apart, as a share of the figure. */
function changeOf(comparison: Comparison, { row, metric, unit }: Column): number {
  let [highestLow, lowestHigh, pairedGap, size] = [-Infinity, Infinity, 0, unit === '%' ? LEAST_SHARE : 0];
  for (const index of comparison.sweep.cases.keys()) {
    const { value, difference, uncontended } = comparison.compare(index, row, metric);
    if (!value || uncontended) continue;
    highestLow = Math.max(highestLow, value.low);
    lowestHigh = Math.min(lowestHigh, value.high);
    pairedGap = Math.max(pairedGap, difference?.low ?? 0, -(difference?.high ?? 0));
    size = Math.max(size, Math.abs(value.mean));
  }
  return size > 0 ? Math.max(highestLow - lowestHigh, pairedGap) / size : 0;
}

/** The figures that differ between cases, and the `most` of them to show: each row's greatest change before any row's second. */
export function whatDiffers(comparison: Comparison, most: number): { shown: Column[]; differing: number } {
  const changed = [...comparison.rows, OVERALL].flatMap((row) => {
    const own = (row === OVERALL ? LINK_HEADLINES : CLASS_HEADLINES)
      .map((headline) => ({ ...headline, row, heading: `${comparison.nameOf(row)} ${headline.heading}`.trim() }))
      .map((column) => ({ column, change: changeOf(comparison, column) }))
      .filter(({ change }) => change >= LEAST_CHANGE)
      .map(({ column, change }) => ({ column, change: column.unit === 'kbit/s' ? RATE_WEIGHT * change : change }));
    return own.map((one) => ({ ...one, place: own.filter(({ change }) => change > one.change).length }));
  });
  const best = new Set(changed.toSorted((a, b) => a.place - b.place || b.change - a.change).slice(0, most));
  return { shown: changed.filter((one) => best.has(one)).map(({ column }) => column), differing: changed.length };
}
