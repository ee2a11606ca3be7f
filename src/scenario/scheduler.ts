import { schedulers } from '../../protocols/schedulers/index.ts';
import type { SchedulerSetup } from '../../sim/contracts/scenario.ts';
import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { looksLikeModule } from '../files/bundle.ts';
import type { Checker } from './checker.ts';
import { matchName, unknownName } from './names.ts';
import { declaresOptions, resolvePluginOptions } from './plugin-options.ts';
import { isMapping, type Mapping } from './source.ts';

export interface ResolvedScheduler {
  readonly setup: SchedulerSetup;
  readonly written: Mapping;
  /** Absent for a plugin that declares no `keys`, and so takes any option. */
  readonly optionNames?: readonly string[];
}

const USE = ['scheduler', 'use'];
const OPTIONS = ['scheduler', 'options'];
export const schedulerKeys = {
  use: { type: 'text', default: 'coupled', about: 'A built-in scheduler, or the path of a plugin.' },
  label: { type: 'text', about: 'What results and comparisons call it, to tell one variant from another.' },
} as const;

async function resolvePlugin(checker: Checker, use: string, given: unknown): Promise<ResolvedScheduler | undefined> {
  const { name, written, loaded: create, keys } = await checker.loadPlugin(USE, use);
  const options = resolvePluginOptions(checker, { usePath: USE, optionsPath: OPTIONS }, given, { name: use, keys });
  if (typeof create !== 'function') {
    if (create !== undefined)
      checker.report(USE, `the default export of ${use} must be a function that returns the scheduler`);
    return undefined;
  }
  return {
    setup: { name, create: create as SchedulerFactory, options: options.values },
    written: { use: written, options: options.written },
    optionNames: declaresOptions(keys) ? Object.keys(keys) : undefined,
  };
}

export async function resolveScheduler(checker: Checker, given: unknown): Promise<ResolvedScheduler | undefined> {
  if (typeof given === 'function') {
    // No file can name it, so the resolved scenario names nothing that would run in its place.
    const setup = { name: given.name || 'function', create: given as SchedulerFactory, options: {} };
    return { setup, written: { use: '(a function)', options: {} } };
  }
  const section = checker.section(['scheduler'], isMapping(given) ? given : { use: given }, schedulerKeys, ['options']);
  const { use, label } = section.values;
  const options = section.given.options ?? {};
  const found = looksLikeModule(use)
    ? await resolvePlugin(checker, use, options)
    : resolveBuiltIn(checker, use, options);
  if (!found || label === undefined) return found;
  return { ...found, setup: { ...found.setup, name: label, label }, written: { ...found.written, label } };
}

function resolveBuiltIn(checker: Checker, use: string, givenOptions: unknown): ResolvedScheduler | undefined {
  const names = schedulers.map((scheduler) => scheduler.name);
  const builtIn = schedulers.find(({ name }) => name === matchName(use, names));
  if (!builtIn) {
    checker.report(USE, `${unknownName('scheduler', use, names)} (a plugin is named by its file: ./mine.ts)`);
    return undefined;
  }
  const { values: options, written } = checker.section(OPTIONS, givenOptions, builtIn.keys);
  const { name } = builtIn;
  return {
    setup: { name, builtIn: true, create: builtIn.create as SchedulerFactory, options },
    written: { use: name, options: written },
    optionNames: Object.keys(builtIn.keys),
  };
}
