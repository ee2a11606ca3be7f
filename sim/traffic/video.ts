/** Frames at a steady pace, in a repeating group of pictures, with lognormal sizes (Krunz and Hughes 1995). */

import type { Keys, Reject, ValuesOf } from '../contracts/keys.ts';
import type { Traffic } from '../contracts/traffic.ts';
import { mean } from '../kernel/sums.ts';
import { bytesIn, NS_PER_S } from '../kernel/units.ts';
import { createBursts, type Workload, wholeBytes } from './bursts.ts';
import { Lognormal } from './lognormal.ts';
import { activeKeys, mtuKey } from './source.ts';

/** Rounding to whole bytes would raise the rate of frames much smaller than this. */
const LEAST_MEAN_BYTES = 10;

export const videoKeys = {
  rate: { type: 'rate', required: true, about: 'The mean IP rate.' },
  frameRate: { type: 'number', max: 1000, default: 25, about: 'Frames a second.' },
  pattern: { type: 'text', default: 'IBBPBBPBBPBB', about: 'The kinds of frame in a group of pictures.' },
  iWeight: { type: 'number', default: 10, about: 'The mean size of an I frame, in B frames.' },
  pWeight: { type: 'number', default: 3, about: 'The mean size of a P frame, in B frames.' },
  variation: {
    type: 'number',
    min: 0,
    max: 3,
    default: 0.3,
    about: "A frame's standard deviation, over its kind's mean.",
  },
  mtu: mtuKey,
  ...activeKeys,
} as const satisfies Keys;

export function createVideo(values: ValuesOf<typeof videoKeys>, load: number, reject: Reject): Traffic | undefined {
  const { rate, frameRate, pattern, iWeight, pWeight, variation } = values;
  const weights = Array.from(pattern.toUpperCase(), (kind) => ({ I: iWeight, P: pWeight, B: 1 })[kind] ?? Number.NaN);
  const meanWeight = mean(weights);
  const frameNs = NS_PER_S / frameRate;
  const meanBytes = load * bytesIn(frameNs, rate);
  const kindBytes = weights.map((weight) => (meanBytes * weight) / meanWeight);
  if (Number.isNaN(meanWeight)) {
    reject('pattern', 'a group of pictures is the letters I, P and B, as in IBBPBB');
    return undefined;
  }
  if (kindBytes.some((bytes) => bytes < LEAST_MEAN_BYTES)) {
    reject('rate', `this leaves some frames less than ${LEAST_MEAN_BYTES} B`);
    return undefined;
  }
  const scatter = Lognormal.withMoments(1, variation);
  const workload: Workload = {
    meanBytes,
    meanPauseNs: frameNs,
    *open(random) {
      // Each source starts at a random place in the group of pictures, or all the I frames would come together.
      let pauseNs = random() * frameNs;
      for (let frame = Math.floor(random() * weights.length); ; frame++, pauseNs = frameNs)
        yield [pauseNs, wholeBytes(kindBytes[frame % weights.length] * scatter.draw(random))];
    },
  };
  // `load` has already made the frames larger, so it must not make them more frequent too.
  return createBursts(workload, values, 1, reject);
}
