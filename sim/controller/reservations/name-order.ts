import type { Flow } from '../../contracts/terminal.ts';

const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** Whatever is staggered by its place in this order is unaffected by the order of the lines in the scenario file. */
export function inNameOrder(flows: readonly Flow[]): Flow[] {
  return flows.toSorted(
    (a, b) =>
      compareText(a.terminal.setup.entry, b.terminal.setup.entry) ||
      a.terminal.id - b.terminal.id ||
      compareText(a.setup.name, b.setup.name),
  );
}
