import type { Keys, Reject, ValuesOf } from '../contracts/keys.ts';
import type { Source, Traffic } from '../contracts/traffic.ts';
import { sum } from '../kernel/sums.ts';
import { bitsPerSecond, NS_PER_S } from '../kernel/units.ts';
import { activeKeys, countSizes, MAX_PACKETS_PER_SECOND, mtuKey, tooFast, until } from './source.ts';

/** Has at least one record. Times count from the file's first record and never decrease. Sizes are above zero. */
export interface Trace {
  readonly timesNs: Float64Array;
  readonly sizesBytes: Uint32Array;
  /**
   * From the file's first record to its last, before any filter, so that flows which filter one capture keep in step.
   */
  readonly spanNs: number;
  /** From the start of one pass through the whole file to the start of the next. */
  readonly periodNs: number;
}

export const playbackKeys = {
  mtu: mtuKey,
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

/**
 * The period of a looped trace: its span plus one mean gap. Without the gap, the last record would play at the same
 * time as the first of the next pass.
 */
export function periodOf(spanNs: number, records: number): number {
  return spanNs === 0 ? 0 : spanNs + Math.round(spanNs / (records - 1));
}

export function meanBpsOf({ sizesBytes, periodNs }: Trace): number {
  return bitsPerSecond(
    sizesBytes.reduce((sum, size) => sum + size, 0),
    periodNs || NS_PER_S,
  );
}

export function createPlayback(
  trace: Trace,
  values: ValuesOf<typeof playbackKeys>,
  reject: Reject,
): Traffic | undefined {
  const { mtu: mtuBytes, loop, offset, start: startNs, stop: stopNs = Infinity } = values;
  const { spanNs, periodNs } = trace;
  const sizeCounts = countSizes(trace.sizesBytes, mtuBytes);
  const packets = sum([...sizeCounts.values()]);
  // A file that plays once and lasts less than a second is one burst, so its packet rate is taken over a second.
  const overNs = loop ? periodNs : Math.max(periodNs, NS_PER_S);

  if (loop && spanNs === 0) reject('loop', 'all records have the same time, so the file has no length to repeat');
  else if ((packets * NS_PER_S) / overNs > MAX_PACKETS_PER_SECOND)
    reject('file', tooFast((packets * NS_PER_S) / overNs));
  else if (!loop && offset !== 'random' && offset > spanNs) {
    reject('offset', `this is past the last record, which is ${spanNs / NS_PER_S} s into the file`);
  } else {
    const playback = { ...trace, mtuBytes, loopNs: loop ? periodNs : Infinity, startNs, stopNs };
    return {
      meanBps: meanBpsOf(trace),
      sizeCounts,
      open(random) {
        const offsetNs = offset === 'random' ? Math.floor(random() * (loop ? periodNs : spanNs)) : offset;
        return new TraceSource(playback, offsetNs % playback.loopNs);
      },
    };
  }
  return undefined;
}
