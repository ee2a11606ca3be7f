/** What terminals and flows take from the top of the scenario: the load, segments, class limits and rain cells. */

import type { RainModel } from '../../sim/channel/rain.ts';
import type { Protocol } from '../../sim/contracts/protocol.ts';
import type { PoolSetup } from '../../sim/contracts/setup.ts';
import { formatRate } from '../../sim/kernel/format.ts';
import { matchName, unknownName } from '../names.ts';
import type { Checker, Section } from './checker.ts';
import type { scenarioKeys } from './keys.ts';
import { fitRainCell } from './rain-cells.ts';

export interface Declarations {
  readonly load: number;
  readonly segments: Map<string, PoolSetup>;
  /** By the name of the class. */
  readonly classLimits: ReadonlyMap<string, PoolSetup>;
  /** With no list of segments, a terminal's `segment` makes one, with no guarantee and no cap. */
  readonly segmentsListed: boolean;
  /** By name. The model is undefined for a cell that has a fault. */
  readonly rainCells: ReadonlyMap<string, RainModel | undefined>;
  /**
   * False if the list of segments or of rain cells has a fault. A name that is missing from it is then not reported.
   */
  readonly listsValid: boolean;
}

interface PoolEntry {
  readonly name: string;
  readonly priority: number;
  readonly minRate: number | undefined;
  readonly maxRate: number | undefined;
}

function resolvePools(
  checker: Checker,
  kind: PoolSetup['kind'],
  entries: readonly PoolEntry[],
): Map<string, PoolSetup> {
  const [list, nameKey] = kind === 'segment' ? ['segments', 'name'] : ['classLimits', 'class'];
  const pools = new Map<string, PoolSetup>();
  for (const [index, { name, priority, minRate: minBps = 0, maxRate: maxBps = Infinity }] of entries.entries()) {
    if (pools.has(name))
      checker.report(
        [list, index, nameKey],
        kind === 'segment' ? 'another segment has this name' : 'this class has limits already',
      );
    if (minBps > maxBps)
      checker.report([list, index, 'minRate'], `this is more than its maxRate of ${formatRate(maxBps)}`);
    pools.set(name, { kind, name, priority, minBps, maxBps });
  }
  return pools;
}

function readClassLimits(checker: Checker, { values }: Section<typeof scenarioKeys>, protocol: Protocol): PoolEntry[] {
  const names = protocol.classes.map(({ name }) => name);
  return (values.classLimits ?? []).map(({ class: given, ...rates }, index) => {
    const serviceClass = protocol.classes.find(({ name }) => name === matchName(given, names));
    if (!serviceClass)
      checker.report(['classLimits', index, 'class'], unknownName(`${protocol.name} class`, given, names));
    if (serviceClass?.unsolicited && rates.minRate) {
      checker.report(
        ['classLimits', index, 'minRate'],
        `${serviceClass.name} flows are granted their own minRate, and ask for no more`,
      );
    }
    return { ...rates, name: serviceClass?.name ?? given, priority: serviceClass?.priority ?? 1 };
  });
}

export async function resolveDeclarations(
  checker: Checker,
  top: Section<typeof scenarioKeys>,
  protocol: Protocol | undefined,
): Promise<Declarations> {
  const { values, given, faulty } = top;
  const segments = resolvePools(checker, 'segment', values.segments ?? []);
  const classLimits = resolvePools(checker, 'class', protocol ? readClassLimits(checker, top, protocol) : []);
  const rainCells = new Map<string, RainModel | undefined>();
  for (const [index, cell] of (values.rainCells ?? []).entries()) {
    if (rainCells.has(cell.name)) checker.report(['rainCells', index, 'name'], 'another rain cell has this name');
    rainCells.set(
      cell.name,
      await fitRainCell(cell, (key, cause) => checker.report(['rainCells', index].concat(key), cause)),
    );
  }
  const listsValid = !faulty.includes('segments') && !faulty.includes('rainCells');
  return {
    load: values.load,
    segments,
    classLimits,
    segmentsListed: given.segments !== undefined,
    rainCells,
    listsValid,
  };
}
