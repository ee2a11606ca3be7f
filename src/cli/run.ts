import type { Timeline } from '../../sim/statistics/timeline.ts';
import { InputError } from '../input-error.ts';
import { outlineOf } from '../result/build-result.ts';
import { readBy } from '../result/output/rows.ts';
import { summarise } from '../result/output/summary.ts';
import type { Resolved } from '../scenario/resolve.ts';
import { runResolved } from '../simulate.ts';
import { printJson, printSummary, printWarnings } from './output.ts';
import { createProgress } from './progress.ts';
import { changesOf, loadWithFlags, type ScenarioFlags } from './scenario-flags.ts';

interface RunFlags extends ScenarioFlags {
  readonly by?: string;
  readonly json?: boolean;
  readonly explain?: boolean;
  readonly out?: string;
  readonly trace?: string;
  readonly traceTerminal?: readonly string[];
}

async function runWatched(
  resolved: Resolved,
  { trace, traceTerminal, explain }: RunFlags,
  timeline?: Timeline,
): Promise<ReturnType<typeof runResolved>> {
  if (traceTerminal && trace === undefined)
    throw new InputError({ source: '--trace-terminal', cause: 'this needs --trace <file>' });
  const log =
    trace === undefined
      ? undefined
      : await (await import('../result/output/trace-output.ts')).openTrace(trace, resolved.setup, traceTerminal ?? []);
  const bar = await createProgress();
  try {
    return runResolved(
      resolved,
      { ...log?.on, progress: bar && (({ timeNs, durationNs }) => bar.update(timeNs / durationNs)) },
      timeline,
      explain,
    );
  } finally {
    bar?.stop();
    printWarnings(log?.finish() ?? []);
  }
}

export async function run(file: string, flags: RunFlags): Promise<void> {
  const { out, json } = flags;
  const by = readBy(flags.by);
  const resolved = await loadWithFlags(file, flags);
  const folder =
    out === undefined ? undefined : await (await import('./run-folder.ts')).openRunFolder(out, file, resolved);
  const { result, outcome } = await runWatched(resolved, flags, folder?.timeline);
  try {
    const changes = changesOf(flags).map(({ flag }) => flag);
    await folder?.write(result, outcome, changes, by);
  } finally {
    // Printed even if the files could not be written, so that the run is not lost.
    if (json) printJson(result);
    else printSummary(summarise(outlineOf(result, outcome), by));
    printWarnings(result.warnings);
  }
}
