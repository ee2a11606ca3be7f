import type { Demand } from '../../sim/link.ts';

/** Every draw is a whole number from 0 up to this. */
export const TIE_DRAWS = 2 ** 20;

/** One round of a multiplicative hash. The constant is 2 ^ 32 over the golden ratio. */
function mix(hash: number, code: number): number {
  const product = Math.imul(hash ^ code, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/**
 * Returns a function that gives each flow a random number, the same all through the run, for a scheduler to break ties by. The
 * number depends on the flow's name and on the run's seed. A flow's id would favour those that are listed first in the file,
 * and its name alone would favour the same flows in every replication.
 */
export function createTieBreak(random: () => number): (demand: Demand) => number {
  const salt = Math.floor(random() * 2 ** 32);
  return ({ terminal, flow }) => {
    const name = `${terminal}/${flow}`;
    let hash = salt;
    for (let index = 0; index < name.length; index++) hash = mix(hash, name.charCodeAt(index));
    return (mix(mix(hash, 0), 0) >>> 0) % TIE_DRAWS;
  };
}
