/** A search's answer: in words, as a table of the values tried, and as JSON. */

import { formatShare, listOf, plural } from '../../sim/kernel/format.ts';
import { showValue } from '../batch/axis.ts';
import type { Comparison } from '../batch/comparison.ts';
import { columnOf } from '../batch/headlines.ts';
import { caseTable, legend } from '../batch/overview.ts';
import { sweepWarnings } from '../batch/warnings.ts';
import type { Summary } from '../result/output/summary.ts';
import { type Check, explain, type Verdict } from './requirement.ts';
import type { Finding, Search, Trial } from './search.ts';

/** A figure that passes is not marked as cut short, but this much left out can still move a high percentile. */
const NOTABLE_LEFT_OUT = 0.01;

const WORDS: Readonly<Record<Verdict, string>> = {
  met: 'passes',
  missed: 'fails',
  uncertain: 'fails: interval',
  cutShort: 'fails: cut short',
  noFigure: 'fails: no figure',
};
const SUREST_FIRST: readonly Verdict[] = ['missed', 'uncertain', 'cutShort', 'noFigure'];

const failedAt = (trial: Trial | undefined): Check[] =>
  SUREST_FIRST.flatMap((verdict) => trial?.checks.filter((found) => found.verdict === verdict) ?? []);

const valuesOf = (trials: readonly Trial[]): string => listOf(trials.map(({ value }) => showValue(value)));

export function headline({ range, smallest }: Search, { best, trials, next }: Finding): string {
  const most = smallest ? 'smallest' : 'largest';
  const found = best && `${range.path}=${showValue(best.value)}`;
  if (next !== undefined) return `The search is not finished. So far, ${found ?? 'no value'} meets every requirement.`;
  if (!best) return `No value of ${range.path} meets every requirement, of the ${trials.length} tried.`;
  if (best.place < range.values.length - 1) return `${found} is the ${most} value that meets every requirement.`;
  return `${found} meets every requirement, and is the ${most} of the range. Widen the range to find the limit.`;
}

function bindingLines({ binding }: Finding): string[] {
  if (!binding) return [];
  const at = `At ${showValue(binding.value)},`;
  if (binding.unfit) return [`${at} the reservations bind. ${binding.unfit}`];
  const failed = failedAt(binding);
  const unproven = failed.every(({ verdict }) => verdict !== 'missed');
  return [
    ...failed.map((found) => `${at} ${found.requirement.text} binds: ${explain(found)}.`),
    ...(unproven ? ['No mean is beyond its limit there, so this answer may be too cautious.'] : []),
  ];
}

function doubts({ smallest }: Search, { best, earlierFailures, nonMonotonic, trials }: Finding): string[] {
  const leavesOut = (best?.checks ?? []).filter(({ leftOutShare }) => leftOutShare > NOTABLE_LEFT_OUT);
  const reversed = earlierFailures.length > 0 && earlierFailures[0] === trials[0] && best === trials.at(-1);
  return [
    earlierFailures.length > 0 &&
      `The figures are not monotonic: ${valuesOf(earlierFailures)} failed, though ${showValue(best?.value)} passes.` +
        (reversed ? ` If ${smallest ? 'less is easier, leave out' : 'more is easier, add'} --smallest.` : ''),
    nonMonotonic.length > 0 &&
      `${listOf(nonMonotonic)} ${nonMonotonic.length > 1 ? 'are' : 'is'} not monotonic, but rising and falling, so bisection may ` +
        'have missed values that pass or fail. A sweep shows them all.',
    ...leavesOut.map(
      ({ requirement, leftOutShare }) =>
        `At ${showValue(best?.value)}, ${requirement.figure.name} leaves out ${formatShare(leftOutShare)} of its cases, ` +
        'which were dropped or unfinished.',
    ),
  ].filter((line) => line !== false);
}

const answerLines = (search: Search, finding: Finding): string[] => [
  headline(search, finding),
  ...bindingLines(finding),
  ...doubts(search, finding),
];

/**
 * The warnings of the runs at the values found. Those beyond are left out, since an overloaded link is expected there.
 */
export function searchWarnings(comparison: Comparison, { findings }: Search): string[] {
  const cases = findings.flatMap(
    ({ best, binding }) => comparison.sweep.cases[(best ?? binding)?.caseIndex ?? -1] ?? [],
  );
  return sweepWarnings(comparison, cases);
}

export function searchSummary(comparison: Comparison, search: Search): Summary {
  const { sweep, schedulers, replications, figures } = comparison;
  const { requirements, findings, range } = search;
  const trials = findings.flatMap((finding) => finding.trials.toSorted((a, b) => a.caseIndex - b.caseIndex));
  const indices = trials.map(({ caseIndex }) => caseIndex);
  const table = caseTable(comparison, indices, figures.map(columnOf), 'value');
  const verdictOf = (trial: Trial): string =>
    trial.unfit ? 'fails: reservations' : WORDS[failedAt(trial)[0]?.verdict ?? 'met'];
  const withVerdict = (line: readonly string[], verdict: string): string[] =>
    line.toSpliced(table.textColumns, 0, verdict);
  const tables = [
    {
      head: table.head.map((line, at) => withVerdict(line, at === 0 ? 'verdict' : '')),
      rows: table.rows.map((line, at) => withVerdict(line, verdictOf(trials[at]))),
      textColumns: table.textColumns + 1,
    },
  ];
  const [first, second, last] = [0, 1, -1].map((at) => showValue(range.values.at(at)));
  const among = range.values.length > 3 ? `${first}, ${second}, ..., ${last}` : range.values.map(showValue).join(', ');
  const judged = replications > 1 ? 'at the worse end of its interval' : 'in a single run, which may be lucky';
  const rules = [
    `Required: ${listOf(requirements.map(({ text }) => text))}.`,
    `A figure is judged ${judged}. One that is cut short, or that any run lacks, fails.`,
  ];
  const answers = findings.flatMap((finding) => [
    '',
    ...answerLines(search, finding).map((line, at) =>
      at === 0 && schedulers.length > 1 ? `With ${finding.scheduler}: ${line}` : line,
    ),
  ]);
  return {
    title:
      `${sweep.scenarioFile}: search of ${range.path} among ${among}` +
      (replications > 0 ? `, ${plural(replications, 'replication')}` : ''),
    tables,
    lines: [...legend(comparison, tables, false), ...(replications > 0 ? rules : []), ...answers],
  };
}

function checkJson({ requirement: { text, figure, limit }, verdict, found, worse, leftOutShare }: Check): object {
  const [mean, low, high] = [found?.mean ?? null, found?.low ?? null, found?.high ?? null];
  return {
    requirement: text,
    figure: figure.name,
    limit,
    verdict,
    mean,
    low,
    high,
    worse: worse ?? null,
    leftOutShare,
  };
}

function findingJson(search: Search, finding: Finding): object {
  const { scheduler, best, binding, next, earlierFailures, nonMonotonic, trials } = finding;
  return {
    value: best?.value ?? null,
    scheduler,
    finished: next === undefined,
    binding: binding?.unfit ? ['reservations'] : failedAt(binding).map(({ requirement }) => requirement.text),
    bindingAt: binding?.value ?? null,
    monotonic: earlierFailures.length === 0 && nonMonotonic.length === 0,
    answer: answerLines(search, finding),
    points: trials.map(({ value, outcome, unfit, checks }) => ({
      value,
      passes: outcome === 'passes',
      unfit: unfit ?? null,
      requirements: checks.map(checkJson),
    })),
  };
}

/** The first scheduler's finding is at the top level, and those of the rest are under `others`. */
export function searchJson(comparison: Comparison, search: Search): object {
  const [first, ...others] = search.findings.map((finding) => findingJson(search, finding));
  return { format: 1, path: search.range.path, ...first, others, warnings: searchWarnings(comparison, search) };
}
