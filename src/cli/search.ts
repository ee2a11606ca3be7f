/** The `search` command. It sweeps a growing set of values until the bisection has its answer. */

import { type Axis, showValue } from '../batch/axis.ts';
import { Comparison } from '../batch/comparison.ts';
import type { Digest } from '../batch/digest.ts';
import { type Plan, planSweep } from '../batch/plan.ts';
import { fieldCheck } from '../batch/unknown-fields.ts';
import type { SearchFlags } from '../batch/view.ts';
import { InputError } from '../input-error.ts';
import { searchJson, searchSummary, searchWarnings } from '../search/answer.ts';
import { figureIn, readRequirements } from '../search/requirement.ts';
import { readRange, type Search, searchOf } from '../search/search.ts';
import { openSweepFolder, readSaved, saveResult, writeSweepFiles } from '../sweep-folder.ts';
import { chooseRunner, reusingThreads, runMissing, type StartRunner } from './execution.ts';
import { printJson, printSummary, printWarnings } from './output.ts';
import { describeFailures, readRequest, type SweepFlags } from './sweep.ts';

interface Flags extends SweepFlags {
  readonly require: readonly string[];
  readonly smallest?: boolean;
}

function readSearch({ vary = [], require, smallest = false }: Flags): SearchFlags {
  if (vary.length === 1) return { vary: vary[0], require, smallest };
  const cause = 'a search varies one key; fix the others with --set, and list schedulers with --scheduler';
  throw new InputError({ source: `--vary ${vary[1]}`, cause });
}

/** The axis of a sweep over the values at these indices of the range, from the least value up. */
function axisAt({ path, values }: Axis, places: Iterable<number>, smallest: boolean): Axis {
  const ordered = [...new Set(places)].sort((a, b) => (smallest ? b - a : a - b));
  return { path, values: ordered.map((place) => values[place]) };
}

/**
 * Returns a function that adds a plan's missing runs to `digests`: from the folder if they are saved there, and
 * otherwise by running them.
 */
function missingRunsFiller(
  file: string,
  out: string | undefined,
  digests: Map<string, Digest>,
  startRunner: StartRunner,
): (plan: Plan) => Promise<void> {
  const keep = async (id: string, result: Uint8Array): Promise<void> => {
    if (out !== undefined) await saveResult(out, id, result);
  };
  let resumed = false;
  return async (plan) => {
    if (out !== undefined) {
      await openSweepFolder(out, plan.sweep);
      const saved = await readSaved(out, plan.sweep, digests);
      if (saved.size > 0 && !resumed) console.error(`Resuming with the runs saved in ${out}.`);
      resumed ||= saved.size > 0;
      for (const [id, digest] of saved) digests.set(id, digest);
    }
    const checkFields = fieldCheck(plan.sweep);
    const fresh = new Map<string, Digest>();
    const step = { ...plan, runs: plan.runs.filter(({ id }) => !digests.has(id)) };
    const check = (): void => checkFields(new Map([...digests, ...fresh]));
    const failures = await runMissing(step, fresh, startRunner, { out, keep, check });
    // A run that failed says nothing of its value, so the search cannot go on.
    if (failures.size > 0) throw new Error(describeFailures(file, step, failures));
    for (const [id, digest] of fresh) digests.set(id, digest);
  };
}

export async function search(file: string, flags: Flags): Promise<void> {
  const { out, json, queue } = flags;
  const asked = readSearch(flags);
  const range = readRange(asked);
  const base = await readRequest(file, { ...flags, vary: [] });
  const figures = [...asked.require.map(figureIn), ...(base.figures ?? [])];
  const planAt = (places: Iterable<number>): Promise<Plan> =>
    planSweep({ ...base, axes: [axisAt(range, places, asked.smallest)], figures, search: asked });
  const startRunner = await chooseRunner(flags, base.source.baseDir);
  // Both ends and the limits are checked before anything runs.
  const ends = await planAt([0, range.values.length - 1]);
  readRequirements(asked.require, ends.sweep.view?.figures ?? []);

  const digests = new Map<string, Digest>();
  const threads = reusingThreads(startRunner, base.replications * ends.sweep.schedulers.length);
  const complete = missingRunsFiller(file, out, digests, queue === undefined ? threads.start : startRunner);
  const tryUntilFound = async (tried: readonly number[], next: readonly number[]): Promise<[Comparison, Search]> => {
    if (process.stderr.isTTY)
      console.error(`Trying ${range.path}=${next.map((place) => showValue(range.values[place])).join(', ')}`);
    const places = [...tried, ...next];
    const plan = await planAt(places);
    await complete(plan);
    const comparison = new Comparison(plan.sweep, digests);
    const found = searchOf(comparison, asked, range);
    const further = [...new Set(found.findings.flatMap((finding) => finding.next ?? []))];
    return further.length > 0 ? tryUntilFound(places, further) : [comparison, found];
  };
  const [comparison, found] = await tryUntilFound([], [0]).finally(threads.close);

  if (json) printJson(searchJson(comparison, found));
  else printSummary(searchSummary(comparison, found));
  printWarnings([...searchWarnings(comparison, found), ...ends.notes]);
  if (out !== undefined) await writeSweepFiles(out, comparison);
}
