import { NS_PER_S } from '../kernel.ts';
import type { Keys, Reject, ValuesOf } from '../keys.ts';
import { bitsPerSecond } from '../setup.ts';
import {
  activeKeys,
  MAX_PACKET_BYTES,
  MAX_PACKETS_PER_SECOND,
  type Source,
  type Traffic,
  tooFast,
  until,
} from './source.ts';

/** At least one record. Times count from the first and never fall; sizes are above zero. */
export interface Trace {
  readonly timesNs: Float64Array;
  readonly sizesBytes: Uint32Array;
}

export const playbackKeys = {
  mtu: { type: 'size', max: MAX_PACKET_BYTES, default: '1500 B', about: 'A larger record is split into packets.' },
  loop: { type: 'boolean', default: false, about: 'Start again one mean gap after the last record.' },
  offset: {
    type: 'time',
    min: 0,
    or: ['random'],
    default: '0 s',
    about: 'How far into the file to begin; random draws a place for each terminal.',
  },
  ...activeKeys,
} as const satisfies Keys;

interface Playback extends Trace {
  readonly mtuBytes: number;
  /** Infinity when the file plays once. */
  readonly loopNs: number;
  readonly startNs: number;
  readonly stopNs: number;
}

function firstAtOrAfter(timesNs: Float64Array, timeNs: number): number {
  let low = 0;
  let high = timesNs.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (timesNs[middle] < timeNs) low = middle + 1;
    else high = middle;
  }
  return low;
}

class TraceSource implements Source {
  nextNs = 0;
  nextBytes = 0;
  private nextRecord: number;
  private leftBytes = 0;
  /** When the present pass through the file began. */
  private originNs: number;
  private readonly playback: Playback;

  constructor(playback: Playback, offsetNs: number) {
    this.playback = playback;
    this.originNs = playback.startNs - offsetNs;
    this.nextRecord = firstAtOrAfter(playback.timesNs, offsetNs);
    this.advance();
  }

  advance(): void {
    const { timesNs, sizesBytes, mtuBytes, loopNs, stopNs } = this.playback;
    if (this.leftBytes === 0) {
      if (this.nextRecord === timesNs.length) {
        this.nextRecord = 0;
        this.originNs += loopNs;
      }
      this.nextNs = until(stopNs, this.originNs + timesNs[this.nextRecord]);
      this.leftBytes = sizesBytes[this.nextRecord++];
    }
    this.nextBytes = Math.min(this.leftBytes, mtuBytes);
    this.leftBytes -= this.nextBytes;
  }
}

function countSizes(sizesBytes: Uint32Array, mtuBytes: number): Map<number, number> {
  const counts = new Float64Array(mtuBytes + 1);
  for (const bytes of sizesBytes) {
    counts[mtuBytes] += Math.floor(bytes / mtuBytes);
    counts[bytes % mtuBytes]++;
  }
  return new Map([...counts.entries()].filter(([bytes, count]) => bytes > 0 && count > 0));
}

export function createPlayback(
  trace: Trace,
  values: ValuesOf<typeof playbackKeys>,
  reject: Reject,
): Traffic | undefined {
  const { mtu: mtuBytes, loop, offset, start: startNs, stop: stopNs = Infinity } = values;
  const records = trace.timesNs.length;
  const spanNs = trace.timesNs[records - 1];
  // The last record gets a gap of its own, or a loop would play it on top of the first.
  const periodNs = spanNs === 0 ? 0 : spanNs + Math.round(spanNs / (records - 1));
  const sizeCounts = countSizes(trace.sizesBytes, mtuBytes);
  const packets = [...sizeCounts.values()].reduce((sum, count) => sum + count, 0);
  // A file that plays once and is shorter than a second is one burst, and is judged by its count.
  const overNs = loop ? periodNs : Math.max(periodNs, NS_PER_S);

  if (loop && spanNs === 0) reject('loop', 'all records have the same time, so the file has no length to repeat');
  else if ((packets * NS_PER_S) / overNs > MAX_PACKETS_PER_SECOND)
    reject('file', tooFast((packets * NS_PER_S) / overNs));
  else if (!loop && offset !== 'random' && offset > spanNs) {
    reject('offset', `this is past the last record, which is ${spanNs / NS_PER_S} s into the file`);
  } else {
    const playback = { ...trace, mtuBytes, loopNs: loop ? periodNs : Infinity, startNs, stopNs };
    const bytes = trace.sizesBytes.reduce((sum, size) => sum + size, 0);
    return {
      meanBps: bitsPerSecond(bytes, periodNs || NS_PER_S),
      sizeCounts,
      open(random) {
        const offsetNs = offset === 'random' ? Math.floor(random() * (loop ? periodNs : spanNs)) : offset;
        return new TraceSource(playback, offsetNs % playback.loopNs);
      },
    };
  }
  return undefined;
}
