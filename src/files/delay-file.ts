/** Reads a table of one-way delays over time. */

import { MAX_DELAY_NS } from '../../sim/channel/delay-keys.ts';
import type { DelayPoints } from '../../sim/channel/delay-series.ts';
import { formatTime, plural } from '../../sim/kernel/format.ts';
import { NS_PER_MS } from '../../sim/kernel/units.ts';
import { extentOf } from '../extent.ts';
import { withFile } from './bytes.ts';
import type { Notes } from './inputs.ts';
import type { SeriesOptions } from './keys.ts';
import { SkippedRecords } from './skipped.ts';
import { type ColumnKind, TIME } from './tables/columns.ts';
import { readSeries, runTimeShiftNs, type SeriesRequest } from './tables/series.ts';

const DELAY: ColumnKind = {
  key: 'delay',
  words: ['delay', 'propagation', 'latency', 'owd', 'value'],
  scale: TIME.scale,
  unitKey: 'delayUnit',
};

export async function readDelayFile(
  file: string,
  options: SeriesOptions & { readonly delayUnit: string | undefined },
  notes: Notes,
): Promise<DelayPoints> {
  const timesNs: number[] = [];
  const delaysNs: number[] = [];
  const skipped = new SkippedRecords();
  let unitKnown = false;
  const take = (timeNs: number, value: number): string | undefined => {
    const delayNs = Math.round(unitKnown ? value : value * NS_PER_MS);
    if (delayNs < 0) return 'is negative; if it marks a gap, leave the cell empty';
    if (delayNs > MAX_DELAY_NS)
      return `is ${formatTime(delayNs)}, above the limit of ${formatTime(MAX_DELAY_NS)}; delayUnit says what unit it is in`;
    timesNs.push(timeNs);
    delaysNs.push(delayNs);
    return undefined;
  };
  const request: SeriesRequest = {
    kind: DELAY,
    scale: options.delayUnit === undefined ? undefined : DELAY.scale(options.delayUnit),
    allowGaps: true,
    skip: (reason) => skipped.count(reason),
    begin({ header, value }) {
      const name = header[value?.index ?? -1] ?? '';
      unitKnown = value?.scale !== undefined;
      if (/rtt|round.?trip|ping/i.test(name))
        notes.warnings.push(`the column "${name}" is taken as the delay one way. If it holds round trips, halve it.`);
      return { take };
    },
  };
  const firstNs = await withFile(file, options.file, (open) => readSeries(open, request, options, notes));
  const { least: leastNs, most: mostNs } = extentOf(delaysNs);
  if (!unitKnown && mostNs < NS_PER_MS)
    notes.warnings.push('its delays are all below 1, and are taken as milliseconds. For seconds, say delayUnit: s.');
  notes.summary = `${plural(timesNs.length, 'record')} over ${formatTime(timesNs[timesNs.length - 1])}, delay from ${formatTime(leastNs)} to ${formatTime(mostNs)}`;
  skipped.report(notes);
  return { timesNs: timesNs.map((timeNs) => timeNs + runTimeShiftNs(firstNs)), delaysNs };
}
