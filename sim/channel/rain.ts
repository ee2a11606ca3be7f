/** Rain attenuation synthesised as in Recommendation ITU-R P.1853-1: a lognormal, first-order Markov process. */

import { normal, type Random } from '../kernel/random.ts';
import { NS_PER_S } from '../kernel/units.ts';
import type { Series } from './channel.ts';

const STEP_NS = NS_PER_S;
const DECAY_PER_SECOND = 2e-4;

export interface RainModel {
  /** The mean and the standard deviation of ln(attenuation + offset). */
  readonly m: number;
  readonly sigma: number;
  /** Taken off, so that it rains no more of the time than it should. */
  readonly offsetDb: number;
  /** The attenuation at time zero. Without it, the run starts at a random moment of the year. */
  readonly startDb: number | undefined;
}

/** One sample a second, joined by straight lines. Terminals under one rain cell open it with the same stream. */
export function rainSeries({ m, sigma, offsetDb, startDb }: RainModel, random: Random): Series {
  const rho = Math.exp((-DECAY_PER_SECOND * STEP_NS) / NS_PER_S);
  const noise = Math.sqrt(1 - rho * rho);
  const attenuationDb = (x: number): number => Math.max(0, Math.exp(m + sigma * x) - offsetDb);
  const drawn = normal(random);
  let x = startDb === undefined ? drawn : (Math.log(startDb + offsetDb) - m) / sigma;
  let fromDb = 0;
  let toDb = attenuationDb(x);
  let toNs = 0;
  return (timeNs) => {
    while (toNs <= timeNs) {
      x = rho * x + noise * normal(random);
      fromDb = toDb;
      toDb = attenuationDb(x);
      toNs += STEP_NS;
    }
    return toDb + ((fromDb - toDb) * (toNs - timeNs)) / STEP_NS;
  };
}
