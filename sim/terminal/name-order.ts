/** An order that does not depend on the order of the lines in a file, for things that are spread out by their place in it. */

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
