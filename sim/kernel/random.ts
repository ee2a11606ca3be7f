import seedrandom from 'seedrandom';

/** Draws a number strictly between 0 and 1. */
export type Random = () => number;

/** Opens the stream of that name, such as (terminal, flow, purpose). */
export type Streams = (...name: string[]) => Random;

/**
 * A stream depends on its name alone, never on which other streams exist, so comparisons between runs are paired. Its
 * draws have 53 random bits, so that the tail of an exponential is not cut.
 */
export function createStreams(seed: number, replication: number): Streams {
  // An accented name is the same name however an editor composed it.
  return (...name) => seedrandom.tychei(JSON.stringify([seed, replication, ...name]).normalize()).double;
}

/** A standard normal draw (Box and Muller). */
export function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}

export function exponential(random: Random, mean: number): number {
  return -mean * Math.log(random());
}

/** A stream with the same draws whatever the seed, for estimates that are made before a run. */
export function fixedStream(): Random {
  return createStreams(0, 0)('estimate');
}
