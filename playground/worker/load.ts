/** Turns what the page sent into a checked scenario, by the same code as the command. */

import { diskInputs, type Inputs, type Reading } from '../../src/files/inputs.ts';
import { InputError } from '../../src/input-error.ts';
import type { Change } from '../../src/scenario/overrides.ts';
import { type Resolved, resolveScenario } from '../../src/scenario/resolve.ts';
import { readSource } from '../../src/scenario/source.ts';
import { CODE_FILE, type Input, SCENARIO_FILE } from '../messages.ts';
import { mount, resolve } from './platform.ts';

/** The text of the example plugins, by path. scripts/build-playground.ts fills it in. */
declare const EXAMPLE_PLUGINS: Record<string, string>;

const NOT_ALLOWED = 'this code came in a link; read it, and press "Allow this code to run" if you trust it';

export const schedulerChanges = (scheduler: string): Change[] =>
  scheduler ? [{ flag: `--scheduler ${scheduler}`, path: 'scheduler', value: scheduler }] : [];

/** What the last job read, so that a large capture is not read again at each check of an edit. */
let last = { filesVersion: -1, readings: new Map<string, Promise<Reading>>() };

/** Reads the scenario, and returns a function that checks it with some changes. Data files are read only once. */
export async function load(
  { scenario, code, files, filesVersion }: Input,
  plugin = diskInputs.plugin,
): Promise<(changes: readonly Change[]) => Promise<Resolved>> {
  const asFiles = (texts: Record<string, string>) =>
    Object.entries(texts).map(([name, text]) => [name, new Blob([text])] as const);
  mount([...asFiles(EXAMPLE_PLUGINS), ...files, ...asFiles({ [SCENARIO_FILE]: scenario, [CODE_FILE]: code ?? '' })]);
  const source = await readSource(SCENARIO_FILE);
  const readings = new Map<string, Promise<Reading>>();
  const earlier = last.filesVersion === filesVersion ? last.readings : undefined;
  last = { filesVersion, readings };
  const inputs: Inputs = {
    data<Data>(key: string, read: () => Promise<Reading<Data>>) {
      if (!readings.has(key)) readings.set(key, earlier?.get(key) ?? read());
      return readings.get(key) as Promise<Reading<Data>>;
    },
    async plugin(file) {
      if (code === undefined && file.absolute === resolve(CODE_FILE))
        throw new InputError({ source: '', cause: NOT_ALLOWED });
      return plugin(file);
    },
  };
  return (changes) => resolveScenario(source, changes, inputs);
}
