import { requesters } from '../../protocols/requesters/index.ts';
import type { ServiceClass } from '../../sim/contracts/air-interface.ts';
import type { BuiltInRequester, ClassRequests, RequesterSetup } from '../../sim/contracts/requester.ts';
import { listOf } from '../../sim/kernel/format.ts';
import type { Checker } from './checker.ts';
import { resolveChoice } from './plugin-choice.ts';
import { isMapping, type Mapping, type Path } from './source.ts';

const suits = (builtIn: BuiltInRequester, { kind, byDefault }: ClassRequests): boolean =>
  builtIn === byDefault || builtIn.kinds.includes(kind);

/** The built-in requesters that flows of a class may name. */
export function requestersFor(requests: ClassRequests): BuiltInRequester[] {
  return requesters.filter((builtIn) => suits(builtIn, requests));
}

/** Reads a flow's `requester`, which is at `path`. */
export async function resolveRequester(
  checker: Checker,
  path: Path,
  given: unknown,
  { name: className, unsolicited, contends, requests }: ServiceClass,
): Promise<{ setup: RequesterSetup; written: Mapping } | undefined> {
  if (!requests) {
    const rule = contends ? 'sends without asking' : "asks by its protocol's own rule";
    const why = unsolicited ? 'is granted its minRate and never asks' : rule;
    checker.report(path, `a flow of class ${className} ${why}, so it takes no requester`, 'key');
    return undefined;
  }
  const keys = { use: { type: 'text', default: requests.byDefault.name, about: 'A name or a path.' } } as const;
  const long = isMapping(given) ? given : { use: given };
  const isFunction = typeof long.use === 'function';
  const section = checker.section(path, isFunction ? { ...long, use: undefined } : long, keys, ['options']);
  if (section.faulty.length > 0) return undefined;
  const found = await resolveChoice<RequesterSetup['create']>(
    checker,
    { path, noun: 'requester', builtIns: requesters },
    isFunction ? (long.use as RequesterSetup['create']) : section.values.use,
    long.options ?? {},
  );
  const choices = requestersFor(requests).map(({ name }) => name);
  if (!found?.setup.builtIn || choices.includes(found.setup.name)) return found;
  checker.report(
    [...path, 'use'],
    `${found.setup.name} is not for ${className}, which asks for a ${requests.kind}; those for it are ${listOf(choices)}`,
  );
  return undefined;
}
