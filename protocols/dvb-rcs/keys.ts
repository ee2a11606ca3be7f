import {
  backlog,
  delayKeys,
  type Keys,
  NS_PER_MS,
  NS_PER_S,
  type ServiceClass,
  type Values,
  type ValuesOf,
} from '../../sim/link.ts';
import { rbdc } from '../requesters/rbdc.ts';
import { randomAccessKeys } from './random-access/keys.ts';

const carriers = { type: 'integer', min: 1, max: 100_000, about: 'Carriers of the MF-TDMA frame.' } as const;
const symbolRate = { type: 'symbolRate', max: 1e9, about: 'Of each carrier.' } as const;
const timeslot = {
  type: 'time',
  or: ['max-min', 'optimal'],
  about: 'The unit of allocation. max-min suits the worst-served mode best; optimal follows the demand.',
} as const;

/** RBDC's defaults, as scenarios/studies/rbdc-defaults.ts chooses them. The timeout outlasts two lost requests in a row. */
const RBDC_WINDOW_NS = 265 * NS_PER_MS;
const RBDC_TIMEOUT_PERIODS = 3;

const isRcs2 = ({ modes }: Values): boolean =>
  Array.isArray(modes)
    ? modes.every((mode: Values) => mode.burstSymbols !== undefined)
    : String(modes).startsWith('rcs2');

export const keys = {
  carriers: { ...carriers, default: 1 },
  symbolRate: { ...symbolRate, default: '400 kBd' },
  modes: {
    type: 'list',
    or: ['convolutional', 'turbo', 'rcs2', 'rcs2-long'],
    default: 'convolutional',
    about: 'A set of modes, or a table of your own.',
    keys: {
      name: { type: 'text', required: true, about: "What a terminal's mode calls it." },
      snr: { type: 'decibels', min: -Infinity, required: true, about: 'The least Es/N0 that it needs.' },
      codingRate: { type: 'text', required: true, about: 'A fraction such as 3/4.' },
      bitsPerSymbol: { type: 'integer', min: 1, max: 10, default: 2, about: '2 for QPSK, 3 for 8PSK.' },
      burstSymbols: { type: 'integer', min: 100, max: 10_000, about: 'For a waveform of fixed length: its symbols.' },
      payload: { type: 'size', max: 65_535, about: 'For a waveform of fixed length: what it carries.' },
    },
  },
  encapsulation: {
    type: 'choice',
    of: ['atm', 'mpeg', 'rle'],
    default: { about: 'atm, or rle for waveforms of fixed length', from: (link) => (isRcs2(link) ? 'rle' : 'atm') },
    about: 'How IP packets are carried.',
  },
  sectionOverhead: { type: 'size', min: 0, max: 1000, default: '16 B', about: 'What mpeg adds to each packet.' },
  rleTrailer: {
    type: 'choice',
    of: ['sequence', 'crc', 'none'],
    default: 'sequence',
    about: 'What ends a packet that rle has fragmented: a 1 B sequence number, a 4 B CRC, or nothing.',
  },
  superframe: { type: 'time', min: NS_PER_MS, max: 10 * NS_PER_S, default: '26.5 ms', about: 'One plan covers one.' },
  overhead: {
    type: 'time',
    min: 0,
    default: '1.06 ms',
    about: 'The start of each superframe, kept for synchronisation and requests.',
  },
  timeslot: {
    ...timeslot,
    default: {
      about: '2.544 ms, or max-min for mpeg and rle',
      from: (link) => (link.encapsulation === 'atm' && !isRcs2(link) ? 2.544 * NS_PER_MS : 'max-min'),
    },
  },
  timeslotPeriod: { type: 'time', default: '1 s', about: 'The time between searches for the optimal timeslot.' },
  carrierGroups: {
    type: 'list',
    about: 'Splits the link into groups, each with its own terminals. What a group leaves out, it takes from the link.',
    keys: {
      name: { type: 'text', required: true, about: "What a terminal's carrierGroup calls it." },
      carriers,
      symbolRate,
      timeslot,
    },
  },
  propagation: { ...delayKeys.propagation, default: '250 ms', about: 'One way, terminal to hub.' },
  orbit: delayKeys.orbit,
  preambleSymbols: { type: 'integer', min: 0, default: 0, about: 'Lost at the start of each timeslot.' },
  guardTime: { type: 'time', min: 0, default: '0 s', about: 'Lost at the end of each timeslot.' },
  outerCode: {
    type: 'size',
    min: 0,
    max: 1000,
    default: '0 B',
    about: 'Parity added to each burst; 16 B for Reed-Solomon.',
  },
  requestPeriod: {
    type: 'time',
    max: 60 * NS_PER_S,
    default: { about: 'one superframe', from: (link) => Number(link.superframe) },
    about: "The time between a terminal's requests.",
  },
  rbdcPredictor: {
    type: 'choice',
    of: ['none', 'rls'],
    default: 'none',
    about: 'rls asks for the arrival rate that recursive least squares predicts a round trip ahead.',
  },
  rbdcWindow: {
    type: 'integer',
    min: 1,
    max: 10_000,
    default: {
      about: 'the number nearest to 265 ms, and at least 1; or 1 for a predictor',
      // Averaging would hide from a predictor the pattern that it is there to learn.
      from: (link) =>
        link.rbdcPredictor === 'rls' ? 1 : Math.max(1, Math.round(RBDC_WINDOW_NS / Number(link.requestPeriod))),
    },
    about: 'Request periods over which RBDC averages the arrival rate.',
  },
  rbdcTimeout: {
    type: 'time',
    default: {
      about: 'three request periods',
      from: (link) => RBDC_TIMEOUT_PERIODS * Number(link.requestPeriod),
    },
    about: 'How long an RBDC request holds if none replaces it.',
  },
  rlsOrder: {
    type: 'integer',
    min: 1,
    max: 64,
    default: 8,
    about: 'Request periods that the predictor looks back over.',
  },
  rlsForgetting: {
    type: 'number',
    min: 0.8,
    max: 1,
    default: 0.995,
    about: 'The weight of each older period against the next.',
  },
  avbdcPeriod: {
    type: 'time',
    default: '500 ms',
    about: "The time between a VBDC flow's absolute requests, which heal losses.",
  },
  signallingLoss: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0,
    about: "The probability that a terminal's SAC field, or its copy of a plan, is lost.",
  },
  tbtpEntry: { type: 'size', max: 100, default: '6 B', about: 'What each assigned slot adds to the burst time plan.' },
  randomAccess: { type: 'group', keys: randomAccessKeys, about: 'Gives carriers over to contention, for class RA.' },
  freeCapacity: { type: 'boolean', default: false, about: 'Hands out the slots that nobody asked for.' },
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
  requests: { kind: 'rate', byDefault: rbdc },
};
export const VBDC: ServiceClass = {
  name: 'VBDC',
  about: 'Volume-based dynamic capacity: asks for what is in the queue.',
  priority: 1,
  requests: { kind: 'volume', byDefault: backlog },
};
