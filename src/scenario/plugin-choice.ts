/** A scheduler or a requester is chosen by `{ use, options }`, where `use` is a built-in one's name or a plugin's path. */

import type { Keys } from '../../sim/contracts/keys.ts';
import { looksLikeModule } from '../files/plugins/bundle.ts';
import { matchName, unknownName } from '../names.ts';
import type { Checker } from './checker.ts';
import { declaresOptions, type PluginPaths, resolvePluginOptions } from './plugin-options.ts';
import type { Mapping, Path } from './source.ts';

interface Choices {
  /** The path of the mapping that holds `use` and `options`. */
  readonly path: Path;
  /** What is being chosen, for error messages. */
  readonly noun: string;
  readonly builtIns: readonly { readonly name: string; readonly keys: Keys; readonly create: unknown }[];
}

interface Choice<Factory> {
  readonly setup: {
    readonly name: string;
    readonly builtIn?: boolean;
    readonly create: Factory;
    readonly options: Mapping;
  };
  /** The choice as the resolved scenario states it. */
  readonly written: Mapping;
  /** Absent for a plugin that declares no `keys`, and so takes any option. */
  readonly optionNames?: readonly string[];
}

type AnyFactory = (...args: never[]) => unknown;

/**
 * Loads a scheduler, a requester or a traffic source, and checks its options. `purpose` completes the sentence "it must be
 * a function that ...". Returns undefined after reporting a fault.
 */
export async function resolvePlugin<Factory extends AnyFactory>(
  checker: Checker,
  paths: PluginPaths,
  use: string | Factory,
  givenOptions: unknown,
  purpose: string,
): Promise<Choice<Factory> | undefined> {
  // A function has no path to write in the resolved scenario, so the placeholder there names nothing that could run.
  const { name, written, loaded, keys } =
    typeof use === 'string'
      ? await checker.loadPlugin(paths.usePath, use)
      : { name: use.name || 'function', written: '(a function)', loaded: use, keys: undefined };
  const options = resolvePluginOptions(checker, paths, givenOptions, { name: String(use), keys });
  if (typeof loaded !== 'function') {
    if (loaded !== undefined)
      checker.report(paths.usePath, `the default export of ${use} must be a function that ${purpose}`);
    return undefined;
  }
  return {
    setup: { name, create: loaded as Factory, options: options.values },
    written: { use: written, options: options.written },
    optionNames: declaresOptions(keys) ? Object.keys(keys) : undefined,
  };
}

/** A program may also give the factory itself as `use`. Returns undefined after reporting a fault. */
export async function resolveChoice<Factory extends AnyFactory>(
  checker: Checker,
  { path, noun, builtIns }: Choices,
  use: string | Factory,
  givenOptions: unknown,
): Promise<Choice<Factory> | undefined> {
  const paths = { usePath: [...path, 'use'], optionsPath: [...path, 'options'] };
  if (typeof use === 'string' && !looksLikeModule(use)) {
    const names = builtIns.map(({ name }) => name);
    const builtIn = builtIns.find(({ name }) => name === matchName(use, names));
    if (!builtIn) {
      checker.report(paths.usePath, `${unknownName(noun, use, names)} (a plugin is named by its file: ./mine.ts)`);
      return undefined;
    }
    const { values: options, written } = checker.section(paths.optionsPath, givenOptions, builtIn.keys);
    return {
      setup: { name: builtIn.name, builtIn: true, create: builtIn.create as Factory, options },
      written: { use: builtIn.name, options: written },
      optionNames: Object.keys(builtIn.keys),
    };
  }
  return resolvePlugin(checker, paths, use, givenOptions, `returns the ${noun}`);
}
