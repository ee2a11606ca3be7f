import { formatTime, plural } from '../../sim/format.ts';
import type { Reject } from '../../sim/keys.ts';
import type { Link, Protocol } from '../../sim/protocol.ts';
import { Cell } from './cell.ts';
import { grantIntervalNs, RTPS, UGS } from './classes.ts';
import { createMac } from './mac.ts';
import { layOutOfdm, modes } from './ofdm.ts';
import { type PmpSettings, pmpKeys } from './pmp-keys.ts';

/** A burst is worth opening once its preamble is no more than a sixteenth of its data. */
const DATA_SYMBOLS_PER_PREAMBLE_SYMBOL = 16;

function configure(settings: PmpSettings, reject: Reject): Link {
  const ofdm = layOutOfdm(settings, reject);
  const { symbolsPerFrame, symbolNs } = ofdm;
  // 0.35 * 360 is 125.99999999999999 in floating point.
  const uplinkSymbols = Math.floor(settings.uplinkShare * symbolsPerFrame + 1e-9);
  const shortestBurstSymbols = settings.preambleSymbols + 1;
  if (uplinkSymbols < shortestBurstSymbols) {
    reject('uplinkShare', `this leaves ${plural(uplinkSymbols, 'symbol')}, and a burst needs ${shortestBurstSymbols}`);
  }
  return {
    frameNs: settings.frame,
    groups: [{ name: '', weight: 1, layouts: [{ slots: uplinkSymbols, slotsPerTerminal: uplinkSymbols, modes }] }],
    preambleSlots: settings.preambleSymbols,
    minBurstSlots: Math.max(1, DATA_SYMBOLS_PER_PREAMBLE_SYMBOL * settings.preambleSymbols),
    slotName: 'symbol',
    frameName: 'frame',
    schedulingLatencyNs: settings.frame,
    reportDelayNs: settings.frame,
    encapsulation: createMac(),
    requestSlots: shortestBurstSymbols,
    summary: [`OFDM symbols: ${symbolsPerFrame} of ${formatTime(symbolNs)}, of which the uplink has ${uplinkSymbols}`],
    grantIntervalNs,
    start: (host) => new Cell(host, settings, ofdm, uplinkSymbols).report,
  };
}

export const wimaxPmp: Protocol = {
  name: 'wimax-pmp',
  about: 'The uplink of an IEEE 802.16 OFDM cell, point to multipoint.',
  keys: pmpKeys,
  classes: [UGS, RTPS],
  modeSets: { ofdm: modes.map((mode) => mode.name) },
  configure,
};
