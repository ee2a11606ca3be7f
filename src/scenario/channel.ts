/** Reads a terminal's `channel`: its clear-sky SNR, attenuation, multipath fading and burst errors. */

import { clearSky } from '../../sim/channel/channel.ts';
import { DEFAULT_DB_PER_DECADE, THRESHOLD_ERROR_RATE } from '../../sim/channel/error-curve.ts';
import { multipathSeries } from '../../sim/channel/multipath.ts';
import { interpolate, type Points } from '../../sim/channel/points.ts';
import { rainSeries } from '../../sim/channel/rain.ts';
import type { ChannelSetup, ErrorCurve, Series } from '../../sim/contracts/channel.ts';
import type { Keys } from '../../sim/contracts/keys.ts';
import { extentOf } from '../extent.ts';
import { channelFileKeys } from '../files/keys.ts';
import { unknownName } from '../names.ts';
import type { Checker, Section } from './checker.ts';
import type { Declarations } from './declarations.ts';
import { checkTimeOrder } from './points.ts';
import type { Mapping, Path } from './source.ts';

export const channelKeys = {
  snr: { type: 'decibels', min: -Infinity, about: 'Es/N0 under a clear sky. Required, unless a file holds the SNR.' },
  snrSpread: {
    type: 'decibels',
    min: 0,
    max: 30,
    about: "The standard deviation of the clear-sky SNR among the entry's terminals. Each draws its own, once.",
  },
  margin: {
    type: 'decibels',
    min: -Infinity,
    default: '0.5 dB',
    about: "Kept above the chosen mode's threshold. Only with errors: curve may it be negative.",
  },
  hysteresis: { type: 'decibels', min: 0, default: '0.5 dB', about: 'Needed on top of the margin to step up a mode.' },
  errors: {
    type: 'choice',
    of: ['threshold', 'curve'],
    about:
      "How bursts are lost: all those below their mode's threshold, which is the default, or by chance along a curve.",
  },
  errorSlope: {
    type: 'decibels',
    max: 100,
    about: `For a curve: the rise in SNR that makes losses ten times rarer. Without it, RCS2's own curves, or ${DEFAULT_DB_PER_DECADE} dB.`,
  },
  errorRate: {
    type: 'number',
    max: 1,
    about: `For a curve: the share of bursts lost at a mode's threshold. Without it, ${THRESHOLD_ERROR_RATE}.`,
  },
  fading: {
    type: 'group',
    about: "Multipath fading around that SNR, on top of any attenuation. Each terminal's is its own.",
    keys: {
      type: { type: 'choice', of: ['rayleigh', 'rician'], required: true, about: 'rician has a direct path as well.' },
      doppler: {
        type: 'frequency',
        max: 1e4,
        required: true,
        about: 'The largest Doppler shift, which sets its speed.',
      },
      kFactor: { type: 'decibels', min: -100, max: 100, about: "For rician: the direct path's power over the rest." },
    },
  },
} as const satisfies Keys;

export const attenuationKeys = {
  points: {
    type: 'list',
    about: 'Attenuations joined by straight lines. Two at one time make a step.',
    keys: {
      time: { type: 'time', min: 0, required: true, about: 'From the start of the run.' },
      attenuation: { type: 'decibels', min: -Infinity, required: true, about: 'Taken off snr.' },
    },
  },
  rain: { type: 'text', about: 'The name of one of rainCells.' },
  ...channelFileKeys,
  offset: { type: 'time', min: 0, default: '0 s', about: 'How far into the points or the file the run begins.' },
  stagger: {
    type: 'time',
    min: 0,
    default: '0 s',
    about: 'Each terminal of a count sees them this much later than the one before.',
  },
  loop: { type: 'boolean', default: false, about: 'Repeats them. Otherwise the last value holds.' },
} as const satisfies Keys;

type AttenuationSection = Section<typeof attenuationKeys>;
type Attenuation = Pick<ChannelSetup, 'common' | 'open'> & { readonly leastDb: number };

const CLEAR_SKY: Attenuation = { common: true, open: () => clearSky, leastDb: 0 };

function fromRain(
  { values, reject }: AttenuationSection,
  name: string,
  { rainCells: cells, listsValid }: Declarations,
): Attenuation | undefined {
  if (listsValid && !cells.has(name))
    reject('rain', `${unknownName('rain cell', name, [...cells.keys()])} (they are declared under rainCells)`);
  for (const key of ['offset', 'stagger', 'loop'] as const)
    if (values[key]) reject(key, 'this is for points or a file, not for rain');
  const model = cells.get(name);
  return model && { common: true, open: (_, streams) => rainSeries(model, streams('rain', name)), leastDb: 0 };
}

function writtenPoints({ values: { points = [] }, reject }: AttenuationSection): Points {
  checkTimeOrder(points, reject);
  return { timesNs: points.map(({ time }) => time), valuesDb: points.map(({ attenuation }) => attenuation) };
}

async function resolveAttenuation(
  checker: Checker,
  section: AttenuationSection,
  declared: Declarations,
): Promise<Attenuation | undefined> {
  const { given, values, reject } = section;
  const { file, rain, holds, offset, stagger, loop } = values;
  const sources = ['file', 'points', 'rain'].filter((key) => given[key] !== undefined);
  if (sources.length !== 1) reject(sources.slice(1, 2), 'give one of file, points and rain');
  if (file === undefined && holds !== 'attenuation')
    reject('holds', 'this says what a file holds, and there is no file');
  if (rain !== undefined) return fromRain(section, rain, declared);
  const points =
    file === undefined
      ? writtenPoints(section)
      : await checker.readFile(section, channelFileKeys, (await import('../files/channel-file.ts')).readChannelFile);
  if (!points?.timesNs.length) return undefined;
  return {
    common: stagger === 0,
    open: ({ index }) => interpolate(points, offset - index * stagger, loop),
    leastDb: extentOf(points.valuesDb).least,
  };
}

function withFading(
  { values: { fading }, reject }: Section<typeof channelKeys>,
  attenuation: Attenuation,
): Attenuation {
  if (!fading) return attenuation;
  const { type, doppler: dopplerHz, kFactor } = fading;
  if (type === 'rician' && kFactor === undefined) reject('fading', 'rician fading needs a kFactor, such as 6 dB');
  if (type === 'rayleigh' && kFactor !== undefined)
    reject(['fading', 'kFactor'], 'rayleigh fading has no direct path; use rician');
  const multipath = { dopplerHz, directRatio: kFactor === undefined ? 0 : 10 ** (kFactor / 10) };
  const open: Attenuation['open'] = (terminal, streams) => {
    const slow = attenuation.open(terminal, streams);
    const fast = multipathSeries(multipath, streams(terminal.name, '', 'fading'));
    return (timeNs) => slow(timeNs) + fast(timeNs);
  };
  return { ...attenuation, common: false, open };
}

function resolveErrorCurve({ values, reject }: Section<typeof channelKeys>): ErrorCurve | undefined {
  if (values.errors === 'curve') return { dbPerDecade: values.errorSlope, rateAtThreshold: values.errorRate };
  for (const key of ['errorSlope', 'errorRate'] as const)
    if (values[key] !== undefined) reject(key, 'this shapes an error curve, so the channel needs errors: curve');
  if (values.margin < 0)
    reject(
      'margin',
      'this must be at least 0 dB, or bursts are sent below their threshold and lost; or use errors: curve',
    );
  return undefined;
}

export async function resolveChannel(
  checker: Checker,
  path: Path,
  given: unknown,
  declared: Declarations,
): Promise<{ setup: ChannelSetup | undefined; written: Mapping }> {
  const section = checker.section(path, given, channelKeys, ['attenuation']);
  const { snr, snrSpread: spreadDb = 0, margin: marginDb, hysteresis: hysteresisDb } = section.values;
  const inner =
    section.given.attenuation === undefined
      ? undefined
      : checker.section([...path, 'attenuation'], section.given.attenuation, attenuationKeys);
  const attenuation = inner ? await resolveAttenuation(checker, inner, declared) : CLEAR_SKY;
  const written = { ...section.written, ...(inner && { attenuation: inner.written }) };
  const errorCurve = resolveErrorCurve(section);
  const fileHoldsSnr = inner?.values.holds === 'snr';
  if (!fileHoldsSnr && snr === undefined && inner?.valid !== false) section.reject([], 'the key "snr" is missing');
  if (fileHoldsSnr && snr !== undefined)
    checker.warnings.add(`${inner.values.file} holds the SNR itself, so the channel's snr is not used.`);
  if (!attenuation || (!fileHoldsSnr && snr === undefined)) return { setup: undefined, written };

  const { common, open, leastDb } = withFading(section, attenuation);
  const shared = { spreadDb, marginDb, hysteresisDb, errorCurve, common: common && spreadDb === 0 };
  if (!fileHoldsSnr) return { setup: { ...shared, clearSkyDb: snr ?? 0, open }, written };
  // The best SNR in the file stands for the clear sky, under which reservations are admitted.
  const fromBest: ChannelSetup['open'] = (terminal, streams) => {
    const series = open(terminal, streams);
    const shifted: Series = (timeNs) => series(timeNs) - leastDb;
    shifted.suitsUntilNs = (timeNs, suits) => series.suitsUntilNs?.(timeNs, (db) => suits(db - leastDb)) ?? timeNs;
    return shifted;
  };
  return { setup: { ...shared, clearSkyDb: -leastDb, open: fromBest }, written };
}
