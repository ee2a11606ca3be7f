import { stat } from 'node:fs/promises';
import { isAbsolute, join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { InputError } from '../input-error.ts';
import { refuseForeignReport } from '../report/report-files.ts';
import { portablePath } from '../scenario/checker.ts';
import { withValue } from '../scenario/overrides.ts';
import type { Resolved } from '../scenario/resolve.ts';
import type { Mapping } from '../scenario/source.ts';
import { beginsWith, openFolder, refuseForeign, replaceOwn } from './own-files.ts';
import type { PlotData } from './plot-data.ts';
import type { Result } from './result.ts';
import { toCsv, toJson } from './serialise.ts';

const SCENARIO_BANNER =
  '# Written by damasim, with every default filled in. The next run into this folder replaces it.\n';

/** The resolved scenario, with its paths leading from `dir`, so that it runs from where it is saved. */
function relocate({ scenario, baseDir, filePaths }: Resolved, dir: string): unknown {
  let moved: unknown = scenario;
  for (const path of filePaths) {
    const file = String(path.reduce<unknown>((node, part) => (node as Mapping)[part], scenario));
    if (!isAbsolute(file)) moved = withValue(moved, path, portablePath(resolve(dir), resolve(baseDir, file)));
  }
  return moved;
}

/** The file by which each kind of folder is known, and how it begins. */
export const RESULT_FILE = { name: 'result.json', signature: /^\{\s*"format": \d+,\s*"scenario"/ };
export const SWEEP_FILE = { name: 'sweep.json', signature: /^\{\s*"format": \d+,\s*"product"/ };
export const PLOT_DATA_FILE = 'plots.json';

interface Run {
  readonly resolved: Resolved;
  readonly result: Result;
  readonly plotData: PlotData;
}

interface OutFile {
  readonly name: string;
  /** How one of ours begins. */
  readonly signature: RegExp;
  /** Undefined if this result has nothing to put in it. */
  render(run: Run, dir: string): Iterable<string> | undefined;
}

const table = (
  name: string,
  rows:
    | 'classes'
    | 'groups'
    | 'flowNames'
    | 'entries'
    | 'terminals'
    | 'flows'
    | 'segments'
    | 'carrierGroups'
    | 'hops'
    | 'relays',
): OutFile => ({
  name,
  signature: /^((terminals?|flow|class|count|segment|carrierGroup|hops|relay),)+packets\.offered,/,
  render: ({ result }) => (result[rows].length > 0 ? toCsv(result[rows]) : undefined),
});

const OUT_FILES: readonly OutFile[] = [
  { ...RESULT_FILE, render: ({ result }) => toJson(result) },
  { name: PLOT_DATA_FILE, signature: /^\{\s*"format": \d+,\s*"frameName"/, render: ({ plotData }) => toJson(plotData) },
  table('classes.csv', 'classes'),
  table('groups.csv', 'groups'),
  table('flow-names.csv', 'flowNames'),
  table('entries.csv', 'entries'),
  table('terminals.csv', 'terminals'),
  table('flows.csv', 'flows'),
  table('segments.csv', 'segments'),
  table('carrier-groups.csv', 'carrierGroups'),
  table('hops.csv', 'hops'),
  table('relays.csv', 'relays'),
  {
    name: 'scenario.yaml',
    signature: /^# Written by damasim/,
    render: ({ resolved }, dir) => [
      SCENARIO_BANNER,
      stringify(relocate(resolved, dir), { aliasDuplicateObjects: false }),
    ],
  },
];

/** Called before the run, so that a long one does not end in finding that it has nowhere to go. */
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

export async function writeOutFolder(dir: string, run: Run): Promise<void> {
  for (const { name, signature, render } of OUT_FILES) await replaceOwn(join(dir, name), signature, render(run, dir));
}
