/**
 * A sweep's `--out` folder. A result's file is named by the fingerprint of all its inputs, so a sweep that resumes
 * never takes an outdated result.
 */

import { mkdir, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import type { Comparison } from './batch/comparison.ts';
import { type Digest, type Digests, digestOf } from './batch/digest.ts';
import type { Sweep } from './batch/sweep.ts';
import { resultFileOf, runsCsv, summaryColumns, summaryRows } from './batch/tables.ts';
import { InputError } from './input-error.ts';
import { csvParts } from './result/output/csv.ts';
import { toJson } from './result/output/json.ts';
import { RESULT_FILE, SWEEP_FILE } from './result/output/out-folder.ts';
import {
  beginsWith,
  MATCHES_NO_FILE,
  namesIn,
  openFolder,
  refuseForeign,
  replaceOwn,
  writeAtomically,
} from './result/output/own-files.ts';
import { refuseForeignReport, writeReport } from './result/output/report-files.ts';
import { searchJson } from './search/answer.ts';
import { searchOf } from './search/search.ts';

const RESULT_NAME = /^([0-9a-f]{24})\.json$/;
/**
 * The subfolder for the results of earlier sweeps into the same folder. results/ then has only this sweep's, and
 * nothing is lost.
 */
const EARLIER = 'earlier';

const TABLES = [
  { name: 'runs.csv', signature: /^scheduler,class,(terminals,flow,)?replication,/, render: runsCsv },
  {
    name: 'summary.csv',
    signature: /^scheduler,class,(terminals,flow,)?metric,/,
    render: (comparison: Comparison) => csvParts(summaryColumns(comparison.sweep), summaryRows(comparison)),
  },
];

const SEARCH_FILE = { name: 'search.json', signature: /^\{\s*"format": \d+,\s*"path"/ };

const idsOf = ({ cases }: Sweep): Set<string> => new Set(cases.flatMap(({ runs }) => runs));

async function moveResults(from: string, to: string, moves: (id: string) => boolean): Promise<void> {
  const ids = (await namesIn(from)).flatMap((name) => RESULT_NAME.exec(name)?.[1] ?? []).filter(moves);
  if (ids.length > 0) await mkdir(to, { recursive: true });
  for (const id of ids) await rename(join(from, `${id}.json`), join(to, `${id}.json`));
}

/**
 * Refuses a folder in which a user's file would be replaced. Otherwise writes sweep.json, and sorts the saved results
 * into this sweep's and earlier ones.
 */
export async function openSweepFolder(dir: string, sweep: Sweep): Promise<void> {
  await openFolder(dir);
  if (await beginsWith(join(dir, RESULT_FILE.name), RESULT_FILE.signature))
    throw new InputError({ source: dir, cause: 'this folder holds a single run; choose another for a sweep' });
  const sweepFile = join(dir, SWEEP_FILE.name);
  await refuseForeign(sweepFile, SWEEP_FILE.signature);
  const isSweep = await beginsWith(sweepFile, SWEEP_FILE.signature);
  for (const { name, signature } of TABLES) await refuseForeign(join(dir, name), isSweep ? signature : MATCHES_NO_FILE);
  await refuseForeignReport(dir);
  const searchFile = join(dir, SEARCH_FILE.name);
  if (sweep.view?.search) await refuseForeign(searchFile, isSweep ? SEARCH_FILE.signature : MATCHES_NO_FILE);
  const results = join(dir, 'results');
  await openFolder(results);

  const text = [...toJson(sweep)].join('');
  if (!isSweep || text !== (await readFile(sweepFile, 'utf8'))) {
    // An earlier sweep's tables are removed now, or they would be mistaken for this one's if it is interrupted.
    for (const { name, signature } of TABLES) await replaceOwn(join(dir, name), signature, undefined);
    if (isSweep && (await beginsWith(searchFile, SEARCH_FILE.signature)))
      await replaceOwn(searchFile, SEARCH_FILE.signature, undefined);
    await writeReport(dir, undefined);
    await writeAtomically(sweepFile, [text]);
  }
  const ids = idsOf(sweep);
  await moveResults(results, join(dir, EARLIER), (id) => !ids.has(id));
  await moveResults(join(dir, EARLIER), results, (id) => ids.has(id));
}

/** The sweep's saved results that are not in `known`. A damaged result counts as missing. */
export async function readSaved(dir: string, sweep: Sweep, known?: Digests): Promise<Map<string, Digest>> {
  const ids = idsOf(sweep);
  const digests = new Map<string, Digest>();
  for (const name of await namesIn(join(dir, 'results'))) {
    const id = RESULT_NAME.exec(name)?.[1] ?? '';
    const digest = ids.has(id) && !known?.has(id) && digestOf(await readFile(join(dir, resultFileOf(id))), sweep.view);
    if (digest) digests.set(id, digest);
  }
  return digests;
}

export function saveResult(dir: string, id: string, json: Uint8Array): Promise<void> {
  return writeAtomically(join(dir, resultFileOf(id)), json);
}

export async function writeSweepFiles(dir: string, comparison: Comparison): Promise<void> {
  for (const { name, signature, render } of TABLES) await replaceOwn(join(dir, name), signature, render(comparison));
  const flags = comparison.sweep.view?.search;
  if (!flags) return writeReport(dir, (await import('./report/sweep-report.ts')).sweepReport(comparison));
  const search = searchOf(comparison, flags);
  await replaceOwn(join(dir, SEARCH_FILE.name), SEARCH_FILE.signature, toJson(searchJson(comparison, search)));
  await writeReport(dir, (await import('./report/search-report.ts')).searchReport(comparison, search));
}
