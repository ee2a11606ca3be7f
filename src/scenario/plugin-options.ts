import type { Keys } from '../../sim/contracts/keys.ts';
import { isDeepStrictEqual } from '../platform.ts';
import { describe, dimensions } from '../units.ts';
import type { Checker } from './checker.ts';
import { readValue } from './read-value.ts';
import { isMapping, type Mapping, type Path } from './source.ts';

/** The scenario keys that name a plugin and that hold its options. */
export interface PluginPaths {
  readonly usePath: Path;
  readonly optionsPath: Path;
}

/** A plugin that declares no `keys` takes any options, so long as the result's JSON can record them. */
function readPluginOptions(checker: Checker, path: Path, given: unknown): Mapping {
  if (!isMapping(given)) {
    checker.report(path, `expected a mapping of keys to values, found ${describe(given)}`);
    return {};
  }
  const options: Mapping = JSON.parse(JSON.stringify(given));
  for (const name of Object.keys(given)) {
    if (!isDeepStrictEqual(options[name], given[name])) {
      checker.report(
        [...path, name],
        'JSON cannot hold this value, so the result could not record it; put it in quotes',
      );
    }
  }
  return options;
}

const KEY_TYPES = ['integer', 'number', 'boolean', 'text', 'choice', 'group', 'list', ...Object.keys(dimensions)];

/** What is wrong with the `keys` that a plugin exports, if anything. */
export function faultInKeys(keys: unknown, place: string): string | undefined {
  if (!isMapping(keys)) return `${place} must be an object with an entry for each option`;
  for (const [name, key] of Object.entries(keys)) {
    if (!isMapping(key) || !KEY_TYPES.includes(String(key.type)))
      return `${place}.${name} needs a type, one of ${KEY_TYPES.join(', ')}`;
    if (key.type === 'choice' && !Array.isArray(key.of))
      return `${place}.${name} needs a list of its choices, under "of"`;
    const isNested = key.type === 'group' || key.type === 'list';
    const fault = isNested ? faultInKeys(key.keys, `${place}.${name}.keys`) : undefined;
    if (fault) return fault;
    if (isNested || key.default === undefined || typeof key.default === 'object') continue;
    const reading = readValue(name, key as unknown as Parameters<typeof readValue>[1], key.default);
    if ('cause' in reading) return `the default of ${place}.${name} is not valid: ${reading.cause}`;
  }
  return undefined;
}

/** Whether an export named `keys` declares options. A plugin written for 0.1 may use that name for something else. */
export function declaresOptions(keys: unknown): keys is Mapping {
  return isMapping(keys) && Object.values(keys).every(isMapping);
}

/**
 * A plugin's options, as it is given them and as the resolved scenario states them. If it exports `keys`, they are checked
 * and filled in as a built-in's are.
 */
export function resolvePluginOptions(
  checker: Checker,
  { usePath, optionsPath }: PluginPaths,
  given: unknown,
  { name, keys }: { readonly name: string; readonly keys: unknown },
): { values: Mapping; written: Mapping } {
  const fault = declaresOptions(keys) ? faultInKeys(keys, 'keys') : undefined;
  if (fault) checker.report(usePath, `${name}: ${fault}`);
  if (declaresOptions(keys) && !fault) return checker.section(optionsPath, given, keys as Keys);
  const options = readPluginOptions(checker, optionsPath, given);
  return { values: options, written: options };
}
