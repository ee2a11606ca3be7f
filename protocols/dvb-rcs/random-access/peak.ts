/** The load at which a scheme carries most. With cancellation there is no formula for a finite block, so it is sampled. */

import { fixedStream, type Random } from '../../../sim/link.ts';
import type { Scheme } from './scheme.ts';

/** Both in bursts a slot, under Poisson arrivals. */
export interface Peak {
  readonly load: number;
  readonly throughput: number;
}

/** The slots that are sampled for each number of bursts in a block. They put the peak's throughput within about 0.01. */
const SAMPLED_SLOTS = 5000;
/** About this many numbers of bursts are sampled, evenly spaced from none to one a slot. */
const SAMPLED_BLOCK_LOADS = 40;
/** No scheme peaks above a burst a slot. */
const LOADS = Array.from({ length: 100 }, (_, step) => (step + 1) / 100);

/** Bursts decoded a slot, over this many blocks that each hold exactly `bursts`. */
export function sampleThroughput(scheme: Scheme, bursts: number, blocks: number, random: Random): number {
  const drawBurst = () => ({ copies: scheme.place(random, []).map((slot) => ({ slot, faded: false })) });
  let decoded = 0;
  for (let block = 0; block < blocks; block++)
    decoded += scheme.decode(Array.from({ length: bursts }, drawBurst)).decoded.filter(Boolean).length;
  return decoded / (blocks * scheme.slots);
}

export function findPeak(scheme: Scheme): Peak {
  if (scheme.mostCopies === 1) return { load: 1, throughput: 1 / Math.E };
  const { slots } = scheme;
  const random = fixedStream();
  const step = Math.ceil(slots / SAMPLED_BLOCK_LOADS);
  const samples: { bursts: number; logFactorial: number; throughput: number }[] = [];
  for (let bursts = 0, logFactorial = 0; bursts <= slots + 4 * Math.sqrt(slots); logFactorial += Math.log(++bursts)) {
    if (bursts % step > 0) continue;
    const throughput = sampleThroughput(scheme, bursts, Math.ceil(SAMPLED_SLOTS / slots), random);
    samples.push({ bursts, logFactorial, throughput });
  }
  // The samples, weighted by the Poisson chance of their number of bursts.
  const underPoisson = (load: number): Peak => {
    let weights = 0;
    let weightedSum = 0;
    for (const { bursts, logFactorial, throughput } of samples) {
      const weight = Math.exp(bursts * Math.log(load * slots) - load * slots - logFactorial);
      weights += weight;
      weightedSum += weight * throughput;
    }
    return { load, throughput: weightedSum / weights };
  };
  return LOADS.map(underPoisson).reduce((best, next) => (next.throughput > best.throughput ? next : best));
}
