/** The features that a relation may list. Each is added to half of the random scenarios of the links that have it. */

import fc from 'fast-check';
import { withDelays } from '../../support/delays.ts';
import { withCalls, withErrors, withRandomAccess } from '../../support/random-scenarios.ts';
import { mapFlows } from './scenarios.ts';

const inHalf = (add, protocol) => (scenarios) =>
  scenarios.chain((scenario) => {
    const plain = fc.constant(scenario);
    return protocol && scenario.link.protocol !== protocol ? plain : fc.oneof(plain, add(plain));
  });

export const calls = inHalf(withCalls);
export const movingDelays = inHalf(withDelays, 'dvb-rcs');
export const randomAccess = inHalf(withRandomAccess, 'dvb-rcs');
/** Error curves, and in a cell ARQ with any keys. */
export const errors = withErrors;
/** ARQ with its defaults, for the relations that need a flow to be held back by nothing of its own, such as a small window. */
export const arq = inHalf(
  (scenarios) => scenarios.map((scenario) => mapFlows(scenario, (flow) => ({ ...flow, arq: true }))),
  'wimax-pmp',
);
