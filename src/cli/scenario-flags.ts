/** Reads the flags that several commands share. */

import { availableParallelism } from 'node:os';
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

/** `--scheduler` takes a name, a path, or the long form: `{ use: coupled, options: { alpha: 2 } }`. */
export function schedulerChange(text: string): Change {
  const flag = `--scheduler ${text}`;
  return { flag, path: 'scheduler', value: text.trimStart().startsWith('{') ? parseValue(flag, text) : text };
}

export function changesOf({ scheduler, seed, set = [] }: ScenarioFlags): Change[] {
  return [
    ...(scheduler === undefined ? [] : [schedulerChange(scheduler)]),
    ...(seed === undefined ? [] : [{ flag: `--seed ${seed}`, path: 'seed', value: parseValue('--seed', seed) }]),
    ...set.map(parseSet),
  ];
}

export async function loadWithFlags(file: string, flags: ScenarioFlags): Promise<Resolved> {
  return resolveScenario(await readSource(file), changesOf(flags));
}

export function readCount(flag: string, text: string, most = Infinity): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  const range = most < Infinity ? `from 1 to ${most}` : 'above zero';
  throw new InputError({ source: `${flag} ${text}`, cause: `expected a whole number ${range}` });
}

export function readJobs(text: string | undefined): number {
  return text === undefined ? availableParallelism() : readCount('--jobs', text, 1024);
}
