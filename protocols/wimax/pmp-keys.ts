import type { Keys, ValuesOf } from '../../sim/keys.ts';
import { ofdmKeys } from './ofdm.ts';

export const pmpKeys = {
  ...ofdmKeys,
  uplinkShare: { type: 'number', max: 1, default: 0.5, about: "The uplink's share of the frame's symbols." },
  preambleSymbols: { type: 'integer', min: 0, max: 8, default: 1, about: 'Open each burst.' },
  mapEntry: { type: 'size', default: '6 B', about: 'What a burst adds to the uplink map.' },
  maxPollShare: {
    type: 'number',
    max: 1,
    default: 0.2,
    about: 'The most of the uplink that polls take from data. They may also use what data leaves.',
  },
  backlogPollInterval: {
    type: 'time',
    min: 0,
    default: '500 ms',
    about: 'The least time between polls of a flow that is still waiting for a grant, on which it can piggyback.',
  },
} as const satisfies Keys;

export type PmpSettings = ValuesOf<typeof pmpKeys>;
