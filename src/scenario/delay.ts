/** Reads `propagation` and `orbit`, which both a link and its terminals may have. */

import { type delayKeys, MAX_DELAY_NS } from '../../sim/channel/delay-keys.ts';
import { type DelayPoints, fixedDelay, seriesDelay } from '../../sim/channel/delay-series.ts';
import { orbitDelay, passNs } from '../../sim/channel/orbit.ts';
import type { ChannelSetup } from '../../sim/contracts/channel.ts';
import type { Delay } from '../../sim/contracts/delay.ts';
import type { Keys, ValuesOf } from '../../sim/contracts/keys.ts';
import { formatTime } from '../../sim/kernel/format.ts';
import { delayFileKeys } from '../files/keys.ts';
import type { Checker, Section } from './checker.ts';
import { checkTimeOrder } from './points.ts';
import { isMapping, type Mapping } from './source.ts';

/** The keys of a `propagation` that changes with time. */
export const delaySeriesKeys = {
  points: {
    type: 'list',
    about: 'Delays joined by straight lines. Two at one time make a step.',
    keys: {
      time: { type: 'time', min: 0, required: true, about: 'From the start of the run.' },
      delay: { type: 'time', min: 0, max: MAX_DELAY_NS, required: true, about: 'One way.' },
    },
  },
  ...delayFileKeys,
  offset: { type: 'time', min: 0, default: '0 s', about: 'How far into the points or the file the run begins.' },
} as const satisfies Keys;

/** A mapping without its `propagation`, if that is a series, so that the rest can be read against a protocol's keys. */
export function withoutSeries(given: unknown): unknown {
  return isMapping(given) && isMapping(given.propagation) ? { ...given, propagation: undefined } : given;
}

async function readPoints(
  checker: Checker,
  section: Section<typeof delaySeriesKeys>,
): Promise<DelayPoints | undefined> {
  const { given, values, reject } = section;
  if ((given.file === undefined) === (given.points === undefined)) {
    reject(given.file === undefined ? [] : ['points'], 'give one of file and points');
    return undefined;
  }
  if (given.file !== undefined)
    return checker.readFile(section, delayFileKeys, (await import('../files/delay-file.ts')).readDelayFile);
  for (const key of Object.keys(delayFileKeys))
    if (given[key] !== undefined) reject(key, 'this says how to read a file, and there is no file');
  const { points } = values;
  if (!points || !checkTimeOrder(points, reject)) return undefined;
  return { timesNs: points.map(({ time }) => time), delaysNs: points.map(({ delay }) => delay) };
}

function fromOrbit({ reject }: Section<unknown>, values: ValuesOf<typeof delayKeys.orbit.keys>): Delay | undefined {
  const { altitude: altitudeM, minElevation: minElevationDeg, handover: handoverNs, offset: offsetNs } = values;
  const orbit = { altitudeM, minElevationDeg, handoverNs, offsetNs };
  const lengthNs = Math.max(0, passNs(orbit));
  if (lengthNs > handoverNs) return orbitDelay(orbit);
  reject('orbit', `a pass lasts ${formatTime(lengthNs)}, which leaves nothing after the handover; lower minElevation`);
  return undefined;
}

/**
 * The delay that the link or a terminal states, if any. `section` is `given` as checked after `withoutSeries`. Its
 * `written` is updated here.
 */
export async function resolveDelay(
  checker: Checker,
  section: Section<unknown>,
  given: unknown,
): Promise<Delay | undefined> {
  const { path, written } = section;
  const { propagation, orbit } = section.values as Mapping;
  if (!isMapping(given)) return undefined;
  if (given.orbit !== undefined) {
    if (given.propagation !== undefined)
      checker.report([...path, 'orbit'], 'give either propagation or orbit, not both');
    delete written.propagation;
    return orbit === undefined ? undefined : fromOrbit(section, orbit as ValuesOf<typeof delayKeys.orbit.keys>);
  }
  if (!isMapping(given.propagation)) return typeof propagation === 'number' ? fixedDelay(propagation) : undefined;
  const series = checker.section([...path, 'propagation'], given.propagation, delaySeriesKeys);
  const points = await readPoints(checker, series);
  written.propagation = series.written;
  return points && seriesDelay(points, series.values.offset);
}

/** Under an orbit, the channel's SNR is that with the satellite overhead, and falls with the range. */
export function withRangeLoss(channel: ChannelSetup | undefined, delay: Delay | undefined): ChannelSetup | undefined {
  const lossDb = delay?.rangeLossDb;
  if (!channel || !lossDb) return channel;
  const open: ChannelSetup['open'] = (terminal, streams) => {
    const attenuation = channel.open(terminal, streams);
    return (timeNs) => attenuation(timeNs) + lossDb(timeNs);
  };
  return { ...channel, open };
}
