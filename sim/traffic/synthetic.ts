import type { Keys, Reject, ValuesOf } from '../contracts/keys.ts';
import type { Source, Traffic } from '../contracts/traffic.ts';
import { exponential, type Random } from '../kernel/random.ts';
import { bitsPerSecond, NS_PER_S } from '../kernel/units.ts';
import { activeKeys, MAX_PACKET_BYTES, MAX_PACKETS_PER_SECOND, tooFast, until } from './source.ts';

export const syntheticKeys = {
  size: { type: 'size', max: MAX_PACKET_BYTES, required: true, about: 'The size of each IP packet.' },
  interval: { type: 'time', about: 'The mean time between packets. Give this or rate.' },
  rate: { type: 'rate', about: 'The mean IP rate. Give this or interval.' },
  ...activeKeys,
} as const satisfies Keys;

type SyntheticValues = ValuesOf<typeof syntheticKeys>;

/** The size and spacing of a source's packets, after the scenario's `load` has been applied. */
export interface Pace {
  readonly bytes: number;
  readonly intervalNs: number;
  readonly bps: number;
  readonly startNs: number;
  readonly stopNs: number;
}

class CbrSource implements Source {
  nextNs = 0;
  readonly nextBytes: number;
  readonly canBeDrawnAhead = true;
  private sent = 0;
  private readonly firstNs: number;
  private readonly pace: Pace;

  constructor(pace: Pace, random: Random) {
    this.pace = pace;
    this.nextBytes = pace.bytes;
    this.firstNs = pace.startNs + Math.floor(random() * pace.intervalNs);
    this.advance();
  }

  advance(): void {
    this.nextNs = until(this.pace.stopNs, this.firstNs + this.sent++ * this.pace.intervalNs);
  }
}

class PoissonSource implements Source {
  nextNs = 0;
  readonly nextBytes: number;
  readonly canBeDrawnAhead = true;
  /** Kept unrounded, so that rounding to nanoseconds does not add up into a bias. */
  private exactNs: number;
  private readonly pace: Pace;
  private readonly random: Random;

  constructor(pace: Pace, random: Random) {
    this.pace = pace;
    this.random = random;
    this.nextBytes = pace.bytes;
    this.exactNs = pace.startNs;
    this.advance();
  }

  advance(): void {
    this.exactNs += exponential(this.random, this.pace.intervalNs);
    this.nextNs = until(this.pace.stopNs, this.exactNs);
  }
}

export function readPace(type: string, values: SyntheticValues, load: number, reject: Reject): Pace | undefined {
  const { size: bytes, interval, rate, start: startNs, stop: stopNs = Infinity } = values;
  if (interval !== undefined && rate !== undefined) {
    reject('rate', 'give either interval or rate, not both');
    return undefined;
  }
  const givenNs = rate === undefined ? interval : (bytes * 8 * NS_PER_S) / rate;
  if (givenNs === undefined) {
    reject('type', `${type} traffic needs an interval or a rate`);
    return undefined;
  }
  const intervalNs = givenNs / load;
  const packetsPerSecond = NS_PER_S / intervalNs;
  if (packetsPerSecond > MAX_PACKETS_PER_SECOND) {
    reject(rate === undefined ? 'interval' : 'rate', tooFast(packetsPerSecond));
    return undefined;
  }
  return { bytes, intervalNs, bps: load * (rate ?? bitsPerSecond(bytes, givenNs)), startNs, stopNs };
}

/** Packets of one size, evenly spaced from a random phase (cbr) or with exponential gaps (poisson). */
export function createSynthetic(
  type: 'cbr' | 'poisson',
  values: SyntheticValues,
  load: number,
  reject: Reject,
): Traffic | undefined {
  const pace = readPace(type, values, load, reject);
  return (
    pace && {
      meanBps: pace.bps,
      followsLoad: true,
      steadyBps: type === 'cbr' ? pace.bps : undefined,
      sizeCounts: new Map([[pace.bytes, 1]]),
      open: (random) => (type === 'cbr' ? new CbrSource(pace, random) : new PoissonSource(pace, random)),
    }
  );
}
