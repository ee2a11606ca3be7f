/** Draws a number strictly between 0 and 1. */
export type Random = () => number;

/** Opens the stream of that name, such as (terminal, flow, purpose). */
export type Streams = (...name: string[]) => Random;

/** The rounds that mix the state after the last character of the seed. */
const MIXING_ROUNDS = 20;

const rotateLeft = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/**
 * The Tyche-i generator (Neves and Araujo 2011), in the variant of the seedrandom package, whose draws it matches. That
 * package spreads a stream's state over several objects, which costs a run of many flows a cache miss for each.
 */
class TycheI {
  private a = 0;
  private b = 0;
  private c = 0x9e3779b9 | 0;
  private d = 0x517cc1b7;

  constructor(seed: string) {
    for (let index = 0; index < seed.length + MIXING_ROUNDS; index++) {
      if (index < seed.length) this.b ^= seed.charCodeAt(index);
      this.nextWord();
    }
  }

  /** With 53 random bits, so that the tail of an exponential is not cut. */
  draw(): number {
    const fraction = ((this.nextWord() >>> 11) + this.nextWord() / 2 ** 32) / 2 ** 21;
    return fraction > 0 ? fraction : this.draw();
  }

  private nextWord(): number {
    const b = rotateLeft(this.b, 25) ^ this.c;
    const c = (this.c - this.d) | 0;
    const d = rotateLeft(this.d, 24) ^ this.a;
    const a = (this.a - b) | 0;
    this.b = rotateLeft(b, 20) ^ c;
    this.c = (c - d) | 0;
    this.d = (d << 16) ^ (this.c >>> 16) ^ a;
    this.a = (a - this.b) | 0;
    return this.a >>> 0;
  }
}

/** A stream depends on its name alone, never on which other streams exist, so comparisons between runs are paired. */
export function createStreams(seed: number, replication: number): Streams {
  return (...name) => {
    // An accented name is the same name however an editor composed it.
    const generator = new TycheI(JSON.stringify([seed, replication, ...name]).normalize());
    return () => generator.draw();
  };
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
