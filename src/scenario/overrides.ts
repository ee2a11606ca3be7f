/** Applies `--set` and similar changes to a scenario before it is checked. */

import { InputError, type Problem } from '../input-error.ts';
import { matchName, unknownName } from '../names.ts';
import { isMapping, type Mapping, type Path } from './source.ts';

/** The parts of a flow's path: `terminals`, an entry, `flows`, and the flow. */
const FLOW_PATH_LENGTH = 4;

/** A value to put in place of the scenario's own. */
export interface Change {
  /** How the user gave it, for error messages. */
  readonly flag: string;
  /** Dotted. A list entry is chosen by its name or index. */
  readonly path: string;
  /** Null removes the key, so that its default applies. */
  readonly value: unknown;
}

export interface Override {
  readonly flag: string;
  readonly path: Path;
  /** How many parts of `path` the scenario had already. */
  readonly madeFrom: number;
}

/** A terminal's or a flow's name; a flow with none goes by its class. */
export function entryName(entry: unknown): string | undefined {
  const name = isMapping(entry) ? (entry.name ?? entry.class) : undefined;
  return typeof name === 'string' || Number.isFinite(name) ? String(name) : undefined;
}

/** The entry that the first parts name, and how many parts that took: a name may hold dots. */
function findEntry(list: readonly unknown[], parts: readonly string[]): [index: number, taken: number] | string {
  const names = list.map((entry) => entryName(entry) ?? '');
  for (let taken = parts.length; taken > 0; taken--) {
    const name = matchName(parts.slice(0, taken).join('.'), names);
    if (name !== undefined) return [names.indexOf(name), taken];
  }
  if (!/^\d+$/.test(parts[0])) return unknownName('entry', parts[0], names.filter(Boolean));
  const index = Number(parts[0]);
  return index < list.length ? [index, 1] : `there is no entry ${index}: the list has ${list.length}, counted from 0`;
}

function findPath(data: unknown, { flag, path: dotted }: Change): Override | Problem {
  const parts = dotted.replace(/\[(\d+)\]/g, '.$1').split('.');
  if (parts.includes('')) return { source: flag, cause: 'a path is keys joined by dots, such as link.carriers' };
  const path: (string | number)[] = [];
  let madeFrom = 0;
  for (let node = data; parts.length > 0; ) {
    // `arq: true` is short for a mapping of defaults, so a key may be set under it.
    if (path.at(-1) === 'arq' && typeof node === 'boolean') node = {};
    if (Array.isArray(node)) {
      const found = findEntry(node, parts);
      if (typeof found === 'string') return { source: flag, cause: found };
      path.push(found[0]);
      parts.splice(0, found[1]);
      node = node[found[0]];
    } else if (isMapping(node) || node === undefined || node === null) {
      const key = String(parts.shift());
      path.push(key);
      node = node && Object.hasOwn(node, key) ? node[key] : undefined;
    } else {
      return { source: flag, cause: `"${path.at(-1)}" is a single value, with no key "${parts[0]}" under it` };
    }
    if (node !== undefined) madeFrom = path.length;
  }
  return { flag, path, madeFrom };
}

/** A copy of `node` with `value` at the path. Nothing is changed in place, since YAML aliases share their objects. */
export function withValue(node: unknown, [part, ...rest]: Path, value: unknown): unknown {
  if (part === undefined) return value;
  if (Array.isArray(node) && typeof part === 'number') {
    return rest.length === 0 && value === null
      ? node.toSpliced(part, 1)
      : node.with(part, withValue(node[part], rest, value));
  }
  const mapping = isMapping(node) ? node : {};
  return { ...mapping, [part]: withValue(mapping[part], rest, value) ?? undefined };
}

/** `scheduler: name` is short for `scheduler: { use: name }`. */
function withLongScheduler(data: Mapping): Mapping {
  return isMapping(data.scheduler) ? data : { ...data, scheduler: { use: data.scheduler } };
}

export function valueAt(data: unknown, path: Path): unknown {
  return path.reduce((node: unknown, part) => (node as Mapping | undefined)?.[part], data);
}

/** `requester: name` is short for `requester: { use: name }`. Naming the one that is there already keeps its options. */
function withLongRequester(data: Mapping, change: Change): [Mapping, Change] {
  const [, flowPath, rest] =
    /^(terminals\W.*\.flows\W.*)\.requester(\.use|\.options(?:\..*)?)?$/.exec(change.path) ?? [];
  const flow = flowPath === undefined ? undefined : findPath(data, { ...change, path: flowPath });
  if (!flow || 'cause' in flow || flow.path.length !== FLOW_PATH_LENGTH) return [data, change];
  const path = [...flow.path, 'requester'];
  const given = valueAt(data, path);
  if (given === undefined) return [data, change];
  const long = isMapping(given) ? given : { use: given };
  const isSame = rest === undefined && change.value === long.use;
  return [withValue(data, path, long) as Mapping, isSame ? { ...change, path: `${change.path}.use` } : change];
}

export function applyChanges(original: unknown, changes: readonly Change[]): { data: unknown; overrides: Override[] } {
  let data = original;
  const overrides: Override[] = [];
  const problems: Problem[] = [];
  for (let change of changes) {
    if (!isMapping(data)) break;
    if (change.path.split('.')[0] === 'scheduler') {
      const long = withLongScheduler(data);
      // Naming the scenario's own scheduler keeps its options. Naming another drops them, since it would not know them.
      if (change.path === 'scheduler' && change.value === (long.scheduler as Mapping).use) {
        change = { ...change, path: 'scheduler.use' };
      }
      data = long;
    } else {
      [data, change] = withLongRequester(data, change);
    }
    const found = findPath(data, change);
    if ('cause' in found) {
      problems.push(found);
    } else {
      data = withValue(data, found.path, change.value);
      overrides.push(found);
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return { data, overrides };
}
