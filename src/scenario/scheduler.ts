import { schedulers } from '../../protocols/schedulers/index.ts';
import type { SchedulerSetup } from '../../sim/contracts/scenario.ts';
import type { SchedulerFactory } from '../../sim/contracts/scheduler.ts';
import type { Checker } from './checker.ts';
import { resolveChoice } from './plugin-choice.ts';
import { isMapping, type Mapping } from './source.ts';

interface ResolvedScheduler {
  readonly setup: SchedulerSetup;
  readonly written: Mapping;
  /** Absent for a plugin that declares no `keys`, and so takes any option. */
  readonly optionNames?: readonly string[];
}

const CHOICES = { path: ['scheduler'], noun: 'scheduler', builtIns: schedulers };
export const schedulerKeys = {
  use: { type: 'text', default: 'coupled', about: 'A built-in scheduler, or the path of a plugin.' },
  label: { type: 'text', about: 'What results and comparisons call it, to tell one variant from another.' },
} as const;

export async function resolveScheduler(checker: Checker, given: unknown): Promise<ResolvedScheduler | undefined> {
  if (typeof given === 'function') return resolveChoice(checker, CHOICES, given as SchedulerFactory, {});
  const section = checker.section(['scheduler'], isMapping(given) ? given : { use: given }, schedulerKeys, ['options']);
  const { use, label } = section.values;
  const found = await resolveChoice<SchedulerFactory>(checker, CHOICES, use, section.given.options ?? {});
  if (!found || label === undefined) return found;
  return { ...found, setup: { ...found.setup, name: label, label }, written: { ...found.written, label } };
}
