/** A flow's `arq` key. The simulator has the mechanism. */

import { type ArqSetup, formatTime, type Keys, type Reject, type Values, type ValuesOf } from '../../sim/link.ts';
import { createMac, MANAGEMENT_BYTES } from './mac.ts';

const arqKeys = {
  blockSize: {
    type: 'size',
    max: 1024,
    default: '64 B',
    about: 'Packets are numbered in blocks of this size, and cut only between blocks.',
  },
  window: {
    type: 'integer',
    min: 1,
    max: 1024,
    default: 1024,
    about: 'The most blocks from the oldest that is unacknowledged to the newest that has been sent.',
  },
  feedbackDelay: {
    type: 'time',
    min: 0,
    about: 'From the end of a burst until its station knows what became of it. Without it, a frame.',
  },
  lifetime: { type: 'time', default: '500 ms', about: 'How long after its first sending a block may be sent again.' },
  retries: {
    type: 'integer',
    min: 0,
    about: 'How often a block may be sent again. Without it, as often as its lifetime allows.',
  },
} as const satisfies Keys;

export const arq = {
  type: 'group',
  switchable: true,
  keys: arqKeys,
  about: 'In a cell: sends lost blocks again, and delivers in order. May be true, for the defaults, or false.',
} as const;

export function configureArq(values: Values, link: { frame: number; crc: boolean }, reject: Reject): ArqSetup {
  const { blockSize, window, feedbackDelay = link.frame, lifetime, retries } = values as ValuesOf<typeof arqKeys>;
  if (lifetime <= feedbackDelay + link.frame)
    reject(
      'arq',
      `a lifetime of ${formatTime(lifetime)} leaves no time to send a block again: it must be longer than the ` +
        `feedbackDelay and a frame, which take ${formatTime(feedbackDelay + link.frame)}`,
    );
  return {
    blockBytes: blockSize,
    windowBlocks: window,
    feedbackDelayNs: feedbackDelay,
    lifetimeNs: lifetime,
    retries: retries ?? Infinity,
    encapsulation: createMac(link.crc, MANAGEMENT_BYTES, 0, blockSize),
  };
}
