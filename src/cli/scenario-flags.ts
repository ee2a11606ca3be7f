import { parse } from 'yaml';
import { InputError } from '../input-error.ts';
import type { Change } from '../scenario/overrides.ts';
import { type Resolved, resolveScenario } from '../scenario/resolve.ts';
import { readSource } from '../scenario/source.ts';

export interface ScenarioFlags {
  readonly scheduler?: string;
  readonly seed?: string;
  readonly set?: readonly string[];
}

/** A flag's value is YAML, as it would be in the file. */
function parseValue(flag: string, text: string): unknown {
  try {
    if (text.trim() !== '') return parse(text, { logLevel: 'error' });
  } catch {
    throw new InputError({ source: flag, cause: 'the value is not valid YAML; put it in quotes if it is text' });
  }
  throw new InputError({ source: flag, cause: 'the value is missing (null removes a key)' });
}

function parseSet(assignment: string): Change {
  const flag = `--set ${assignment}`;
  const at = assignment.indexOf('=');
  if (at < 1) throw new InputError({ source: flag, cause: 'expected path=value, such as link.carriers=4' });
  return { flag, path: assignment.slice(0, at).trim(), value: parseValue(flag, assignment.slice(at + 1)) };
}

export async function loadWithFlags(file: string, { scheduler, seed, set = [] }: ScenarioFlags): Promise<Resolved> {
  const changes: Change[] = [];
  if (scheduler !== undefined) changes.push({ flag: `--scheduler ${scheduler}`, path: 'scheduler', value: scheduler });
  if (seed !== undefined) changes.push({ flag: `--seed ${seed}`, path: 'seed', value: parseValue('--seed', seed) });
  return resolveScenario(await readSource(file), [...changes, ...set.map(parseSet)]);
}
