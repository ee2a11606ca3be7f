import { NS_PER_MS, NS_PER_S } from '../../sim/kernel.ts';
import type { Keys, ValuesOf } from '../../sim/keys.ts';
import type { ServiceClass } from '../../sim/protocol.ts';

export const keys = {
  carriers: { type: 'integer', min: 1, max: 100_000, default: 1, about: 'Carriers of the MF-TDMA frame.' },
  symbolRate: { type: 'symbolRate', max: 1e9, default: '400 kBd', about: 'Of each carrier.' },
  superframe: { type: 'time', min: NS_PER_MS, max: 10 * NS_PER_S, default: '26.5 ms', about: 'One plan covers one.' },
  overhead: {
    type: 'time',
    min: 0,
    default: '1.06 ms',
    about: 'The start of each superframe, kept for synchronisation and requests.',
  },
  timeslot: { type: 'time', default: '2.544 ms', about: 'The unit of allocation.' },
  propagation: { type: 'time', min: 0, max: 10 * NS_PER_S, default: '250 ms', about: 'One way, terminal to hub.' },
  preambleSymbols: { type: 'integer', min: 0, default: 0, about: 'Lost at the start of each timeslot.' },
  guardTime: { type: 'time', min: 0, default: '0 s', about: 'Lost at the end of each timeslot.' },
  outerCode: { type: 'size', min: 0, default: '0 B', about: 'Parity added to each burst; 16 B for Reed-Solomon.' },
  requestPeriod: {
    type: 'time',
    max: 60 * NS_PER_S,
    default: { about: 'one superframe', from: (link) => Number(link.superframe) },
    about: "The time between a terminal's requests.",
  },
  rbdcWindow: {
    type: 'integer',
    min: 1,
    max: 10_000,
    default: 1,
    about: 'Request periods over which RBDC averages the arrival rate.',
  },
  rbdcTimeout: {
    type: 'time',
    default: {
      about: 'two superframes, or requestPeriod if longer',
      from: (link) => Math.max(2 * Number(link.superframe), Number(link.requestPeriod)),
    },
    about: 'How long an RBDC request holds if none replaces it.',
  },
} as const satisfies Keys;

export type Settings = ValuesOf<typeof keys>;

export const CRA: ServiceClass = {
  name: 'CRA',
  about: 'Constant rate assignment: minRate is granted without a request.',
  priority: 2,
  unsolicited: true,
};
export const RBDC: ServiceClass = {
  name: 'RBDC',
  about: 'Rate-based dynamic capacity: asks for a rate, which holds until replaced.',
  priority: 1.75,
};
export const VBDC: ServiceClass = {
  name: 'VBDC',
  about: 'Volume-based dynamic capacity: asks for what is in the queue.',
  priority: 1,
};
