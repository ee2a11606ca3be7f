import type { Keys, ValuesOf } from '../contracts/keys.ts';
import { activeKeys, MAX_PACKET_BYTES } from '../traffic/source.ts';

/** TCP and IPv4, with no options. */
export const HEADER_BYTES = 40;

/** RFC 6928, section 2: min(10 MSS, max(2 MSS, 14,600 B)), in whole segments. */
const initialSegments = (mssBytes: number): number => Math.min(10, Math.max(2, Math.floor(14_600 / mssBytes)));

export const tcpKeys = {
  algorithm: { type: 'choice', of: ['CUBIC', 'NewReno'], default: 'CUBIC', about: 'The congestion control.' },
  size: {
    type: 'size',
    max: 1e12,
    or: ['web'],
    about: 'The mean payload of a transfer, or the sizes of web pages. Without it, one connection that never runs out.',
  },
  variation: {
    type: 'number',
    min: 0,
    max: 10,
    default: 0,
    about: 'The standard deviation of lognormal sizes, over their mean.',
  },
  pause: { type: 'time', min: 0, default: '0 s', about: 'The mean of the exponential wait before each transfer.' },
  transfers: { type: 'integer', about: 'How many there are. Without it, no end of them.' },
  mss: {
    type: 'size',
    max: MAX_PACKET_BYTES - HEADER_BYTES,
    default: '1460 B',
    about: 'The payload of a full segment.',
  },
  receiveWindow: { type: 'size', max: 2 ** 30, default: '1 MB', about: 'The most payload that may be unacknowledged.' },
  initialWindow: {
    type: 'integer',
    max: 10_000,
    default: {
      about: '10, or with a larger mss what 14,600 B hold, and at least 2',
      from: ({ mss }) => initialSegments(Number(mss)),
    },
    about: 'In segments.',
  },
  delayedAck: {
    type: 'time',
    min: 0,
    max: 5e8,
    default: '200 ms',
    about: 'How long an odd segment waits to be acknowledged.',
  },
  sack: {
    type: 'boolean',
    default: true,
    about: 'Selective acknowledgements. Without them, one loss is mended each round trip.',
  },
  handshake: { type: 'boolean', default: true, about: 'Each connection begins with a round trip for its SYN.' },
  proxy: {
    type: 'boolean',
    about: 'Splits the connection at the terminal and the hub, so that the link sees no handshake or slow start.',
  },
  extraDelay: { type: 'time', min: 0, default: '0 s', about: 'One way, from the hub or base station to the receiver.' },
  loss: {
    type: 'number',
    min: 0,
    max: 0.5,
    default: 0,
    about: 'The share of segments lost at random beyond the link.',
  },
  ...activeKeys,
} as const satisfies Keys;

export type TcpValues = ValuesOf<typeof tcpKeys>;
