/** Sources that make objects, such as video frames or files, and send each as a train of packets. */

import type { Reject } from '../contracts/keys.ts';
import type { Source, Traffic } from '../contracts/traffic.ts';
import { fixedStream, type Random } from '../kernel/random.ts';
import { bitsPerSecond, NS_PER_S } from '../kernel/units.ts';
import { countSizes, MAX_PACKETS_PER_SECOND, tooFast, until } from './source.ts';

const SAMPLED_OBJECTS = 240;

/** An endless series of objects. Each follows a pause, which starts when the object before it has been sent. */
export type Objects = Iterator<readonly [pauseNs: number, bytes: number], never>;

export interface Workload {
  /** The mean size of an object. */
  readonly meanBytes: number;
  /** The mean pause before an object. */
  readonly meanPauseNs: number;
  open(random: Random): Objects;
}

interface Sending {
  readonly mtu: number;
  /** Without it, an object's packets are all made at once. */
  readonly peakRate?: number;
  readonly start: number;
  readonly stop: number | undefined;
}

export const wholeBytes = (bytes: number): number => Math.max(1, Math.round(bytes));

/** A sample of object sizes in bytes. It comes from a fixed random stream, so it is the same in every run. */
export function sampleObjects(workload: Pick<Workload, 'open'>): number[] {
  const objects = workload.open(fixedStream());
  return Array.from({ length: SAMPLED_OBJECTS }, () => objects.next().value[1]);
}

class BurstSource implements Source {
  nextNs = 0;
  nextBytes = 0;
  private leftBytes = 0;
  /** The time since `start`, unrounded and not yet divided by `load`. */
  private elapsedNs = 0;
  private readonly objects: Objects;
  private readonly sending: Sending;
  private readonly load: number;

  constructor(objects: Objects, sending: Sending, load: number) {
    this.objects = objects;
    this.sending = sending;
    this.load = load;
    this.advance();
  }

  advance(): void {
    const { mtu, peakRate = Infinity, start, stop = Infinity } = this.sending;
    if (this.leftBytes === 0) {
      const [pauseNs, bytes] = this.objects.next().value;
      this.elapsedNs += pauseNs;
      this.leftBytes = bytes;
    }
    this.nextBytes = Math.min(this.leftBytes, mtu);
    this.leftBytes -= this.nextBytes;
    this.elapsedNs += (8 * NS_PER_S * this.nextBytes) / peakRate;
    this.nextNs = until(stop, start + this.elapsedNs / this.load);
  }
}

/** `load` makes the source's clock run that many times faster. */
export function createBursts(workload: Workload, sending: Sending, load: number, reject: Reject): Traffic | undefined {
  const { meanBytes, meanPauseNs } = workload;
  const { mtu, peakRate = Infinity } = sending;
  const cycleNs = (meanPauseNs + (8 * NS_PER_S * meanBytes) / peakRate) / load;
  const packetsPerSecond = (Math.ceil(meanBytes / mtu) * NS_PER_S) / cycleNs;
  if (packetsPerSecond > MAX_PACKETS_PER_SECOND) {
    reject('type', tooFast(packetsPerSecond));
    return undefined;
  }
  return {
    meanBps: bitsPerSecond(meanBytes, cycleNs),
    followsLoad: true,
    sizeCounts: countSizes(sampleObjects(workload), mtu),
    open: (random) => new BurstSource(workload.open(random), sending, load),
  };
}
