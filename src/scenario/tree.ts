/** Joins the terminals of a mesh to their parents, and refuses cycles and unknown parents. */

import type { RelaySetup, TerminalSetup } from '../../sim/contracts/setup.ts';
import { unknownName } from '../names.ts';
import type { Checker } from './checker.ts';
import { MAX_HOPS } from './keys.ts';

/** An entry of `terminals`, before the relays on its way to the base station are known. */
export interface UnjoinedEntry {
  readonly entry: string | undefined;
  readonly names: readonly string[];
  readonly parent: string | undefined;
  /** Missing if the entry has a fault. */
  readonly setup: Omit<TerminalSetup, 'relays'> | undefined;
}

const BASE_STATION = /^(bs|base|base[-_ ]?station|root|hub|gateway)$/i;

function unknownParent(parent: string, entries: readonly UnjoinedEntry[]): string {
  const several = entries.find(({ entry }) => entry === parent)?.names;
  if (several)
    return `"${parent}" is ${several.length} terminals; name one of them, from ${several[0]} to ${several.at(-1)}`;
  if (BASE_STATION.test(parent))
    return `no terminal is named "${parent}"; one with no parent sends to the base station`;
  return unknownName(
    'parent',
    parent,
    entries.flatMap(({ names }) => names),
  );
}

/** The entries' setups, in order. One is missing if it has a fault, or lies behind one that has. */
export function joinTree(checker: Checker, entries: readonly UnjoinedEntry[]): (TerminalSetup | undefined)[] {
  // A large scenario is seldom a mesh, and is spared an index of all its names.
  if (entries.every(({ parent }) => parent === undefined))
    return entries.map(({ setup }) => setup && { ...setup, relays: [] });
  const indexOf = new Map(entries.flatMap(({ names }, index) => names.map((name) => [name, index] as const)));
  const report = (index: number, cause: string): void => checker.report(['terminals', index, 'parent'], cause);
  const setups = new Map<number, TerminalSetup | undefined>();
  const relays = new Map<string, RelaySetup>();

  /** Adds the relays to an entry. Its parent's entry must have been done first. */
  const withRelays = (index: number): TerminalSetup | undefined => {
    const { parent, setup } = entries[index];
    if (parent === undefined) return setup && { ...setup, relays: [] };
    const above = setups.get(indexOf.get(parent) ?? -1);
    // If some entry's name has a fault, that entry may be the parent that is meant.
    if (!indexOf.has(parent) && entries.every(({ names }) => names.length > 0))
      report(index, unknownParent(parent, entries));
    if (!above || !setup) return undefined;
    if (above.relays.length + 2 > MAX_HOPS) {
      report(index, `this puts it ${MAX_HOPS + 1} hops from the base station; the limit is ${MAX_HOPS}`);
      return undefined;
    }
    const relay = relays.get(parent) ?? { name: parent, setup: above };
    relays.set(parent, relay);
    return { ...setup, relays: [relay, ...above.relays] };
  };

  for (const start of entries.keys()) {
    const visited = new Set<number>();
    let at: number | undefined = start;
    for (; at !== undefined && !setups.has(at) && !visited.has(at); at = indexOf.get(entries[at].parent ?? ''))
      visited.add(at);
    const path = [...visited];
    if (at !== undefined && visited.has(at)) {
      const cycle = path.slice(path.indexOf(at)).map((index) => entries[index].parent);
      const shown = cycle.length > MAX_HOPS ? [...cycle.slice(0, 3), '...', cycle.at(-1)] : cycle;
      report(
        at,
        `the parents form a cycle that never reaches the base station: ${[cycle.at(-1), ...shown].join(' -> ')}`,
      );
    }
    for (const index of path.reverse()) setups.set(index, withRelays(index));
  }
  return entries.map((_, index) => setups.get(index));
}
