/** Reads a table of attenuation, gain or SNR over time. */

import type { Points } from '../../sim/channel/points.ts';
import { formatNumber, formatTime, plural } from '../../sim/kernel/format.ts';
import { mean } from '../../sim/kernel/sums.ts';
import { extentOf } from '../extent.ts';
import { withFile } from './bytes.ts';
import type { Notes } from './inputs.ts';
import type { channelFileKeys, SeriesOptions } from './keys.ts';
import { SkippedRecords } from './skipped.ts';
import { type ColumnKind, candidates } from './tables/columns.ts';
import { readSeries, runTimeShiftNs, type SeriesRequest } from './tables/series.ts';

/** What a linear gain of zero stands for. */
const DEEPEST_FADE_DB = 200;
/** Some loggers write -999 or 9999 where they have no measurement. */
const IMPLAUSIBLE_DB = 999;

type Holds = (typeof channelFileKeys.holds.of)[number];

const ATTENUATION_WORDS = ['attenuation', 'att', 'atten', 'fade', 'loss'];
const GAIN_WORDS = ['gain', 'fading'];
const SNR_WORDS = ['snr', 'sinr', 'esn', 'es', 'cnr'];

function kindOf(holds: Holds): ColumnKind {
  const own = { attenuation: ATTENUATION_WORDS, gain: GAIN_WORDS, 'gain-db': GAIN_WORDS, snr: SNR_WORDS }[holds];
  const others = [...ATTENUATION_WORDS, 'gain', ...SNR_WORDS].filter((word) => !own.includes(word));
  const [unit, wrongUnit] = holds === 'gain' ? ['linear', 'db'] : ['db', 'linear'];
  return {
    key: 'value',
    words: [...own, 'value', unit],
    scale: (word) => (word.toLowerCase() === unit ? 1 : undefined),
    unitKey: 'holds',
    conflict: { words: [...others, wrongUnit], unit: wrongUnit, cause: `the scenario says holds: ${holds}` },
  };
}

/**
 * Whether the values look like linear gains, which are normalised to a mean of 1. An attenuation in dB starts from 0.
 */
function scattersAboutOne(values: readonly number[]): boolean {
  const average = mean(values);
  const straddles = values.some((value) => value < 1) && values.some((value) => value > 1);
  return straddles && average > 0.5 && average < 1.5 && values.every((value) => value > 0);
}

/** Attenuation in dB. A file of SNRs gives their negatives: the attenuation from a clear sky of 0 dB. */
export async function readChannelFile(
  file: string,
  options: SeriesOptions & { readonly holds: Holds },
  notes: Notes,
): Promise<Points> {
  const { holds } = options;
  const timesNs: number[] = [];
  const valuesDb: number[] = [];
  const take = (timeNs: number, value: number): string | undefined => {
    if (holds === 'gain' && value < 0)
      return 'is negative, which a linear gain cannot be; for decibels say holds: gain-db';
    timesNs.push(timeNs);
    valuesDb.push(
      holds === 'gain' ? Math.min(DEEPEST_FADE_DB, -10 * Math.log10(value)) : holds === 'attenuation' ? value : -value,
    );
    return undefined;
  };
  const kind = kindOf(holds);
  const skipped = new SkippedRecords();
  let named = false;
  const request: SeriesRequest = {
    kind,
    allowGaps: true,
    skip: (reason) => skipped.count(reason),
    begin({ header, value }) {
      named =
        candidates([header[value?.index ?? -1] ?? ''], { ...kind, words: [...ATTENUATION_WORDS, 'db'] }).length > 0;
      return { take };
    },
  };
  const firstNs = await withFile(file, options.file, (open) => readSeries(open, request, options, notes));
  if (!named && holds !== 'gain' && scattersAboutOne(holds === 'attenuation' ? valuesDb : valuesDb.map((db) => -db))) {
    notes.warnings.push(
      'its values are positive and scatter about 1, as linear gains do, and are taken as dB. Say holds: gain, or name dB in a header.',
    );
  }
  if (holds === 'attenuation' && valuesDb.every((value) => value <= 0) && valuesDb.some((value) => value < 0)) {
    notes.warnings.push(
      `no attenuation in it is above zero, so it only ever adds to the SNR. If these are gains, say holds: gain-db.`,
    );
  }
  const { least: leastDb, most: mostDb } = extentOf(valuesDb);
  const [what, fromDb, toDb] = holds === 'snr' ? ['SNR', -mostDb, -leastDb] : ['attenuation', leastDb, mostDb];
  notes.summary = `${plural(timesNs.length, 'record')} over ${formatTime(timesNs[timesNs.length - 1])}, ${what} from ${formatNumber(fromDb)} to ${formatNumber(toDb)} dB`;
  if (holds !== 'gain' && Math.max(mostDb, -leastDb) >= IMPLAUSIBLE_DB)
    notes.warnings.push('it has values of 999 dB or more in size. If they mark gaps, leave those cells empty.');
  skipped.report(notes);
  const shiftNs = runTimeShiftNs(firstNs);
  return { timesNs: timesNs.map((timeNs) => timeNs + shiftNs), valuesDb };
}
