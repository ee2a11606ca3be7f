/**
 * Orders terminals and flows by name. Whatever is staggered by its place in this order is then unaffected by the order
 * of the lines in the scenario file.
 */

import type { Flow, Terminal } from '../contracts/terminal.ts';

function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

function compareTerminals(a: Terminal, b: Terminal): number {
  return compareText(a.setup.entry, b.setup.entry) || a.id - b.id;
}

/** Each terminal's place in the order of names, by id. */
export function terminalPlaces(terminals: readonly Terminal[]): Int32Array {
  const places = new Int32Array(terminals.length);
  for (const [place, { id }] of terminals.toSorted(compareTerminals).entries()) places[id] = place;
  return places;
}

export function inNameOrder<Each extends Flow>(flows: readonly Each[]): Each[] {
  return flows.toSorted((a, b) => compareTerminals(a.terminal, b.terminal) || compareText(a.setup.name, b.setup.name));
}
