/** Compares sharing a beam among all terminals at once with sharing it by area, then by segment, then by terminal. */

import { fairShare } from 'damasim/decomposition';
import { beam } from './thesis-problems.ts';
import { curve, finding, jainIndex, percent, range, type Study, sum } from './tools.ts';

const { area, segment, request, minimum, priority } = beam;
const cellsPerSlot = area.map((number) => (number < 3 ? 1 : 2));
const [min, max] = [minimum, request].map((cells) =>
  cells.map((count, terminal) => Math.ceil(count / cellsPerSlot[terminal])),
);

/** Each of `levels` gives every terminal's group. Shares the slots equally among the first level's groups, and recurses. */
function divide(
  terminals: number[],
  capacity: number,
  levels: readonly (readonly number[])[],
  weight: readonly number[],
  slots: number[],
): number[] {
  const [keys = range(area.length), ...below] = levels;
  const parties = [...new Set(terminals.map((terminal) => keys[terminal]))].map((key) =>
    terminals.filter((terminal) => keys[terminal] === key),
  );
  const total = (of: readonly number[]): number[] => parties.map((party) => sum(party.map((terminal) => of[terminal])));
  const { x } = fairShare({
    weight: levels.length > 0 ? parties.map(() => 1) : total(weight),
    min: total(min),
    max: total(max),
    limits: [{ capacity }],
  });
  for (const [index, party] of parties.entries()) {
    if (levels.length > 0) divide(party, x[index], below, weight, slots);
    else slots[party[0]] = x[index];
  }
  return slots;
}

/** Rounded down, as in the thesis. */
const cellsOf = (levels: readonly (readonly number[])[], weight = priority): number[] =>
  divide(range(area.length), 100, levels, weight, []).map((slots, terminal) =>
    Math.min(request[terminal], Math.floor(slots + 1e-9) * cellsPerSlot[terminal]),
  );

export const hierarchical: Study = () => {
  const global = cellsOf([]);
  const inSteps = cellsOf([area, segment]);
  const loss = 1 - jainIndex(inSteps.map((cells, terminal) => cells / global[terminal]));
  const byService = (cells: number[]): string =>
    [2, 1.75, 1.5, 1.25, 1]
      .map((service) => sum(cells.filter((_, terminal) => priority[terminal] === service)))
      .join(', ');
  const row = (name: string, printed: string, cells: number[]) =>
    finding(`Table 4.4, cells by service ${name}`, printed, byService(cells), byService(cells) === printed);
  return {
    source: 'Morell 2008, 4.6.1',
    findings: [
      finding('Fairness that hierarchical allocation loses', 'about 12%', percent(loss), Math.abs(loss - 0.12) < 0.03),
      row('with priorities', '35, 36, 44, 25, 7', global),
      row(
        'without',
        '31, 33, 44, 31, 10',
        cellsOf(
          [],
          priority.map(() => 1),
        ),
      ),
    ],
    charts: [
      {
        x: 'Terminal',
        y: 'Cells',
        points: [...curve('request', request), ...curve('global', global), ...curve('hierarchical', inSteps)],
      },
    ],
  };
};
