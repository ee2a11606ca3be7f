import type { Keys, Reject, ValuesOf } from '../contracts/keys.ts';
import type { Traffic } from '../contracts/traffic.ts';
import { bytesIn, NS_PER_MS } from '../kernel/units.ts';
import { createOnOff, onOffKeys } from './on-off.ts';
import { activeKeys } from './source.ts';
import { createSynthetic } from './synthetic.ts';

/** RTP, UDP and IPv4. */
const HEADER_BYTES = 40;
const CODEC_FRAME_NS = 10 * NS_PER_MS;

/**
 * `impairment` (Ie) and `lossRobustness` (Bpl) are the E-model's factors from ITU-T G.113, for G.711 with loss
 * concealment and for G.729A with voice activity detection.
 */
const CODECS = {
  'G.711': { bps: 64_000, lookAheadMs: 0, impairment: 0, lossRobustness: 25.1 },
  'G.729': { bps: 8000, lookAheadMs: 5, impairment: 11, lossRobustness: 19 },
};

export const voiceKeys = {
  codec: { type: 'choice', of: ['G.711', 'G.729'], default: 'G.711', about: '64 or 8 kbit/s, before headers.' },
  interval: { type: 'time', max: 200 * NS_PER_MS, default: '20 ms', about: 'The speech in each packet.' },
  silences: { type: 'boolean', default: true, about: 'Sends nothing between talkspurts.' },
  // The defaults of meanOn and meanOff are from ITU-T P.59.
  meanOn: { type: 'time', default: '1.004 s', about: 'The mean length of a talkspurt.' },
  meanOff: { type: 'time', default: '1.587 s', about: 'The mean length of a silence.' },
  extraDelay: { type: 'time', min: 0, default: '0 s', about: "The rest of the call's path, one way, for its score." },
  ...activeKeys,
} as const satisfies Keys;

/** The scenario's `load` does not scale voice, because the codec fixes the size and the rate of the packets. */
export function createVoice(values: ValuesOf<typeof voiceKeys>, reject: Reject): Traffic | undefined {
  const { codec, interval, silences, extraDelay } = values;
  const { bps, lookAheadMs, impairment, lossRobustness } = CODECS[codec];
  if (interval % CODEC_FRAME_NS !== 0) {
    reject('interval', 'a packet holds a whole number of 10 ms frames');
    return undefined;
  }
  const paced = { ...values, size: HEADER_BYTES + bytesIn(interval, bps), rate: undefined };
  const traffic = silences
    ? createOnOff({ ...paced, periods: 'exponential', shape: onOffKeys.shape.default }, 1, reject)
    : createSynthetic('cbr', paced, 1, reject);
  const fixedDelayMs = (interval + extraDelay) / NS_PER_MS + lookAheadMs;
  return (
    traffic && {
      ...traffic,
      followsLoad: false,
      call: { impairment, lossRobustness, fixedDelayMs, packetGapMs: interval / NS_PER_MS },
    }
  );
}
