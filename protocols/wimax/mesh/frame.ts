import { type Mode, plural, type Reject } from '../../../sim/link.ts';
import { layOutOfdm, modes } from '../ofdm.ts';
import type { MeshSettings } from './keys.ts';

const OPPORTUNITY_SYMBOLS = 7;
const MOST_MINISLOTS = 256;

/** A control subframe and then a data subframe. */
export interface MeshFrame {
  readonly symbols: number;
  readonly symbolNs: number;
  readonly controlSymbols: number;
  readonly minislots: number;
  readonly minislotSymbols: number;
  readonly guardSlots: number;
  /** Their sizes are those of a minislot, and not of a symbol. */
  readonly modes: readonly Mode[];
  /** When a control opportunity begins, counted from the start of the frame. */
  opportunityNs(opportunity: number): number;
  /** The same for a minislot. */
  minislotNs(minislot: number): number;
}

export function layOutFrame(settings: MeshSettings, reject: Reject): MeshFrame {
  const { symbolsPerFrame: symbols, symbolNs } = layOutOfdm(settings, reject);
  const controlSymbols = OPPORTUNITY_SYMBOLS * settings.controlOpportunities;
  const dataSymbols = Math.max(0, symbols - controlSymbols);
  const minislotSymbols = Math.max(1, Math.ceil(dataSymbols / MOST_MINISLOTS));
  const minislots = Math.floor(dataSymbols / minislotSymbols);
  const guardSlots = Math.ceil(settings.guardSymbols / minislotSymbols);
  if (minislots <= guardSlots) {
    const left = `${dataSymbols} of the frame's ${plural(symbols, 'symbol')}`;
    reject(
      'controlOpportunities',
      `${settings.controlOpportunities} of them leave ${left} for data, too few for a guard and a minislot`,
    );
  }
  return {
    symbols,
    symbolNs,
    controlSymbols,
    minislots,
    minislotSymbols,
    guardSlots,
    modes: modes.map((mode) => ({
      ...mode,
      roomBytes: minislotSymbols * mode.roomBytes,
      bytesPerSlot: minislotSymbols * mode.bytesPerSlot,
    })),
    opportunityNs: (opportunity) => Math.round(OPPORTUNITY_SYMBOLS * opportunity * symbolNs),
    minislotNs: (minislot) => Math.round((controlSymbols + minislot * minislotSymbols) * symbolNs),
  };
}

/**
 * A round of scheduling: a request from every station, and a grant from the base station and
 * every relay. Between the two, each round of prices takes as many messages again.
 */
export interface Round {
  /** The length of the round. The other fields count its messages, each of which takes one control opportunity. */
  readonly frames: number;
  readonly requests: number;
  readonly prices: number;
  readonly grants: number;
}

export function roundOf(stations: number, relays: number, { controlOpportunities, priceRounds }: MeshSettings): Round {
  const grants = relays + 1;
  const prices = priceRounds * (stations + grants);
  return { frames: Math.ceil((stations + prices + grants) / controlOpportunities), requests: stations, prices, grants };
}
