/** The `init` command, which copies an example into the current folder. */

import { readFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf, errorCode, InputError } from '../input-error.ts';
import { matchName, unknownName } from '../names.ts';
import { packageRoot } from '../package-root.ts';
import { scenarioJsonSchema } from '../scenario/json-schema.ts';
import { exampleNames, examplesDir } from './examples.ts';
import { print } from './output.ts';

const PLUGIN = 'best-channel-first.ts';
const PYTHON_PLUGIN = 'best_channel_first.py';
const NAMED_PLUGIN = /(?<=: )plugins\/([\w.-]+)/g;
const LEARNING = 'learning';
const SCHEMA = 'scenario.schema.json';

/** Writes the file unless it exists already, and returns whether it did. */
async function create(file: string, text: string): Promise<boolean> {
  try {
    await writeFile(file, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw new InputError({ source: file, cause: causeOf(error) });
  }
}

/**
 * damasim.py and train.py. The path of this installation is written into damasim.py, which uses it if it finds no other
 * damasim.
 */
async function learningFiles(): Promise<[file: string, text: string][]> {
  const read = (file: string): Promise<string> => readFile(join(packageRoot, 'python', file), 'utf8');
  const origin = `_WRITTEN_BY = ${JSON.stringify(packageRoot)}`;
  return [
    ['damasim.py', (await read('damasim.py')).replace('_WRITTEN_BY = ""', () => origin)],
    ['train.py', await read('train.py')],
  ];
}

export async function init(example: string): Promise<void> {
  const name = matchName(example.replace(/\.yaml$/, ''), exampleNames());
  if (!name) throw new InputError({ source: 'damasim init', cause: unknownName('example', example, exampleNames()) });
  const scenario = `${name}.yaml`;
  const original = await readFile(join(examplesDir, scenario), 'utf8');
  // A plugin that the example names is copied beside it.
  const named = Array.from(original.matchAll(NAMED_PLUGIN), ([, file]) => file);
  const text = original.replace(NAMED_PLUGIN, './$1');
  if (!(await create(scenario, `# yaml-language-server: $schema=${SCHEMA}\n${text}`))) {
    throw new InputError({ source: scenario, cause: 'this file exists already, and was left as it is' });
  }
  print(`Wrote ${scenario}`);
  const plugin = name === LEARNING ? PYTHON_PLUGIN : PLUGIN;
  const companions = [
    ...(name === LEARNING ? await learningFiles() : []),
    ...[...named, plugin].map((file) => [file, readFileSync(join(examplesDir, 'plugins', file), 'utf8')]),
    [SCHEMA, `${JSON.stringify(scenarioJsonSchema())}\n`],
  ];
  for (const [file, content] of companions)
    print((await create(file, content)) ? `Wrote ${file}` : `Kept your ${file}`);
  print(
    '',
    'Next:',
    name === LEARNING ? '  python3 train.py' : `  npx damasim run ${scenario}`,
    `  npx damasim compare ${scenario} --scheduler coupled --scheduler ./${plugin}`,
  );
}
