/** Comparisons of results that a test has made or made up, with no command and no threads. */

import { Comparison } from '../../src/batch/comparison.ts';
import { digestOf } from '../../src/batch/digest.ts';
import { summaryColumns, summaryRows } from '../../src/batch/tables.ts';

/** As much of a result as a sweep reads, with one class. */
export const resultWith = (figures, link = {}, warnings = []) => ({
  scenario: { terminals: [{ name: 'vsat', count: 50 }] },
  classes: [{ class: 'BE', ...figures }],
  link,
  scheduler: {},
  warnings,
});

/** `cases` holds each case's results. They go point by point along the axis, and scheduler by scheduler within a point. */
export function comparisonOf(cases, axis, view) {
  const count = cases.length / (axis?.values.length ?? 1);
  const digests = new Map();
  const keep = (result) => {
    const id = String(digests.size);
    digests.set(id, digestOf(Buffer.from(JSON.stringify(result)), view));
    return id;
  };
  const sweep = {
    scenarioFile: 's.yaml',
    schedulers: [...'ABC'].slice(0, count).map((name) => ({ name, given: name })),
    view,
    axes: axis ? [axis] : [],
    cases: cases.map((results, index) => ({
      scheduler: index % count,
      point: axis ? [Math.floor(index / count)] : [],
      runs: results.map(keep),
    })),
  };
  return new Comparison(sweep, digests);
}

/** The rows of summary.csv, by column. */
export function summaryOf(comparison) {
  const columns = summaryColumns(comparison.sweep);
  return Array.from(summaryRows(comparison), (row) => Object.fromEntries(row.map((cell, at) => [columns[at], cell])));
}
