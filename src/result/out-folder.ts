import { mkdir, open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { isAbsolute, join, resolve } from 'node:path';
import { stringify } from 'yaml';
import { causeOf, errorCode, InputError } from '../input-error.ts';
import { portablePath } from '../scenario/checker.ts';
import { withValue } from '../scenario/overrides.ts';
import type { Resolved } from '../scenario/resolve.ts';
import type { Mapping } from '../scenario/source.ts';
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

interface OutFile {
  readonly name: string;
  /** How one of ours begins. */
  readonly signature: RegExp;
  /** Undefined if this result has nothing to put in it. */
  render(result: Result, resolved: Resolved, dir: string): Iterable<string> | undefined;
}

const table = (
  name: string,
  rows: 'classes' | 'terminals' | 'flows' | 'segments' | 'carrierGroups' | 'hops' | 'relays',
): OutFile => ({
  name,
  signature: /^((terminal|flow|class|segment|carrierGroup|hops|relay),)+packets\.offered,/,
  render: (result) => (result[rows].length > 0 ? toCsv(result[rows]) : undefined),
});

const OUT_FILES: readonly OutFile[] = [
  { name: 'result.json', signature: /^\{\s*"format": \d+,\s*"scenario"/, render: toJson },
  table('classes.csv', 'classes'),
  table('terminals.csv', 'terminals'),
  table('flows.csv', 'flows'),
  table('segments.csv', 'segments'),
  table('carrier-groups.csv', 'carrierGroups'),
  table('hops.csv', 'hops'),
  table('relays.csv', 'relays'),
  {
    name: 'scenario.yaml',
    signature: /^# Written by damasim/,
    render: (_, resolved, dir) => [
      SCENARIO_BANNER,
      stringify(relocate(resolved, dir), { aliasDuplicateObjects: false }),
    ],
  },
];

/** Readers see the old file or the new, never half of one. */
async function writeAtomically(file: string, text: Iterable<string>): Promise<void> {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    await writeFile(draft, text);
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true });
    throw new Error(`cannot write ${file}: ${causeOf(error)}`);
  }
}

async function readHead(file: string): Promise<string> {
  const handle = await open(file);
  const { buffer, bytesRead } = await handle.read().finally(() => handle.close());
  return buffer.toString('latin1', 0, bytesRead);
}

/** Called before the run, so that a long one does not end in finding that it has nowhere to go. */
export async function prepareOutFolder(dir: string, scenarioFile: string): Promise<void> {
  await mkdir(dir, { recursive: true }).catch((error) => {
    throw new InputError({ source: `--out ${dir}`, cause: causeOf(error) });
  });
  const input = await stat(scenarioFile);
  for (const { name, signature } of OUT_FILES) {
    const file = join(dir, name);
    const text = await readHead(file).catch((error) => {
      if (errorCode(error) !== 'ENOENT') throw new InputError({ source: file, cause: causeOf(error) });
    });
    if (text === undefined) continue;
    const { ino, dev } = await stat(file);
    const isInput = ino === input.ino && dev === input.dev;
    if (isInput || !signature.test(text)) {
      const what = isInput ? 'the scenario being run' : 'not a result of damasim';
      throw new InputError({
        source: file,
        cause: `this file is ${what}, and --out would replace it; choose another folder`,
      });
    }
  }
}

export async function writeOutFolder(dir: string, result: Result, resolved: Resolved): Promise<void> {
  for (const { name, render } of OUT_FILES) {
    const text = render(result, resolved, dir);
    // An earlier run's table must not pass for this one's.
    await (text === undefined ? rm(join(dir, name), { force: true }) : writeAtomically(join(dir, name), text));
  }
}
