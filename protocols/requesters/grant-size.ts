/** How an ertPS station chooses the size of its grants. The standard leaves this to the vendor. */

import {
  type BuiltInRequester,
  bitsPerSecond,
  NS_PER_MS,
  type Requester,
  type RequesterContext,
} from '../../sim/link.ts';
import { wholeNs } from './whole-ns.ts';

function create(_: unknown, { frameMs, periodMs, reservedBps }: RequesterContext): Requester {
  const periodFrames = Math.round(periodMs / frameMs);
  const inOneGrantBps = (bytes: number): number => bitsPerSecond(bytes, periodMs * NS_PER_MS);
  // Arrivals are counted in spans of at least a grant period. The rates of the last two spans are kept, since a single empty
  // span may be only jitter, and no silence.
  let spanStartFrame = 0;
  let spanBytes = 0;
  let lastBps = reservedBps;
  let earlierBps = reservedBps;
  return {
    idle: true,
    request({ bytes, arrivedBytes, timeMs }) {
      const frame = Math.floor(wholeNs(timeMs) / wholeNs(frameMs));
      spanBytes += arrivedBytes;
      const spanBps = inOneGrantBps(spanBytes);
      if (frame - spanStartFrame >= periodFrames) {
        earlierBps = lastBps;
        lastBps = spanBps;
        spanStartFrame = frame;
        spanBytes = 0;
      }
      return Math.max(Math.min(reservedBps, Math.max(spanBps, lastBps, earlierBps)), inOneGrantBps(bytes));
    },
  };
}

export const grantSize: BuiltInRequester = {
  name: 'grant-size',
  about:
    'For ertPS, and its default: what has been arriving, within the reservation, or all that waits if that is more.',
  keys: {},
  kinds: [],
  create,
};
