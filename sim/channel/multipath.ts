/** Flat fading by many scattered paths, as a sum of sinusoids (Clarke 1968; Zheng and Xiao 2002). */

import type { Series } from '../contracts/channel.ts';
import type { Random } from '../kernel/random.ts';
import { NS_PER_S } from '../kernel/units.ts';

/**
 * Sinusoids in each of the in-phase and quadrature components. With 16, deep fades are about 2% rarer than Rayleigh's.
 */
const PATHS = 16;

export interface Multipath {
  /** The largest Doppler shift. */
  readonly dopplerHz: number;
  /** The Rician K factor: the power of the direct path over that of all the others. 0 for Rayleigh fading. */
  readonly directRatio: number;
}

/** One component of the gain: close to normal with variance 1/2, and with the autocorrelation J0(2 pi dopplerHz t). */
function component(dopplerHz: number, random: Random): (timeNs: number) => number {
  // One angle of arrival from each equal sector, so that every series has the whole Doppler spectrum.
  const radiansPerNs = Float64Array.from(
    { length: PATHS },
    (_, path) => ((2 * Math.PI * dopplerHz) / NS_PER_S) * Math.cos((Math.PI / 2) * ((path + random()) / PATHS)),
  );
  const phases = Float64Array.from({ length: PATHS }, () => 2 * Math.PI * random());
  return (timeNs) => {
    let sum = 0;
    for (let path = 0; path < PATHS; path++) sum += Math.cos(radiansPerNs[path] * timeNs + phases[path]);
    return sum / Math.sqrt(PATHS);
  };
}

/** The attenuation of a channel whose mean power gain is 1. It is negative when the paths add up. */
export function multipathSeries({ dopplerHz, directRatio }: Multipath, random: Random): Series {
  const inPhase = component(dopplerHz, random);
  const quadrature = component(dopplerHz, random);
  const direct = Math.sqrt(directRatio);
  return (timeNs) => -10 * Math.log10(((direct + inPhase(timeNs)) ** 2 + quadrature(timeNs) ** 2) / (directRatio + 1));
}
