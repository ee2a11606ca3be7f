/** The `report` command, which draws the report of a saved folder again. */

import { join } from 'node:path';
import { Comparison } from '../batch/comparison.ts';
import type { Sweep } from '../batch/sweep.ts';
import { resultFileOf } from '../batch/tables.ts';
import { fieldCheck } from '../batch/unknown-fields.ts';
import { metricFlags, resolveFigures } from '../batch/view.ts';
import { InputError } from '../input-error.ts';
import { runReport } from '../report/run-report.ts';
import { POOLED_NOTE } from '../result/figures/pool-flows.ts';
import type { Result } from '../result/figures/result.ts';
import { PLOT_DATA_FILE, RESULT_FILE, SWEEP_FILE } from '../result/output/out-folder.ts';
import { beginsWith, readOwn } from '../result/output/own-files.ts';
import type { PlotData } from '../result/output/plot-data.ts';
import { REPORT_FILE, refuseForeignReport, writeReport } from '../result/output/report-files.ts';
import { lacksGroups, readBy } from '../result/output/rows.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { figureIn } from '../search/requirement.ts';
import { readSaved, writeSweepFiles } from '../sweep-folder.ts';
import { print, printWarnings } from './output.ts';

interface ReportFlags {
  readonly by?: string;
  readonly metric?: readonly string[];
}

async function read<Data extends { format: number }>(dir: string, kind: typeof SWEEP_FILE): Promise<Data | undefined> {
  const file = join(dir, kind.name);
  return (await beginsWith(file, kind.signature)) ? readOwn<Data>(file) : undefined;
}

/** The scenario of any one saved result. It has the names of the classes, flows and entries that `--metric` may use. */
async function savedScenario(dir: string, { cases }: Sweep): Promise<Scenario> {
  for (const id of cases.flatMap(({ runs }) => runs)) {
    const result = await readOwn<Result>(join(dir, resultFileOf(id))).catch(() => undefined);
    if (result) return result.scenario;
  }
  throw new InputError({ source: dir, cause: 'this sweep has no result yet to pick figures from' });
}

/** The flags replace those that the sweep was run with. A search keeps the figures that it requires. */
async function withFlags(dir: string, sweep: Sweep, { by, metric }: ReportFlags): Promise<Sweep> {
  const view = { ...sweep.view, by: readBy(by) ?? sweep.view?.by };
  const given = [...(view.search?.require.map(figureIn) ?? []), ...metricFlags(metric)];
  if (metric) view.figures = resolveFigures(given, [await savedScenario(dir, sweep)]);
  else if (by && !view.search) view.figures = [];
  return { ...sweep, view };
}

/** An older sweep.json does not state its setup, but each of its results has a scenario. */
async function withSetup(dir: string, sweep: Sweep): Promise<Sweep> {
  const scenario = sweep.setup ? undefined : await savedScenario(dir, sweep).catch(() => undefined);
  if (!scenario) return sweep;
  const linkVaries = sweep.axes.some(({ path }) => path.split('.')[0] === 'link');
  return { ...sweep, setup: { description: scenario.description, link: scenario.link, linkVaries, changes: [] } };
}

async function rewrite(dir: string, flags: ReportFlags): Promise<void> {
  const saved = await read<Sweep>(dir, SWEEP_FILE);
  const sweep = saved && (await withFlags(dir, await withSetup(dir, saved), flags));
  const result = sweep ? undefined : await read<Result>(dir, RESULT_FILE);
  await refuseForeignReport(dir);
  if (sweep) {
    const digests = await readSaved(dir, sweep);
    fieldCheck(sweep)(digests);
    const comparison = new Comparison(sweep, digests);
    await writeSweepFiles(dir, comparison);
    if (comparison.pooled) printWarnings([POOLED_NOTE]);
    if (comparison.missingRuns > 0)
      printWarnings([`The sweep is not finished: ${comparison.missingRuns} of its runs have no result.`]);
  } else if (result) {
    if (flags.metric)
      throw new InputError({ source: '--metric', cause: `${dir} holds a single run, and this is for sweeps` });
    const by = readBy(flags.by) ?? 'class';
    await writeReport(dir, runReport(result, await readOwn<PlotData>(join(dir, PLOT_DATA_FILE)), by));
    if (by !== 'class' && lacksGroups(result)) printWarnings([POOLED_NOTE]);
  } else {
    const cause = `found no ${RESULT_FILE.name} or ${SWEEP_FILE.name} of damasim; give a folder that --out wrote`;
    throw new InputError({ source: dir, cause });
  }
}

export async function report(dir: string, flags: ReportFlags): Promise<void> {
  await rewrite(dir, flags).catch((error) => {
    if (!(error instanceof TypeError)) throw error;
    throw new InputError({ source: dir, cause: `its JSON files lack fields that damasim writes (${error.message})` });
  });
  print(`Wrote ${join(dir, REPORT_FILE)}`);
}
