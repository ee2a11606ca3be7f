import { schedulers } from '../../protocols/schedulers/index.ts';
import type { SchedulerSetup } from '../../sim/contracts/scenario.ts';
import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import { looksLikeModule } from '../files/bundle.ts';
import type { Checker } from './checker.ts';
import { matchName, unknownName } from './names.ts';
import { readPluginOptions } from './plugin-options.ts';
import { isMapping, type Mapping } from './source.ts';

export interface ResolvedScheduler {
  readonly setup: SchedulerSetup;
  readonly written: Mapping;
}

const USE = ['scheduler', 'use'];
const OPTIONS = ['scheduler', 'options'];
const useKey = { use: { type: 'text', default: 'coupled', about: '' } } as const;

async function resolvePlugin(checker: Checker, use: string, given: unknown): Promise<ResolvedScheduler | undefined> {
  const { name, written, loaded: create } = await checker.loadPlugin(USE, use);
  const options = readPluginOptions(checker, OPTIONS, given);
  if (typeof create !== 'function') {
    if (create !== undefined)
      checker.report(USE, `the default export of ${use} must be a function that returns the scheduler`);
    return undefined;
  }
  return { setup: { name, create: create as SchedulerFactory, options }, written: { use: written, options } };
}

export async function resolveScheduler(checker: Checker, given: unknown): Promise<ResolvedScheduler | undefined> {
  if (typeof given === 'function') {
    // No file can name it, so the resolved scenario names nothing that would run in its place.
    const setup = { name: given.name || 'function', create: given as SchedulerFactory, options: {} };
    return { setup, written: { use: '(a function)', options: {} } };
  }
  const section = checker.section(['scheduler'], isMapping(given) ? given : { use: given }, useKey, ['options']);
  const { use } = section.values;
  const givenOptions = section.given.options ?? {};
  if (looksLikeModule(use)) return resolvePlugin(checker, use, givenOptions);

  const names = schedulers.map((scheduler) => scheduler.name);
  const builtIn = schedulers.find(({ name }) => name === matchName(use, names));
  if (!builtIn) {
    checker.report(USE, `${unknownName('scheduler', use, names)} (a plugin is named by its file: ./mine.ts)`);
    return undefined;
  }
  const { values: options, written } = checker.section(OPTIONS, givenOptions, builtIn.keys);
  const { name } = builtIn;
  return {
    setup: { name, create: builtIn.create as SchedulerFactory, options },
    written: { use: name, options: written },
  };
}
