/** Derives the JSON Schema of scenarios from the same declarations of keys that the checker uses. */

import { protocols } from '../../protocols/index.ts';
import { schedulers } from '../../protocols/schedulers/index.ts';
import type { Key, Keys, NumericKey } from '../../sim/contracts/keys.ts';
import type { Protocol } from '../../sim/contracts/protocol.ts';
import { activeKeys } from '../../sim/traffic/source.ts';
import { dimensions, isDimension } from '../units.ts';
import { attenuationKeys, channelKeys } from './channel.ts';
import { delaySeriesKeys } from './delay.ts';
import { flowKeys, ownTerminalKeys, scenarioKeys, terminalKeys } from './keys.ts';
import { requestersFor } from './requester.ts';
import { schedulerKeys } from './scheduler.ts';
import { trafficTypes } from './traffic.ts';

type Schema = Record<string, unknown>;

const MODULE_PATH = { type: 'string', pattern: '[/\\\\]|\\.[cm]?[jt]s$' };
const PYTHON_PATH = { type: 'string', pattern: '\\.py$' };

/** Editors complete from the enum. The pattern also accepts other letter cases, as the simulator does. */
function names(choices: readonly string[]): Schema {
  const anyCase = (name: string): string =>
    name
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replaceAll('.', '.?')
      .replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);
  return { anyOf: [{ enum: choices }, { type: 'string', pattern: `^(${choices.map(anyCase).join('|')})$` }] };
}

function numeric({ type, min, max, or, distribution }: NumericKey): Schema {
  const forms: Schema[] = isDimension(type)
    ? [
        {
          type: 'string',
          pattern: '^\\s*[-+]?[0-9._]+([eE][-+]?[0-9]+)?\\s*[^0-9\\s.,]',
          examples: [dimensions[type].example],
        },
      ]
    : [{ type, ...(min === undefined ? { exclusiveMinimum: 0 } : { minimum: min }), maximum: max }];
  if (isDimension(type) && min !== undefined && min <= 0) forms.push({ const: 0 });
  if (or) forms.push(names(or));
  if (distribution) {
    const probability = { type: 'number', minimum: 0, maximum: 1 };
    forms.push({ type: 'object', propertyNames: { pattern: '^[0-9]+$' }, additionalProperties: probability });
  }
  return forms.length === 1 ? forms[0] : { anyOf: forms };
}

function valueSchema(key: Key): Schema {
  switch (key.type) {
    case 'boolean':
      return { type: 'boolean' };
    case 'text': {
      const one = [{ type: 'string' }, { type: 'number' }];
      return { anyOf: key.several ? [...one, { type: 'array', minItems: 1, items: { anyOf: one } }] : one };
    }
    case 'choice':
      return names(key.of);
    case 'group':
      return key.switchable ? { anyOf: [{ type: 'boolean' }, mapping(key.keys)] } : mapping(key.keys);
    case 'list': {
      const list = { type: 'array', minItems: 1, items: { anyOf: [mapping(key.keys), { type: 'array' }] } };
      return key.or ? { anyOf: [names(key.or), list] } : list;
    }
    default:
      return numeric(key);
  }
}

function mapping(keys: Keys, nested: Schema = {}, requiredNested: readonly string[] = []): Schema {
  const properties = Object.entries(keys).map(([name, key]) => [
    name,
    { description: key.about, default: typeof key.default === 'object' ? undefined : key.default, ...valueSchema(key) },
  ]);
  return {
    type: 'object',
    properties: { ...Object.fromEntries(properties), ...nested },
    required: [...new Set([...Object.keys(keys).filter((name) => keys[name].required), ...requiredNested])],
    additionalProperties: false,
  };
}

/** Applies `schema` to a mapping whose `key` holds `value`. */
function when(key: string, value: Schema, schema: Schema): Schema {
  // biome-ignore lint/suspicious/noThenProperty: JSON Schema names it so.
  return { if: { type: 'object', properties: { [key]: value }, required: [key] }, then: schema };
}

/** A built-in one's name or a plugin's path, alone or as the `use` of a mapping that may also hold `keys`. */
function choice(
  noun: string,
  builtIns: readonly { name: string; keys: Keys }[],
  paths: Schema[],
  keys: Keys = {},
): Schema {
  const use = { anyOf: [names(builtIns.map(({ name }) => name)), ...paths] };
  const long = {
    ...mapping(keys, { use, options: { type: 'object' } }),
    allOf: builtIns.map((builtIn) =>
      when('use', names([builtIn.name]), { type: 'object', properties: { options: mapping(builtIn.keys) } }),
    ),
  };
  return { description: `A built-in ${noun}, or the path of a plugin.`, anyOf: [use, long] };
}

/** On a link that takes delays, `propagation` is a time or a series. */
function propagation({ takesDelays }: Protocol, keys: Keys = {}): Schema {
  if (!takesDelays) return {};
  const { about: description, default: byDefault } = keys.propagation;
  return {
    propagation: { description, default: byDefault, anyOf: [valueSchema(keys.propagation), mapping(delaySeriesKeys)] },
  };
}

function protocolSchema(protocol: Protocol): Schema {
  const traffic = { $ref: '#/definitions/traffic' };
  const flow = {
    type: 'object',
    properties: { class: names(protocol.classes.map(({ name }) => name)) },
    required: ['class'],
    allOf: protocol.classes.map(({ name, keys, requests }) => {
      const requester = requests && choice('requester', requestersFor(requests), [MODULE_PATH]);
      return when('class', names([name]), mapping({ ...flowKeys, ...keys }, { traffic, requester }, ['traffic']));
    }),
  };
  // A scenario may define its own modes, so these names are suggested and not enforced.
  const mode = {
    description: terminalKeys.mode.about,
    type: 'string',
    examples: [...new Set(Object.values(protocol.modeSets).flat())],
  };
  const channel = mapping(channelKeys, { attenuation: mapping(attenuationKeys) });
  const terminal = mapping(
    { ...terminalKeys, ...ownTerminalKeys(protocol) },
    { mode, channel, ...propagation(protocol, protocol.terminalKeys), flows: { type: 'array', items: flow } },
  );
  return when(
    'link',
    { type: 'object', properties: { protocol: names([protocol.name]) }, required: ['protocol'] },
    {
      type: 'object',
      properties: {
        link: mapping(protocol.keys, { protocol: {}, ...propagation(protocol, protocol.keys) }),
        terminals: { type: 'array', items: terminal },
      },
    },
  );
}

/** The scenario format as JSON Schema (draft 7), for editors. Units and whatever spans keys are left to `check`. */
export function scenarioJsonSchema(): Record<string, unknown> {
  const protocol = { anyOf: [names(protocols.map(({ name }) => name)), MODULE_PATH] };
  const nested = {
    scheduler: choice('scheduler', schedulers, [MODULE_PATH, PYTHON_PATH], { label: schedulerKeys.label }),
    link: { type: 'object', properties: { protocol }, required: ['protocol'] },
    terminals: { type: 'array', minItems: 1 },
  };
  const traffic = {
    type: 'object',
    properties: { type: { anyOf: [names(trafficTypes.map(({ name }) => name)), MODULE_PATH] } },
    required: ['type'],
    allOf: [
      ...trafficTypes.map(({ name, keys }) => when('type', names([name]), mapping(keys, { type: {} }))),
      when('type', MODULE_PATH, mapping(activeKeys, { type: {}, options: { type: 'object' } })),
    ],
  };
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'damasim scenario',
    ...mapping(scenarioKeys, nested, ['link', 'terminals']),
    allOf: protocols.map(protocolSchema),
    definitions: { traffic },
  };
  // Drops the keywords left undefined.
  return JSON.parse(JSON.stringify(schema));
}
