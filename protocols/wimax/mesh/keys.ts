import type { Keys, ValuesOf } from '../../../sim/link.ts';
import { macKeys } from '../mac.ts';
import { ofdmKeys } from '../ofdm.ts';

export const meshKeys = {
  ...ofdmKeys,
  channels: {
    type: 'choice',
    of: ['shared', 'per-link'],
    default: 'shared',
    about: 'One channel on which one node sends at a time, or a channel for each link.',
  },
  controlOpportunities: {
    type: 'integer',
    min: 1,
    default: 4,
    about: 'Open each frame. Each lasts 7 symbols and carries one message of the schedule.',
  },
  priceRounds: {
    type: 'integer',
    min: 0,
    max: 1000,
    default: 0,
    about:
      'Above 0, the nodes work out each schedule between them: prices go down the tree and answers up, this often.',
  },
  guardSymbols: {
    type: 'integer',
    min: 0,
    max: 16,
    default: 2,
    about: 'Go before each burst, rounded up to minislots.',
  },
  ...macKeys,
  meshSubheader: { type: 'size', min: 0, max: 2, default: '2 B', about: 'Names the sending node in every PDU.' },
  coreRate: {
    type: 'rate',
    about: "The IP rate of the base station's link to the core network. Without it, no limit.",
  },
  relayBuffer: { type: 'size', max: 1e10, default: '1 MB', about: 'IP bytes of each class that a relay can hold.' },
} as const satisfies Keys;

export type MeshSettings = ValuesOf<typeof meshKeys>;
