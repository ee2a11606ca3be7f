/** The `sweep` command, and `compare`, which is a sweep of one point. */

import { formatCount, plural } from '../../sim/kernel/format.ts';
import { parseAxis, showValue } from '../batch/axis.ts';
import { Comparison } from '../batch/comparison.ts';
import type { Digest } from '../batch/digest.ts';
import { overview } from '../batch/overview.ts';
import { type Plan, planSweep, type Run, type SweepRequest } from '../batch/plan.ts';
import { summaryColumns, summaryRows } from '../batch/tables.ts';
import { fieldCheck } from '../batch/unknown-fields.ts';
import { metricFlags } from '../batch/view.ts';
import { sweepWarnings, unfitWarnings } from '../batch/warnings.ts';
import { InputError } from '../input-error.ts';
import { readBy } from '../result/output/rows.ts';
import { readSource } from '../scenario/source.ts';
import { openSweepFolder, readSaved, saveResult, writeSweepFiles } from '../sweep-folder.ts';
import { chooseRunner, type RunnerFlags, runMissing } from './execution.ts';
import { printJson, printSummary, printWarnings } from './output.ts';
import { repeatCommand } from './repeat-command.ts';
import { changesOf, readCount, type ScenarioFlags, schedulerChange } from './scenario-flags.ts';

export interface SweepFlags extends Omit<ScenarioFlags, 'scheduler'>, RunnerFlags {
  readonly scheduler?: readonly string[];
  readonly vary?: readonly string[];
  readonly by?: string;
  readonly metric?: readonly string[];
  readonly full?: boolean;
  readonly replications: string;
  readonly out?: string;
  readonly json?: boolean;
}

const MOST_FAILURES_SHOWN = 10;

export async function readRequest(file: string, flags: SweepFlags): Promise<SweepRequest> {
  const { scheduler = [], vary = [], seed, set, replications, queue } = flags;
  const all = vary.map((assignment) => parseAxis(assignment));
  // `--vary scheduler=a,b` means the same as `--scheduler a --scheduler b`, and does not become an axis.
  const axes = all.filter(({ path }) => path !== 'scheduler' && path !== 'scheduler.use');
  const varied = all.flatMap((axis) => (axes.includes(axis) ? [] : axis.values.map(showValue)));
  if (varied.length > 0 && scheduler.length > 0)
    throw new InputError({
      source: '--vary scheduler',
      cause: 'list the schedulers here or with --scheduler, not both',
    });
  return {
    source: await readSource(file),
    schedulers: [...scheduler, ...varied].map(schedulerChange),
    changes: changesOf({ seed, set }),
    axes,
    replications: readCount('--replications', replications),
    onQueue: queue !== undefined,
    by: readBy(flags.by),
    figures: metricFlags(flags.metric),
  };
}

export function describeFailures(file: string, { runs }: Plan, failures: ReadonlyMap<Run, string>): string {
  const failed = runs.filter((run) => failures.has(run));
  // One run of each cause comes first, so that a common cause does not push a rare one off the list.
  const firstOfCause = new Set(new Map(failed.toReversed().map((run) => [failures.get(run), run])).values());
  const shown = failed
    .toSorted((a, b) => Number(firstOfCause.has(b)) - Number(firstOfCause.has(a)))
    .slice(0, MOST_FAILURES_SHOWN);
  const entries = shown.map((run) => `${failures.get(run)}\nTo repeat it: ${repeatCommand(file, run)}`);
  const more = failed.length > shown.length ? [`... and ${formatCount(failed.length - shown.length)} more`] : [];
  return [`${formatCount(failed.length)} of ${plural(runs.length, 'run')} failed.`, ...entries, ...more].join('\n\n');
}

function printComparison(comparison: Comparison, { json, full }: SweepFlags): void {
  const warnings = [...unfitWarnings(comparison), ...sweepWarnings(comparison)];
  if (json) {
    const columns = summaryColumns(comparison.sweep);
    const summary = Array.from(summaryRows(comparison, comparison.figures), (row) =>
      Object.fromEntries(row.map((cell, at) => [columns[at], cell])),
    );
    printJson({ format: 1, summary, warnings });
  } else {
    printSummary(overview(comparison, !full));
  }
  printWarnings(warnings);
}

export async function sweep(file: string, flags: SweepFlags): Promise<void> {
  const { out } = flags;
  const request = await readRequest(file, flags);
  const startRunner = await chooseRunner(flags, request.source.baseDir);
  const plan = await planSweep(request);
  if (out !== undefined) await openSweepFolder(out, plan.sweep);
  const digests = out === undefined ? new Map<string, Digest>() : await readSaved(out, plan.sweep);
  const keep = async (id: string, result: Uint8Array): Promise<void> => {
    if (out !== undefined) await saveResult(out, id, result);
  };
  const failures = await runMissing(plan, digests, startRunner, { out, keep, check: fieldCheck(plan.sweep) });
  const comparison = new Comparison(plan.sweep, digests);
  if (digests.size > 0) printComparison(comparison, flags);
  printWarnings(plan.notes);
  if (out !== undefined) await writeSweepFiles(out, comparison);
  if (failures.size > 0) throw new Error(describeFailures(file, plan, failures));
}
