import type { Comparison } from '../batch/comparison.ts';
import { columnOf } from '../batch/headlines.ts';
import type { Report } from '../result/output/report.ts';
import { headline, searchSummary, searchWarnings } from '../search/answer.ts';
import type { Search } from '../search/search.ts';
import { page } from './page.ts';
import { needsLogTimes, plotOf, setupOf } from './sweep-report.ts';

/** Each figure against the values tried, with its limits. */
export function searchReport(comparison: Comparison, search: Search): Report {
  const cases = [...comparison.sweep.cases.keys()];
  const logTimes = needsLogTimes(comparison, cases, comparison.figures.map(columnOf));
  const figures = comparison.figures.flatMap((figure) => {
    const column = columnOf(figure);
    const own = search.requirements.filter((requirement) => requirement.figure === figure);
    const limits = own.map(({ limit }) => column.factor * limit);
    const note = own.length > 0 ? `Required: ${own.map(({ text }) => text).join(', ')}` : undefined;
    return plotOf(comparison, cases, column, { limits, logTimes }).map((plot) => ({ ...plot, note }));
  });
  const sections = [{ heading: 'The figures at the values tried', figures }];
  const summary = searchSummary(comparison, search);
  const title = search.findings.length === 1 ? headline(search, search.findings[0]) : summary.title;
  const tables = summary.tables.map((table) => ({
    ...table,
    caption: title === summary.title ? undefined : summary.title,
  }));
  return page({ ...summary, title, tables }, searchWarnings(comparison, search), sections, setupOf(comparison.sweep));
}
