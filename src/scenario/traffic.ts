/** The built-in traffic types, and the reading of a flow's `traffic`. */

import type { Keys, Reject, ValuesOf } from '../../sim/contracts/keys.ts';
import type { Traffic } from '../../sim/contracts/traffic.ts';
import { createOnOff, onOffKeys } from '../../sim/traffic/on-off.ts';
import { createPluginTraffic, type TrafficFactory } from '../../sim/traffic/plugin.ts';
import { createSaturating, saturatingKeys } from '../../sim/traffic/saturating.ts';
import { activeKeys } from '../../sim/traffic/source.ts';
import { createSynthetic, syntheticKeys } from '../../sim/traffic/synthetic.ts';
import { createPlayback, playbackKeys } from '../../sim/traffic/trace.ts';
import { createFiles, createWeb, filesKeys, webKeys } from '../../sim/traffic/transfers.ts';
import { createVideo, videoKeys } from '../../sim/traffic/video.ts';
import { createVoice, voiceKeys } from '../../sim/traffic/voice.ts';
import { createTcp } from '../../sim/transport/index.ts';
import { tcpKeys } from '../../sim/transport/keys.ts';
import { describeFailure, withPluginStack } from '../failure.ts';
import { traceFileKeys } from '../files/keys.ts';
import { looksLikeModule } from '../files/plugins/bundle.ts';
import { matchName } from '../names.ts';
import type { Checker, Section } from './checker.ts';
import { resolvePlugin } from './plugin-choice.ts';
import { isMapping, type Mapping, type Path } from './source.ts';

interface TrafficType {
  readonly name: string;
  readonly about: string;
  readonly keys: Keys;
  create(section: Section<Keys>, load: number, checker: Checker): Traffic | undefined | Promise<Traffic | undefined>;
}

function model<Declared extends Keys>(
  name: string,
  about: string,
  keys: Declared,
  create: (values: ValuesOf<Declared>, load: number, reject: Reject) => Traffic | undefined,
): TrafficType {
  return {
    name,
    about,
    keys,
    create: ({ values, reject, valid }, load) =>
      valid ? create(values as ValuesOf<Declared>, load, reject) : undefined,
  };
}

export const trafficTypes: readonly TrafficType[] = [
  model('cbr', 'Packets of one size at a constant rate, from a random phase.', syntheticKeys, (...given) =>
    createSynthetic('cbr', ...given),
  ),
  model('poisson', 'Packets of one size with exponential gaps.', syntheticKeys, (...given) =>
    createSynthetic('poisson', ...given),
  ),
  model('on-off', 'A constant rate that comes and goes.', onOffKeys, createOnOff),
  model('voice', 'One side of a call, which gets an E-model score.', voiceKeys, (values, _, reject) =>
    createVoice(values, reject),
  ),
  model('video', 'Frames in groups of pictures.', videoKeys, createVideo),
  model('web', 'Pages and the time spent reading them, with no TCP.', webKeys, createWeb),
  model('files', 'Files with pauses between them, with no TCP.', filesKeys, createFiles),
  model('saturating', 'Keeps its queue full, and drops nothing.', saturatingKeys, createSaturating),
  model('tcp', 'Bulk data or a series of transfers, under congestion control.', tcpKeys, createTcp),
  {
    name: 'trace',
    about: 'Plays a capture, or a table of times and sizes.',
    keys: { ...traceFileKeys, ...playbackKeys },
    async create(section, _, checker) {
      const { readTraceFile } = await import('../files/trace-file.ts');
      const trace = await checker.readFile(section, traceFileKeys, readTraceFile);
      return trace && createPlayback(trace, section.values as ValuesOf<typeof playbackKeys>, section.reject);
    },
  },
];

async function createFromPlugin(section: Section<Keys>, load: number, checker: Checker): Promise<Traffic | undefined> {
  const path = [...section.path, 'type'];
  const {
    type,
    start: startNs,
    stop: stopNs = Infinity,
  } = section.values as ValuesOf<typeof activeKeys> & { type: string };
  const paths = { usePath: path, optionsPath: [...section.path, 'options'] };
  const found = await resolvePlugin<TrafficFactory>(
    checker,
    paths,
    type,
    section.given.options ?? {},
    'yields packets',
  );
  if (!found) return undefined;
  Object.assign(section.written, { type: found.written.use, options: found.written.options });
  try {
    return withPluginStack(() => createPluginTraffic({ ...found.setup, startNs, stopNs, load }));
  } catch (error) {
    checker.report(path, describeFailure(error));
    return undefined;
  }
}

interface ResolvedTraffic {
  readonly traffic: Traffic | undefined;
  readonly startNs: number;
  readonly stopNs: number;
  readonly written: Mapping;
}

/**
 * With `inCalls`, the source is that of a single call: `load`, `start` and `stop` then apply to the calls, and not to
 * the source.
 */
export async function resolveTraffic(
  checker: Checker,
  path: Path,
  given: unknown,
  load: number,
  inCalls: boolean,
): Promise<ResolvedTraffic> {
  const names = trafficTypes.map((type) => type.name);
  const named = isMapping(given) ? String(given.type) : '';
  const type = trafficTypes.find(({ name }) => name === matchName(named, names));
  const isPlugin = !type && looksLikeModule(named);
  const keys: Keys = isPlugin
    ? { type: { type: 'text', about: '' }, ...activeKeys }
    : { type: { type: 'choice', of: names, required: true, about: '' }, ...type?.keys };
  const section = checker.section(path, given, keys, isPlugin ? ['options'] : type ? [] : 'any');
  const { start, stop } = section.values;
  if (Number(stop) <= Number(start)) section.reject('stop', 'the source would stop before it starts');
  const create = isPlugin ? createFromPlugin : type?.create;
  const alwaysOn = { ...section, values: { ...section.values, start: 0, stop: undefined } };
  const traffic = await (inCalls ? create?.(alwaysOn, 1, checker) : create?.(section, load, checker));
  return { traffic, startNs: Number(start), stopNs: Number(stop ?? Infinity), written: section.written };
}
