import type { Reject } from '../../../sim/link.ts';
import { layOutOfdm } from '../ofdm.ts';
import { type PmpSettings, uplinkSymbolsOf } from './keys.ts';

/** The uplink subframe, which ends with the frame's last whole symbol. Contention comes first in it, then the bursts. */
export interface Uplink {
  readonly symbolsPerFrame: number;
  readonly symbolNs: number;
  /** The symbols of the uplink subframe. */
  readonly symbols: number;
  /** A preamble and one symbol: the shortest burst, and a request opportunity. */
  readonly requestSymbols: number;
  /** The time from the start of the frame to this symbol of the uplink, as the base station receives it. */
  offsetNs(symbol: number): number;
}

export function layOutUplink(settings: PmpSettings, reject: Reject): Uplink {
  const { symbolsPerFrame, symbolNs } = layOutOfdm(settings, reject);
  const symbols = uplinkSymbolsOf(settings);
  return {
    symbolsPerFrame,
    symbolNs,
    symbols,
    requestSymbols: settings.preambleSymbols + 1,
    offsetNs: (symbol) => Math.round((symbolsPerFrame - symbols + symbol) * symbolNs),
  };
}
