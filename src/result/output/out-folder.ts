/** The data files of `run --out`. The report beside them is written by report-files.ts. */

import { stat } from 'node:fs/promises';
import { isAbsolute, join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { InputError } from '../../input-error.ts';
import { portablePath } from '../../scenario/checker.ts';
import { valueAt, withValue } from '../../scenario/overrides.ts';
import type { Resolved } from '../../scenario/resolve.ts';
import type { LazyResult } from '../build-result.ts';
import { CsvTable } from './csv.ts';
import { toJson } from './json.ts';
import { beginsWith, openFolder, refuseForeign, replaceOwn } from './own-files.ts';
import type { PlotData } from './plot-data.ts';
import { refuseForeignReport } from './report-files.ts';

const SCENARIO_BANNER =
  '# Written by damasim, with every default filled in. The next run into this folder replaces it.\n';

/** The resolved scenario, with its paths leading from `dir`, so that it runs from where it is saved. */
function relocate({ scenario, baseDir, filePaths }: Resolved, dir: string): unknown {
  let moved: unknown = scenario;
  for (const path of filePaths) {
    const file = String(valueAt(scenario, path));
    if (!isAbsolute(file)) moved = withValue(moved, path, portablePath(resolve(dir), resolve(baseDir, file)));
  }
  return moved;
}

/**
 * A run's folder is recognised by this file, and a sweep's by the next. A `signature` matches the start of the file.
 */
export const RESULT_FILE = { name: 'result.json', signature: /^\{\s*"format": \d+,\s*"scenario"/ };
export const SWEEP_FILE = { name: 'sweep.json', signature: /^\{\s*"format": \d+,\s*"product"/ };
export const PLOT_DATA_FILE = 'plots.json';

interface FinishedRun {
  readonly resolved: Resolved;
  readonly result: LazyResult;
  readonly plotData: PlotData;
}

/** The result's tables, and the file of each. */
const CSV_FILES = {
  classes: 'classes.csv',
  groups: 'groups.csv',
  flowNames: 'flow-names.csv',
  entries: 'entries.csv',
  terminals: 'terminals.csv',
  flows: 'flows.csv',
  segments: 'segments.csv',
  carrierGroups: 'carrier-groups.csv',
  hops: 'hops.csv',
  relays: 'relays.csv',
};
const TABLE_NAMES = Object.keys(CSV_FILES) as (keyof typeof CSV_FILES)[];

interface Contents extends FinishedRun {
  readonly dir: string;
  /** Those of the result's tables that have rows, by their names. */
  readonly csvTables: ReadonlyMap<string, CsvTable>;
}

interface OutFile {
  readonly name: string;
  /** How the file begins if damasim wrote it. */
  readonly signature: RegExp;
  /** Undefined if this result has nothing to put in the file. */
  render(contents: Contents): Iterable<string> | undefined;
}

const OUT_FILES: readonly OutFile[] = [
  {
    ...RESULT_FILE,
    // The CSV tables take their rows from this pass, so that each row is made once.
    render: ({ result, csvTables }) => toJson(result, (table, rows) => csvTables.get(table)?.draft(rows)),
  },
  { name: PLOT_DATA_FILE, signature: /^\{\s*"format": \d+,\s*"frameName"/, render: ({ plotData }) => toJson(plotData) },
  ...TABLE_NAMES.map((table) => ({
    name: CSV_FILES[table],
    signature: /^((terminals?|flow|class|count|segment|carrierGroup|hops|relay),)+packets\.offered,/,
    render: ({ csvTables }: Contents) => csvTables.get(table)?.text(),
  })),
  {
    name: 'scenario.yaml',
    signature: /^# Written by damasim/,
    render: ({ resolved, dir }) => [
      SCENARIO_BANNER,
      stringify(relocate(resolved, dir), { aliasDuplicateObjects: false }),
    ],
  },
];

/**
 * Checks that every file can be written. It is called before the run, so that a long run's result is not lost at the
 * end.
 */
export async function prepareOutFolder(dir: string, scenarioFile: string): Promise<void> {
  await openFolder(dir);
  if (await beginsWith(join(dir, SWEEP_FILE.name), SWEEP_FILE.signature))
    throw new InputError({ source: dir, cause: 'this folder holds a sweep; choose another for a single run' });
  const input = await stat(scenarioFile);
  for (const { name, signature } of OUT_FILES) {
    const file = join(dir, name);
    const found = await stat(file).catch(() => undefined);
    if (found?.ino === input.ino && found.dev === input.dev) {
      const cause = 'this file is the scenario being run, and --out would replace it; choose another folder';
      throw new InputError({ source: file, cause });
    }
    await refuseForeign(file, signature);
  }
  await refuseForeignReport(dir);
}

export async function writeOutFolder(dir: string, run: FinishedRun): Promise<void> {
  const filled = TABLE_NAMES.filter((table) => run.result[table].length > 0);
  const csvTables = new Map(filled.map((table) => [table, new CsvTable(run.result[table])]));
  for (const { name, signature, render } of OUT_FILES)
    await replaceOwn(join(dir, name), signature, render({ ...run, dir, csvTables }));
}
