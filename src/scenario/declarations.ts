/** What terminals refer to by name: segments and rain cells. */

import type { RainModel } from '../../sim/channel/rain.ts';
import { formatRate } from '../../sim/format.ts';
import type { SegmentSetup } from '../../sim/setup.ts';
import type { Checker, Section } from './checker.ts';
import type { scenarioKeys } from './keys.ts';
import { fitRainCell } from './rain-cells.ts';

export interface Declarations {
  readonly segments: Map<string, SegmentSetup>;
  /** With no list of segments, a terminal's `segment` makes one, with no guarantee and no cap. */
  readonly segmentsListed: boolean;
  /** Undefined for one that has a fault. */
  readonly rainCells: ReadonlyMap<string, RainModel | undefined>;
  /** False when a list has a fault, and a name missing from it proves nothing. */
  readonly complete: boolean;
}

export async function resolveDeclarations(
  checker: Checker,
  { values, given, faulty }: Section<typeof scenarioKeys>,
): Promise<Declarations> {
  const segments = new Map<string, SegmentSetup>();
  for (const [index, { name, priority, minRate: minBps = 0, maxRate: maxBps = Infinity }] of (
    values.segments ?? []
  ).entries()) {
    if (segments.has(name)) checker.report(['segments', index, 'name'], 'another segment has this name');
    if (minBps > maxBps)
      checker.report(['segments', index, 'minRate'], `this is more than its maxRate of ${formatRate(maxBps)}`);
    segments.set(name, { name, priority, minBps, maxBps });
  }
  const rainCells = new Map<string, RainModel | undefined>();
  for (const [index, cell] of (values.rainCells ?? []).entries()) {
    if (rainCells.has(cell.name)) checker.report(['rainCells', index, 'name'], 'another rain cell has this name');
    rainCells.set(
      cell.name,
      await fitRainCell(cell, (key, cause) => checker.report(['rainCells', index].concat(key), cause)),
    );
  }
  const complete = !faulty.includes('segments') && !faulty.includes('rainCells');
  return { segments, segmentsListed: given.segments !== undefined, rainCells, complete };
}
