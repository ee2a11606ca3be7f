/** The RBDC rule of OpenSAND's legacy DAMA agent for DVB-RCS2. */

import {
  type BuiltInRequester,
  bitsPerSecond,
  bytesIn,
  type Requester,
  type RequesterContext,
} from '../../sim/link.ts';
import { RecentRates } from './recent-rates.ts';
import { wholeNs } from './whole-ns.ts';

/**
 * It asks for A/T + max(0, Q - PT)/L. A has arrived in the time T since the last request, Q is the queue, L is the latency, and
 * P is the sum of the rates asked for within the last L.
 */
function create(_: unknown, { latencyMs }: RequesterContext): Requester {
  const latencyNs = wholeNs(latencyMs);
  const recent = new RecentRates(latencyNs);
  return {
    idle: true,
    request({ bytes, arrivedBytes, sinceMs, timeMs }) {
      const sinceNs = wholeNs(sinceMs);
      const uncoveredBytes = Math.max(0, bytes - bytesIn(sinceNs, recent.sumBps(timeMs)));
      return recent.add(timeMs, bitsPerSecond(arrivedBytes, sinceNs) + bitsPerSecond(uncoveredBytes, latencyNs));
    },
  };
}

export const opensand: BuiltInRequester = {
  name: 'opensand',
  about: "For a rate, by OpenSAND's rule: the last period's arrival rate, and the uncovered queue over one latency.",
  keys: {},
  kinds: ['rate'],
  create,
};
