import { prepareOutFolder, writeOutFolder } from '../result/out-folder.ts';
import type { Result } from '../result/result.ts';
import { toJson } from '../result/serialise.ts';
import type { Resolved } from '../scenario/resolve.ts';
import { runResolved } from '../simulate.ts';
import { print, printWarnings } from './output.ts';
import { createProgress } from './progress.ts';
import { loadWithFlags, type ScenarioFlags } from './scenario-flags.ts';
import { summary } from './summary.ts';

interface RunFlags extends ScenarioFlags {
  readonly json?: boolean;
  readonly out?: string;
}

async function runWithProgress(resolved: Resolved): Promise<Result> {
  const bar = await createProgress();
  try {
    return runResolved(resolved, bar && { progress: ({ timeNs, durationNs }) => bar.update(timeNs / durationNs) });
  } finally {
    bar?.stop();
  }
}

export async function run(file: string, flags: RunFlags): Promise<void> {
  const resolved = await loadWithFlags(file, flags);
  if (flags.out !== undefined) await prepareOutFolder(flags.out, file);
  const result = await runWithProgress(resolved);
  try {
    if (flags.out !== undefined) await writeOutFolder(flags.out, result, resolved);
  } finally {
    // Printed even if the files could not be written, so that the run is not lost.
    if (flags.json) for (const part of toJson(result)) process.stdout.write(part);
    else print(...summary(result, resolved.setup));
    printWarnings(result.warnings);
  }
}
