/** Help for the editors. None of it runs a plugin, which could loop for ever while it is half written. */

import { isSeq, parseDocument } from 'yaml';
import { protocols } from '../../protocols/index.ts';
import { InputError, type Problem } from '../../src/input-error.ts';
import { matchName } from '../../src/names.ts';
import { CODE_FILE, type Input } from '../messages.ts';
import { load } from './load.ts';
import { compile, readPlugin } from './plugins.ts';

/** The cause of a stand-in error that stops each plugin from being loaded. It is never shown. */
const NOT_LOADED = 'not loaded';

async function problemsOf(action: () => unknown): Promise<readonly Problem[]> {
  try {
    await action();
    return [];
  } catch (error) {
    if (error instanceof InputError) return error.problems;
    throw error;
  }
}

export async function checkScenario(input: Input): Promise<readonly Problem[]> {
  const problems = await problemsOf(async () => {
    const resolveWith = await load(input, async (file) => {
      await readPlugin(file);
      throw new InputError({ source: '', cause: NOT_LOADED });
    });
    await resolveWith([]);
  });
  return problems.filter(({ cause }) => cause !== NOT_LOADED);
}

export const checkCode = (code: string): Promise<readonly Problem[]> => problemsOf(() => compile(code, CODE_FILE));

/** The scenario with one more terminal, which plays the file in the link's lowest class. */
export async function addTrace(scenario: string, file: string): Promise<string> {
  const document = parseDocument(scenario);
  const terminals = document.get('terminals');
  const given = String(document.getIn(['link', 'protocol']));
  const protocol = protocols.find(({ name }) => matchName(given, [name]));
  if (document.errors.length > 0 || !isSeq(terminals) || !protocol)
    throw new Error('Mend the scenario first: it needs a link with a protocol, and a list of terminals.');
  const taken = terminals.items.map((_, index) => terminals.getIn([index, 'name']));
  let name = 'trace';
  for (let count = 2; taken.includes(name); count++) name = `trace${count}`;
  const lowest = protocol.classes.findLast((entry) => entry.name === 'VBDC' || entry.name === 'BE');
  const flow = { class: lowest?.name, traffic: document.createNode({ type: 'trace', file }, { flow: true }) };
  terminals.add(document.createNode({ name, mode: terminals.getIn([0, 'mode']), flows: [flow] }));
  return document.toString({ lineWidth: 0 });
}
