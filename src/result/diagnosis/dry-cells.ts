/** Warns of rain cells in which it never rained. Their figures are those of a clear sky, which is easy to overlook. */

import { type RainModel, rainSeries } from '../../../sim/channel/rain.ts';
import type { Setup } from '../../../sim/contracts/scenario.ts';
import { createStreams } from '../../../sim/kernel/random.ts';
import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Resolved } from '../../scenario/resolve.ts';

/** Less attenuation than this cannot change a mode, and counts as dry. */
const DRY_DB = 0.05;

/** Draws the cell's series again from its named stream, as each terminal under it does. */
function stayedDry(name: string, model: RainModel, { seed, replication, warmupNs, durationNs }: Setup): boolean {
  const attenuationDb = rainSeries(model, createStreams(seed, replication)('rain', name));
  for (let timeNs = warmupNs; timeNs < durationNs; timeNs += NS_PER_S)
    if (attenuationDb(timeNs) >= DRY_DB) return false;
  return attenuationDb(durationNs) < DRY_DB;
}

export function dryCellWarnings({ scenario, setup, rainCells }: Resolved): string[] {
  const used = new Set(scenario.terminals.map(({ channel }) => channel?.attenuation?.rain));
  return [...rainCells].flatMap(([name, model]) =>
    model && used.has(name) && stayedDry(name, model, setup)
      ? `Rain cell ${name} stayed dry for all the measured time, so these are clear-sky figures. ` +
        'Rain is rare: give the cell a start, such as 5 dB, or run for longer or with many replications.'
      : [],
  );
}
