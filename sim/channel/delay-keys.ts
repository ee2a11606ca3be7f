import type { Keys } from '../contracts/keys.ts';
import { NS_PER_S } from '../kernel/units.ts';

export const MAX_DELAY_NS = 10 * NS_PER_S;

const orbit = {
  type: 'group',
  about: 'In place of propagation: satellites in a circular orbit, which pass overhead one after another.',
  keys: {
    altitude: { type: 'distance', min: 1e5, max: 1e8, required: true, about: '35786 km is geostationary.' },
    minElevation: {
      type: 'angle',
      min: 0,
      max: 90,
      default: '25 deg',
      about: 'A pass begins and ends here. A geostationary satellite stays here.',
    },
    handover: {
      type: 'time',
      min: 0,
      default: '50 ms',
      about: 'The gap between two passes, in which nothing is sent.',
    },
    offset: { type: 'time', min: 0, default: '0 s', about: 'How long after the first satellite rises the run begins.' },
  },
} as const satisfies Keys[string];

/** The keys that a protocol which `takesDelays` gives its link, with a default for `propagation`, and its terminals. */
export const delayKeys = {
  propagation: {
    type: 'time',
    min: 0,
    max: MAX_DELAY_NS,
    about: "Its own, in place of the link's propagation or orbit.",
  },
  orbit,
} as const satisfies Keys;
