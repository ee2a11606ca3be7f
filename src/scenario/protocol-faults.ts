/**
 * Checks what a protocol plugin declares. Its types are not checked when it is loaded, and a missing number would give wrong
 * figures in place of an error.
 */

import { delayKeys } from '../../sim/channel/delay-keys.ts';
import type { ServiceClass } from '../../sim/contracts/air-interface.ts';
import type { Keys } from '../../sim/contracts/keys.ts';
import type { Link, Protocol } from '../../sim/contracts/protocol.ts';
import { terminalKeys } from './keys.ts';
import { isMapping } from './source.ts';

/** A list holds the shape of each of its items. */
type Shape = 'number' | 'string' | 'function' | readonly [Shape] | { readonly [member: string]: Shape };

/** The members that a run cannot do without. */
const PROTOCOL: Shape = { classes: [{ name: 'string', priority: 'number' }] };
const MODE: Shape = { name: 'string', roomBytes: 'number', bytesPerSlot: 'number' };
const LINK: Shape = {
  frameNs: 'number',
  groups: [{ weight: 'number', layouts: [{ slots: 'number', slotsPerTerminal: 'number', modes: [MODE] }] }],
  encapsulation: {
    costBytes: 'function',
    pack: 'function',
    grantOverheadBytes: 'number',
    splitOverheadBytes: 'number',
  },
  preambleSlots: 'number',
  schedulingLatencyNs: 'number',
  start: 'function',
};

function faultInShape(value: unknown, shape: Shape, place: string): string | undefined {
  if (typeof shape === 'string')
    return typeof value === shape && !Number.isNaN(value) ? undefined : `${place} must be a ${shape}, and is ${value}`;
  if (Array.isArray(shape)) {
    if (!Array.isArray(value) || value.length === 0) return `${place} must be a list that is not empty`;
    return value.map((item, index) => faultInShape(item, shape[0], `${place}[${index}]`)).find(Boolean);
  }
  if (!isMapping(value)) return `${place} must be an object`;
  return Object.entries(shape)
    .map(([name, member]) => faultInShape(value[name], member, `${place}.${name}`))
    .find(Boolean);
}

function faultInClass({ name, requests }: ServiceClass): string | undefined {
  if (!requests) return undefined;
  const { kind, byDefault } = requests;
  if (typeof byDefault?.create !== 'function') return `class ${name} needs a requester as byDefault, such as backlog`;
  const isForOthers = byDefault.kinds?.length > 0 && !byDefault.kinds.includes(kind);
  return isForOthers ? `class ${name} asks for a ${kind}, which its requester ${byDefault.name} does not` : undefined;
}

export function faultInProtocol(protocol: Protocol): string | undefined {
  const { keys, terminalKeys: own = {}, classes, takesDelays } = protocol;
  const fault = faultInShape(protocol, PROTOCOL, 'protocol') ?? classes.map(faultInClass).find(Boolean);
  if (fault) return fault;
  const clash = Object.entries(terminalKeys as Keys).find(([name, { type }]) => own[name] && own[name].type !== type);
  if (clash) return `terminalKeys.${clash[0]} has the name of a key that every terminal takes`;
  const hasDelayKeys = own.propagation === delayKeys.propagation || [keys.orbit, own.orbit].includes(delayKeys.orbit);
  return hasDelayKeys && !takesDelays ? 'it has delayKeys, which are read only if it sets takesDelays' : undefined;
}

export function faultInLink(link: Link): string | undefined {
  return faultInShape(link, LINK, 'link');
}
