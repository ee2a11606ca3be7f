/** Which of a comparison's schedulers a change to `scheduler.options` applies to. */

import type { Inputs } from '../files/inputs.ts';
import { Checker } from '../scenario/checker.ts';
import { applyChanges, type Change } from '../scenario/overrides.ts';
import { resolveScheduler } from '../scenario/scheduler.ts';
import { isMapping, type Source } from '../scenario/source.ts';

/** Whether the scheduler with this index runs without a change to the key at this path. */
export type RunsWithout = (scheduler: number, path: string) => boolean;

/**
 * The names of the scheduler's options, or undefined if it takes any. Its faults are not reported here, but when its
 * cases are checked.
 */
async function optionNamesOf(
  source: Source,
  scheduler: Change,
  inputs: Inputs,
): Promise<readonly string[] | undefined> {
  const { data, overrides } = applyChanges(source.data, [scheduler]);
  if (!isMapping(data)) return undefined;
  const checker = new Checker({ ...source, data }, overrides, inputs);
  return (await resolveScheduler(checker, data.scheduler))?.optionNames;
}

/** If only some of the schedulers have an option that is changed or varied, the others run without it, as baselines. */
export async function matchOptions(
  source: Source,
  schedulers: readonly Change[],
  inputs: Inputs,
): Promise<RunsWithout> {
  const optionNames: (readonly string[] | undefined)[] = [];
  for (const scheduler of schedulers) optionNames.push(await optionNamesOf(source, scheduler, inputs));
  return (scheduler, path) => {
    const option = /^scheduler\.options\.([^.[]+)/.exec(path)?.[1];
    if (option === undefined) return false;
    const takes = optionNames.map((names) => names?.includes(option) ?? true);
    return !takes[scheduler] && takes.includes(true);
  };
}
