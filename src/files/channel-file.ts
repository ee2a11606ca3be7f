import type { Points } from '../../sim/channel/points.ts';
import type { Keys } from '../../sim/contracts/keys.ts';
import { formatNumber, formatTime, plural } from '../../sim/kernel/format.ts';
import { withFile } from './bytes.ts';
import type { Notes } from './inputs.ts';
import type { ColumnKind } from './layout.ts';
import { columnsKey, readSeries, type SeriesOptions, seriesKeys } from './series.ts';

/** Beyond the longest run, so a time this large is a date. */
const EPOCH_NS = 1e16;
/** What a linear gain of zero stands for. */
const DEEPEST_FADE_DB = 200;

export const channelFileKeys = {
  file: { type: 'text', about: 'A table of times and values, joined by straight lines.' },
  holds: {
    type: 'choice',
    of: ['attenuation', 'gain', 'gain-db', 'snr'],
    default: 'attenuation',
    about: "What the file's values are. gain is a linear power ratio, and the others are in dB.",
  },
  columns: columnsKey('value'),
  ...seriesKeys,
} as const satisfies Keys;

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
    conflict: { words: [...others, wrongUnit], cause: `the scenario says holds: ${holds}` },
  };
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
  const firstNs = await withFile(file, options.file, (open) => readSeries(open, kindOf(holds), options, take, notes));
  if (holds === 'attenuation' && valuesDb.every((value) => value <= 0) && valuesDb.some((value) => value < 0)) {
    notes.warnings.push(
      `no attenuation in it is above zero, so it only ever adds to the SNR. If these are gains, say holds: gain-db.`,
    );
  }
  const [leastDb, mostDb] = [Math.min, Math.max].map((pick) => valuesDb.reduce((a, b) => pick(a, b)));
  const [what, fromDb, toDb] = holds === 'snr' ? ['SNR', -mostDb, -leastDb] : ['attenuation', leastDb, mostDb];
  notes.summary = `${plural(timesNs.length, 'record')} over ${formatTime(timesNs[timesNs.length - 1])}, ${what} from ${formatNumber(fromDb)} to ${formatNumber(toDb)} dB`;
  // Times are the run's own, unless they are dates: then the run starts at the first.
  const shiftNs = firstNs === undefined || firstNs > EPOCH_NS ? 0 : firstNs;
  return { timesNs: timesNs.map((timeNs) => timeNs + shiftNs), valuesDb };
}
