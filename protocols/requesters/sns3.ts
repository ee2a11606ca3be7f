/** The RBDC and VBDC rules of the request manager of SNS3, the satellite module of ns-3. */

import {
  type BuiltInRequester,
  bitsPerSecond,
  bytesIn,
  type Keys,
  type Requester,
  type RequesterContext,
  type RequesterQueue,
  type ValuesOf,
} from '../../sim/link.ts';
import { RecentRates } from './recent-rates.ts';
import { wholeNs } from './whole-ns.ts';

const keys = {
  interval: { type: 'time', default: '100 ms', about: 'The time between its evaluations of the queue.' },
  margin: { type: 'number', max: 100, default: 1.1, about: 'The factor by which it overestimates.' },
  gain: { type: 'number', min: 0, max: 100, default: 1, about: 'For a rate: the weight of the uncovered queue.' },
  roundTrip: { type: 'time', default: '560 ms', about: 'For a rate: how long it counts on an earlier request.' },
  rateLimit: { type: 'rate', default: '9216 kbit/s', about: 'For a rate: the most that it asks for.' },
  resync: {
    type: 'time',
    default: '600 ms',
    about: 'For a volume: the silence after which it asks for its queue anew.',
  },
  backlogLimit: { type: 'size', default: '384 kB', about: 'For a volume: the most that it has on request.' },
} as const satisfies Keys;

type Options = ValuesOf<typeof keys>;

/** One evaluation, of a queue at which `arrivedBytes` have come in the `sinceNs` since the last. */
type Rule = (queue: RequesterQueue, arrivedBytes: number, sinceNs: number) => number;

/**
 * It asks for aλ + K max(0, Q - aλT - PT)/T. λ is the arrival rate over the time T since the last evaluation, Q is the queue, P
 * is the sum of the rates asked for within a round trip, a is the `margin` and K is the `gain`.
 */
function rateRule({ margin, gain, roundTrip, rateLimit }: Options): Rule {
  const recent = new RecentRates(roundTrip);
  return ({ bytes, timeMs }, arrivedBytes, sinceNs) => {
    const expectedBytes = margin * arrivedBytes;
    const uncoveredBytes = Math.max(0, bytes - expectedBytes - bytesIn(sinceNs, recent.sumBps(timeMs)));
    return recent.add(timeMs, Math.min(rateLimit, bitsPerSecond(expectedBytes + gain * uncoveredBytes, sinceNs)));
  };
}

/**
 * It asks for a margin times the arrivals. With nothing on request, or after a silence, SNS3 states its whole queue instead
 * (AVBDC); this then asks for the difference from `requestedBytes`, which is SNS3's pending counter.
 */
function volumeRule({ margin, resync, backlogLimit }: Options): Rule {
  let silentNs = 0;
  return ({ bytes, requestedBytes }, arrivedBytes, sinceNs) => {
    silentNs += sinceNs;
    const isAbsolute = requestedBytes === 0 ? arrivedBytes > 0 : silentNs >= resync;
    if (!isAbsolute && arrivedBytes === 0) return 0;
    silentNs = 0;
    const moreBytes = isAbsolute ? margin * bytes - requestedBytes : margin * arrivedBytes;
    return Math.max(0, Math.round(Math.min(moreBytes, backlogLimit - requestedBytes)));
  };
}

function create(options: Options, { kind, periodMs }: RequesterContext): Requester {
  const rule = kind === 'rate' ? rateRule(options) : volumeRule(options);
  // It evaluates at the chance that is nearest to the end of its interval.
  const leastNs = options.interval - wholeNs(periodMs) / 2;
  let arrivedBytes = 0;
  let sinceNs = 0;
  let answer = 0;
  return {
    request(queue) {
      arrivedBytes += queue.arrivedBytes;
      sinceNs += wholeNs(queue.sinceMs);
      // Between evaluations a rate stands, and a volume grows no further.
      if (sinceNs < leastNs) return kind === 'rate' ? answer : 0;
      answer = rule(queue, arrivedBytes, sinceNs);
      arrivedBytes = 0;
      sinceNs = 0;
      return answer;
    },
  };
}

export const sns3: BuiltInRequester = {
  name: 'sns3',
  about: "For a rate or a volume, by SNS3's rules: a margin over the arrivals, and a queue drained in one interval.",
  keys,
  kinds: ['rate', 'volume'],
  create,
};
