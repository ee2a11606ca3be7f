/** What `run --out` adds to a run. It is a module of its own so that a plain `run` does not load it. */

import type { Outcome } from '../../sim/running-link.ts';
import { Timeline } from '../../sim/statistics/timeline.ts';
import { type LazyResult, outlineOf } from '../result/build-result.ts';
import { prepareOutFolder, writeOutFolder } from '../result/output/out-folder.ts';
import { buildPlotData } from '../result/output/plot-data.ts';
import { writeReport } from '../result/output/report-files.ts';
import type { By } from '../result/output/rows.ts';
import type { Resolved } from '../scenario/resolve.ts';

interface RunFolder {
  /** Must watch the run, for the report's plots. */
  readonly timeline: Timeline;
  /** `changes` are the flags that changed the scenario, which the report lists. */
  write(result: LazyResult, outcome: Outcome, changes: readonly string[], by: By | undefined): Promise<void>;
}

export async function openRunFolder(dir: string, scenarioFile: string, resolved: Resolved): Promise<RunFolder> {
  await prepareOutFolder(dir, scenarioFile);
  const timeline = new Timeline(resolved.setup);
  return {
    timeline,
    async write(result, outcome, changes, by) {
      const plotData = buildPlotData(resolved.setup, resolved.multiHop, outcome, timeline, changes);
      await writeOutFolder(dir, { resolved, result, plotData });
      const { runReport } = await import('../report/run-report.ts');
      await writeReport(dir, runReport(outlineOf(result, outcome), plotData, by));
    },
  };
}
