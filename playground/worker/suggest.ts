/** Completion for a scenario, from its JSON Schema. */

import { parseDocument } from 'yaml';
import { scenarioJsonSchema } from '../../src/scenario/json-schema.ts';
import type { Suggestion } from '../messages.ts';

/** The keywords that our schema uses. */
interface Schema {
  readonly $ref?: string;
  readonly definitions?: Record<string, Schema>;
  readonly properties?: Record<string, Schema>;
  readonly items?: Schema;
  readonly anyOf?: Schema[];
  readonly allOf?: { if: Schema; then: Schema }[];
  readonly type?: string;
  readonly enum?: string[];
  readonly pattern?: string;
  readonly examples?: string[];
  readonly default?: unknown;
  readonly description?: string;
}

/** A marker that is inserted at the cursor, so that the same place can be found in the parsed scenario. */
const CURSOR = 'damasimCursor';
let root: Schema | undefined;

const childOf = (data: unknown, key: string): unknown => (data as Record<string, unknown> | undefined)?.[key];

function matches(schema: Schema, data: unknown): boolean {
  if (schema.anyOf) return schema.anyOf.some((form) => matches(form, data));
  if (schema.properties)
    return Object.entries(schema.properties).every(([key, inner]) => matches(inner, childOf(data, key)));
  if (typeof data !== 'string') return false;
  return schema.enum?.includes(data) ?? new RegExp(schema.pattern ?? '').test(data);
}

/** The schema, and all those within it that apply to this data. */
function expand(schema: Schema | undefined, data: unknown): Schema[] {
  if (!schema) return [];
  const inner = [
    root?.definitions?.[schema.$ref?.split('/').at(-1) ?? ''],
    ...(schema.anyOf ?? []),
    ...(schema.allOf ?? []).flatMap((rule) => (matches(rule.if, data) ? rule.then : [])),
  ];
  return [schema, ...inner.flatMap((form) => expand(form, data))];
}

function valuesOf(schema: Schema): Suggestion[] {
  const values = [schema.default, schema.enum, schema.examples, schema.type === 'boolean' ? [true, false] : []].flat();
  return values.flatMap((value) => (value === undefined ? [] : { label: String(value) }));
}

function suggestIn(given: readonly (Schema | undefined)[], data: unknown): Suggestion[] {
  const schemas = given.flatMap((schema) => expand(schema, data));
  if (data === CURSOR) return schemas.flatMap(valuesOf);
  if (typeof data !== 'object' || data === null) return [];
  if (CURSOR in data) {
    const keys = schemas.flatMap(({ properties = {} }) => Object.entries(properties));
    return keys.flatMap(([label, { description }]) =>
      label in data || label.startsWith('$') ? [] : { label, apply: `${label}: `, info: description },
    );
  }
  return Object.entries(data).flatMap(([key, child]) =>
    suggestIn(
      schemas.map((schema) => (Array.isArray(data) ? schema.items : schema.properties?.[key])),
      child,
    ),
  );
}

/** `before` and `after` are the text on each side of the word that is being typed. */
export function suggest(before: string, after: string): Suggestion[] {
  root ??= scenarioJsonSchema();
  const isValue = /: +$/.test(before);
  const hasColon = after.startsWith(':');
  let found: Suggestion[];
  try {
    const text = before + CURSOR + (isValue || hasColon ? '' : ': 0') + after;
    found = suggestIn([root], parseDocument(text, { merge: true, logLevel: 'silent' }).toJS());
  } catch {
    // The YAML has an alias with no anchor, or one that contains itself. The scenario's checks report that.
    return [];
  }
  const byLabel = new Map<string, Suggestion>();
  for (const { label, apply, info } of found)
    byLabel.set(label, { label, apply: hasColon ? undefined : apply, info: info ?? byLabel.get(label)?.info });
  return [...byLabel.values()];
}
