/** `damasim run` and `damasim compare`, with the report and the tables that `--out` would write. */

import { Timeline } from '../../sim/statistics/timeline.ts';
import { Comparison } from '../../src/batch/comparison.ts';
import { type Digest, digestOf } from '../../src/batch/digest.ts';
import type { Sweep } from '../../src/batch/sweep.ts';
import { runsCsv, summaryColumns, summaryRows } from '../../src/batch/tables.ts';
import { runReport } from '../../src/report/run-report.ts';
import { sweepReport } from '../../src/report/sweep-report.ts';
import { outlineOf } from '../../src/result/build-result.ts';
import { csvParts, toCsv } from '../../src/result/output/csv.ts';
import { toJson } from '../../src/result/output/json.ts';
import { buildPlotData } from '../../src/result/output/plot-data.ts';
import type { Resolved } from '../../src/scenario/resolve.ts';
import { runResolved } from '../../src/simulate.ts';
import { type Input, type RunOutput, SCENARIO_FILE } from '../messages.ts';
import { load, schedulerChanges } from './load.ts';
import { packageVersion } from './platform.ts';

export type OnProgress = (share: number) => void;

const textOf = (parts: Iterable<string>): string => [...parts].join('');

export async function run(input: Input, onProgress: OnProgress): Promise<RunOutput> {
  const changes = schedulerChanges(input.scheduler);
  const resolved = await (await load(input))(changes);
  const timeline = new Timeline(resolved.setup);
  const { result, outcome } = runResolved(
    resolved,
    { progress: ({ timeNs, durationNs }) => onProgress(timeNs / durationNs) },
    timeline,
  );
  const flags = changes.map(({ flag }) => flag);
  const { html } = runReport(
    outlineOf(result, outcome),
    buildPlotData(resolved.setup, resolved.multiHop, outcome, timeline, flags),
  );
  const tables = (['classes', 'groups', 'terminals', 'flows'] as const).flatMap((rows) =>
    result[rows].length > 0 ? [[`${rows}.csv`, textOf(toCsv(result[rows]))]] : [],
  );
  return { html, files: { ...Object.fromEntries(tables), 'result.json': textOf(toJson(result)) } };
}

export async function compare(
  input: Input,
  schedulers: readonly string[],
  replications: number,
  onProgress: OnProgress,
): Promise<RunOutput> {
  const resolveWith = await load(input);
  const checked: Resolved[] = [];
  for (const scheduler of schedulers) checked.push(await resolveWith(schedulerChanges(scheduler)));
  const digests = new Map<string, Digest>();
  const cases = schedulers.map((_, scheduler) => ({ scheduler, point: [], runs: [] as string[] }));
  for (const { scheduler, runs } of cases) {
    for (let repeat = 0; repeat < replications; repeat++) {
      const value = (checked[scheduler].scenario.replication ?? 0) + repeat;
      const changes = [...schedulerChanges(schedulers[scheduler]), { flag: 'replication', path: 'replication', value }];
      const { result } = runResolved(await resolveWith(changes), {
        progress: ({ timeNs, durationNs }) =>
          onProgress((digests.size + timeNs / durationNs) / (cases.length * replications)),
      });
      const id = `${scheduler}-${repeat}`;
      const digest = digestOf(new TextEncoder().encode(textOf(toJson(result))));
      if (digest) digests.set(id, digest);
      runs.push(id);
    }
  }
  const { description, link } = checked[0].scenario;
  const sweep: Sweep = {
    format: 1,
    product: packageVersion(),
    scenarioFile: SCENARIO_FILE,
    schedulers: checked.map(({ setup: { scheduler } }, index) => ({
      name: scheduler.name,
      given: schedulers[index] || scheduler.name,
      label: scheduler.label,
    })),
    setup: { description, link, linkSummary: checked[0].setup.link.summary, linkVaries: false, changes: [] },
    axes: [],
    cases,
  };
  const comparison = new Comparison(sweep, digests);
  return {
    html: sweepReport(comparison).html,
    files: {
      'summary.csv': textOf(csvParts(summaryColumns(sweep), summaryRows(comparison))),
      'runs.csv': textOf(runsCsv(comparison, { resultFiles: false })),
    },
  };
}
