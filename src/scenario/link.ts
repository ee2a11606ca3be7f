/** Reads `link`: finds the protocol, and lets it configure the link from its own keys. */

import { protocols } from '../../protocols/index.ts';
import { MOST_SLOTS } from '../../sim/contracts/air-interface.ts';
import type { Delay } from '../../sim/contracts/delay.ts';
import type { Link, Protocol } from '../../sim/contracts/protocol.ts';
import type { TerminalSetup } from '../../sim/contracts/setup.ts';
import { formatCount } from '../../sim/kernel/format.ts';
import { describeFailure, withPluginStack } from '../failure.ts';
import { looksLikeModule } from '../files/plugins/bundle.ts';
import { matchName, unknownName } from '../names.ts';
import type { Checker } from './checker.ts';
import { resolveDelay, withoutSeries } from './delay.ts';
import { faultInKeys } from './plugin-options.ts';
import { faultInLink, faultInProtocol } from './protocol-faults.ts';
import { isMapping, type Mapping } from './source.ts';

export interface ResolvedLink {
  readonly protocol: Protocol;
  readonly link: Link;
  /** The default for terminals that state no delay of their own. Undefined if the protocol takes no delays. */
  readonly delay: Delay | undefined;
  /** No key of the link has a fault, so other checks may rely on its figures. */
  readonly valid: boolean;
  /** The keys that name its modes and carrier groups have no fault, so names can be checked against them. */
  readonly namesValid: boolean;
  readonly written: Mapping;
}

const PATH = ['link', 'protocol'];
const protocolKey = { protocol: { type: 'text', required: true, about: '' } } as const;

function isProtocol(value: unknown): value is Protocol {
  return (
    isMapping(value) && isMapping(value.keys) && Array.isArray(value.classes) && typeof value.configure === 'function'
  );
}

async function findProtocol(checker: Checker, given: string): Promise<[Protocol, string] | undefined> {
  if (looksLikeModule(given)) {
    const { loaded, written } = await checker.loadPlugin(PATH, given);
    if (!isProtocol(loaded)) {
      if (loaded !== undefined)
        checker.report(PATH, `${given} must export a protocol, with keys, classes and configure()`);
      return undefined;
    }
    const fault = faultInProtocol(loaded);
    if (fault) checker.report(PATH, `${given}: ${fault}`);
    return fault ? undefined : [loaded, written];
  }
  const names = protocols.map((protocol) => protocol.name);
  const protocol = protocols.find(({ name }) => name === matchName(given, names));
  if (!protocol) checker.report(PATH, unknownName('protocol', given, names));
  return protocol && [protocol, protocol.name];
}

export async function resolveLink(checker: Checker, given: unknown): Promise<ResolvedLink | undefined> {
  const { protocol: name } = checker.section(['link'], given, protocolKey, 'any').values;
  const found = name === undefined ? undefined : await findProtocol(checker, name);
  if (!found) return undefined;

  const [protocol, writtenName] = found;
  const section = checker.section(['link'], protocol.takesDelays ? withoutSeries(given) : given, protocol.keys, [
    'protocol',
  ]);
  // What looks like a fault of the scenario's may be one of the plugin's own keys.
  const keysFault = section.valid ? undefined : faultInKeys(protocol.keys, 'keys');
  if (keysFault) checker.report(PATH, `${writtenName}: ${keysFault}`);
  const delay = protocol.takesDelays ? await resolveDelay(checker, section, given) : undefined;
  let valid = section.valid && (delay !== undefined || !protocol.takesDelays || !protocol.keys.propagation);
  const fail = (cause: string): undefined => {
    checker.report(PATH, `${writtenName} failed to configure the link: ${cause}`);
  };
  try {
    const link = withPluginStack(() =>
      protocol.configure(section.values, (key, cause) => {
        valid = false;
        section.reject(key, cause);
      }),
    );
    const fault = valid ? faultInLink(link) : undefined;
    if (fault) return fail(fault);
    if (!link.groups.every(({ layouts }) => layouts.every(({ slots }) => slots <= MOST_SLOTS))) {
      valid = false;
      checker.report(
        PATH,
        `this makes a ${link.frameName} of more than ${formatCount(MOST_SLOTS)} ${link.slotName}s, which is the limit`,
      );
    }
    const namesValid = !section.faulty.some((key) => protocol.keys[key].type === 'list');
    return { protocol, link, delay, valid, namesValid, written: { protocol: writtenName, ...section.written } };
  } catch (error) {
    return section.valid ? fail(describeFailure(error)) : undefined;
  }
}

/** The link as it is with these entries of `terminals` on it. Undefined if it cannot take them. */
export function fitLink(
  checker: Checker,
  link: Link,
  entries: readonly (TerminalSetup | undefined)[],
): Link | undefined {
  let valid = true;
  const fitted = link.withTerminals?.(
    entries.flatMap((terminal) => terminal ?? []),
    (terminal, key, cause) => {
      valid = false;
      checker.report(['terminals', entries.indexOf(terminal), key], cause);
    },
  );
  return valid ? (fitted ?? link) : undefined;
}
