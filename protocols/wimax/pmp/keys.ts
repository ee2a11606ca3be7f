import { type Keys, NS_PER_S, type TerminalSetup, type Values, type ValuesOf } from '../../../sim/link.ts';
import { macKeys } from '../mac.ts';
import { layOutOfdm, ofdmKeys } from '../ofdm.ts';

const UPLINK_SYMBOLS_PER_OPPORTUNITY = 40;
const LIGHT_METRES_PER_S = 299_792_458;

const cellKeys = {
  ...ofdmKeys,
  uplinkShare: { type: 'number', max: 1, default: 0.5, about: "The uplink's share of the frame's symbols." },
} as const satisfies Keys;

export function uplinkSymbolsOf(settings: ValuesOf<typeof cellKeys>): number {
  // 0.35 * 360 is 125.99999999999999 in floating point.
  return Math.floor(settings.uplinkShare * layOutOfdm(settings, () => undefined).symbolsPerFrame + 1e-9);
}

export const pmpKeys = {
  ...cellKeys,
  preambleSymbols: { type: 'integer', min: 0, max: 8, default: 1, about: 'Open each burst.' },
  ...macKeys,
  maxPollShare: {
    type: 'number',
    max: 1,
    default: 0.2,
    about: 'The most of the uplink that polls take from data. They may also use what data leaves.',
  },
  backlogPollInterval: {
    type: 'time',
    min: 0,
    default: '2 s',
    about: 'The least time between polls of a flow that is still waiting for a grant, on which it can piggyback.',
  },
  aggregatePeriod: {
    type: 'time',
    default: '1 s',
    about: 'The time after which a flow with grants states its whole queue again, which heals lost requests.',
  },
  pollMe: { type: 'boolean', default: true, about: "Lets a UGS burst ask for a poll of its station's other flows." },
  slipShare: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0.01,
    about: 'How much more than its reservation a UGS flow may get while it sets the slip bit.',
  },
  contentionOpportunities: {
    type: 'integer',
    min: 1,
    default: {
      about: `one for every ${UPLINK_SYMBOLS_PER_OPPORTUNITY} symbols of the uplink`,
      from: (link: Values) =>
        Math.max(1, Math.floor(uplinkSymbolsOf(link as ValuesOf<typeof cellKeys>) / UPLINK_SYMBOLS_PER_OPPORTUNITY)),
    },
    about: 'Request opportunities in each frame, each a preamble and a symbol. There are none if no flow contends.',
  },
  backoffStart: { type: 'integer', min: 0, max: 15, default: 3, about: 'The first window is 2 to this power.' },
  backoffEnd: {
    type: 'integer',
    min: 0,
    max: 15,
    default: { about: '6, or backoffStart if more', from: (link: Values) => Math.max(6, Number(link.backoffStart)) },
    about: 'The widest window is 2 to this power.',
  },
  t16: { type: 'time', default: '100 ms', about: 'How long a flow waits for a grant before it contends again.' },
  requestRetries: {
    type: 'integer',
    min: 0,
    default: 16,
    about: 'How often it contends again before it drops its first packet and starts afresh.',
  },
} as const satisfies Keys;

export type PmpSettings = ValuesOf<typeof pmpKeys>;

export const stationKeys = {
  distance: { type: 'distance', min: 0, max: 1e6, default: '0 m', about: 'From the base station.' },
} as const satisfies Keys;

export function propagationNs({ linkValues }: TerminalSetup): number {
  return Math.round((Number(linkValues.distance) * NS_PER_S) / LIGHT_METRES_PER_S);
}
