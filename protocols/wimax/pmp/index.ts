import { formatTime, type Link, type Protocol, plural, type Reject } from '../../../sim/link.ts';
import { configureArq } from '../arq.ts';
import { classes, contends, grantIntervalNs } from '../classes.ts';
import { createMac, DATA_PER_PREAMBLE, MANAGEMENT_BYTES } from '../mac.ts';
import { modeSets, modes } from '../ofdm.ts';
import { Cell } from './cell.ts';
import { forecastContention } from './contention-forecast.ts';
import { type PmpSettings, pmpKeys, propagationNs, stationKeys } from './keys.ts';
import { layOutUplink, type Uplink } from './uplink.ts';

function createLink(settings: PmpSettings, uplink: Uplink, opportunities: number): Link {
  const { symbolsPerFrame, symbolNs, symbols, requestSymbols } = uplink;
  const slots = symbols - opportunities * requestSymbols;
  const minBurstSlots = Math.max(1, DATA_PER_PREAMBLE * settings.preambleSymbols);
  const bursts = Math.ceil(slots / (minBurstSlots + settings.preambleSymbols));
  return {
    frameNs: settings.frame,
    groups: [{ name: '', weight: 1, layouts: [{ slots, slotsPerTerminal: slots, modes }] }],
    preambleSlots: settings.preambleSymbols,
    minBurstSlots,
    slotName: 'symbol',
    frameName: 'frame',
    neverLosesBursts: true,
    schedulingLatencyNs: settings.frame,
    reportDelayNs: settings.frame,
    encapsulation: createMac(settings.crc, MANAGEMENT_BYTES),
    requestSlots: requestSymbols,
    summary: [
      `OFDM symbols: ${symbolsPerFrame} of ${formatTime(symbolNs)}, of which the uplink has ${symbols}`,
      ...(opportunities > 0
        ? [`Contention takes ${symbols - slots} of those, for ${plural(opportunities, 'request')} a frame`]
        : []),
    ],
    forecast: (terminals, durationNs) =>
      forecastContention(terminals, { settings, uplink, opportunities, bursts }, durationNs),
    grantIntervalNs,
    configureArq: (values, reject) => configureArq(values, settings, reject),
    start: (host) => new Cell(host, settings, uplink, opportunities).report,
  };
}

function configure(settings: PmpSettings, reject: Reject): Link {
  const uplink = layOutUplink(settings, reject);
  const { symbols, requestSymbols } = uplink;
  if (symbols < requestSymbols)
    reject('uplinkShare', `this leaves ${plural(symbols, 'symbol')}, and a burst needs ${requestSymbols}`);
  if (settings.backoffEnd < settings.backoffStart)
    reject('backoffEnd', `this is less than the backoffStart of ${settings.backoffStart}`);
  return {
    ...createLink(settings, uplink, 0),
    withTerminals(terminals, rejectTerminal) {
      for (const terminal of terminals) {
        const roundTripNs = 2 * propagationNs(terminal);
        if (roundTripNs <= uplink.offsetNs(0)) continue;
        rejectTerminal(
          terminal,
          'distance',
          `the map would reach it too late: its round trip is ${formatTime(roundTripNs)}, and the uplink starts ` +
            `${formatTime(uplink.offsetNs(0))} into the frame; lower link.uplinkShare`,
        );
      }
      if (!terminals.some(({ flows }) => flows.some(contends))) return createLink(settings, uplink, 0);
      const most = Math.floor(symbols / requestSymbols) - 1;
      if (settings.contentionOpportunities > most) {
        reject(
          'contentionOpportunities',
          `an uplink of ${plural(symbols, 'symbol')} holds at most ${most} beside a burst`,
        );
      }
      return createLink(settings, uplink, Math.min(most, settings.contentionOpportunities));
    },
  };
}

export const wimaxPmp: Protocol = {
  name: 'wimax-pmp',
  about: 'The uplink of an IEEE 802.16 OFDM cell, point to multipoint.',
  keys: pmpKeys,
  terminalKeys: stationKeys,
  classes,
  modeSets,
  configure,
};
