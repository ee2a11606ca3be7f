/** The modes of the return link, before a timeslot says how much each carries. */

import type { Mode, Reject } from '../../sim/link.ts';
import type { Settings } from './keys.ts';

export interface Waveform {
  readonly name: string;
  readonly snrDb: number;
  readonly errorCurveDb?: Mode['errorCurveDb'];
  readonly bitsPerSymbol: number;
  /** The code rate, as data bits over coded bits. */
  readonly rate: readonly [number, number];
  /** A DVB-RCS2 waveform has a fixed length, its preamble and pilots included, and a fixed payload. */
  readonly burst?: { readonly symbols: number; readonly payloadBytes: number };
}

/** The fastest mode may carry this many times what the slowest does. That bounds the number of timeslot lengths to search. */
const WIDEST_SPREAD = 100;

const MODULATIONS: Readonly<Record<string, number>> = { qpsk: 2, '8psk': 3, '16qam': 4 };

function named(name: string, snrDb: number): Waveform {
  const [modulation, data, coded] = name.split(/[-/]/);
  return { name, snrDb, bitsPerSymbol: MODULATIONS[modulation], rate: [Number(data), Number(coded)] };
}

/** Each mode's name, and the Es/N0 that it needs in dB. */
const CONVOLUTIONAL = [
  named('qpsk-1/2', 3.5),
  named('qpsk-2/3', 5.3),
  named('qpsk-3/4', 6.3),
  named('qpsk-5/6', 7.3),
  named('qpsk-7/8', 7.9),
];

/** Es/N0 for a burst of ATM cells, and for the longer one of an MPEG packet. */
const TURBO = [
  ['qpsk-1/3', 1.14, 0.74],
  ['qpsk-2/5', 2.13, 1.73],
  ['qpsk-1/2', 3.6, 3.2],
  ['qpsk-2/3', 5.85, 5.25],
  ['qpsk-3/4', 7.16, 6.36],
  ['qpsk-4/5', 8.34, 7.34],
  ['qpsk-6/7', 9.34, 8.34],
] as const;

/** Payload bytes and Es/N0 of waveforms 3 to 12 (536 symbols), and of 13 to 22 (1,616 symbols). */
const RCS2 = [
  ['qpsk-1/3', 38, 0.22, 123, -0.51],
  ['qpsk-1/2', 59, 2.34, 188, 1.71],
  ['qpsk-2/3', 85, 4.29, 264, 3.69],
  ['qpsk-3/4', 96, 5.36, 298, 4.73],
  ['qpsk-5/6', 108, 6.68, 333, 5.94],
  ['8psk-2/3', 115, 8.08, 355, 7.49],
  ['8psk-3/4', 130, 9.31, 400, 8.77],
  ['8psk-5/6', 144, 10.82, 444, 10.23],
  ['16qam-3/4', 175, 11.17, 539, 10.72],
  ['16qam-5/6', 194, 12.56, 599, 12.04],
] as const;

type CurvePoints = readonly [tenthDb: number, thousandthDb: number, thresholdDb: number];

/** In the same order: the Es/N0 at which 1e-1, 1e-3 and 1e-5 of bursts are lost, from the link results of SNS3. */
const RCS2_CURVES: readonly { readonly short: CurvePoints; readonly long: CurvePoints }[] = [
  { short: [-0.94, -0.23, 0.26], long: [-1.21, -0.8, -0.5] },
  { short: [1.3, 1.96, 2.34], long: [1.1, 1.5, 1.7] },
  { short: [3.32, 3.9, 4.3], long: [3.14, 3.48, 3.69] },
  { short: [4.33, 4.88, 5.37], long: [4.17, 4.5, 4.73] },
  { short: [5.44, 6.09, 6.64], long: [5.31, 5.67, 5.95] },
  { short: [7.21, 7.77, 8.15], long: [7.03, 7.37, 7.57] },
  { short: [8.44, 9.01, 9.42], long: [8.3, 8.61, 8.82] },
  { short: [9.8, 10.41, 10.83], long: [9.63, 9.97, 10.2] },
  { short: [10.41, 10.89, 11.17], long: [10.26, 10.55, 10.71] },
  { short: [11.7, 12.22, 12.55], long: [11.55, 11.85, 12.05] },
];

/** A curve keeps its shape, and is moved by at most 0.11 dB so that its 1e-5 point is the waveform's threshold. */
function belowThreshold([tenthDb, thousandthDb, thresholdDb]: CurvePoints): Mode['errorCurveDb'] {
  return [thresholdDb - tenthDb, thresholdDb - thousandthDb];
}

type SetName = Extract<Settings['modes'], string>;

export const waveformSets: Readonly<Record<SetName, (encapsulation: string) => readonly Waveform[]>> = {
  convolutional: () => CONVOLUTIONAL,
  turbo: (encapsulation) =>
    TURBO.map(([name, atmDb, mpegDb]) => named(name, encapsulation === 'mpeg' ? mpegDb : atmDb)),
  rcs2: () =>
    RCS2.map(([name, payloadBytes, snrDb], index) => ({
      ...named(name, snrDb),
      errorCurveDb: belowThreshold(RCS2_CURVES[index].short),
      burst: { symbols: 536, payloadBytes },
    })),
  'rcs2-long': () =>
    RCS2.map(([name, , , payloadBytes, snrDb], index) => ({
      ...named(name, snrDb),
      errorCurveDb: belowThreshold(RCS2_CURVES[index].long),
      burst: { symbols: 1616, payloadBytes },
    })),
};

/** "3/4" or "0.75", as whole numbers. */
function parseRate(text: string): [number, number] | undefined {
  if (text === '1') return [1, 1];
  const [, data, coded, decimals] = /^(?:(\d{1,6}) ?\/ ?(\d{1,6})|0?\.(\d{1,9}))$/.exec(text) ?? [];
  const rate: [number, number] = decimals ? [Number(decimals), 10 ** decimals.length] : [Number(data), Number(coded)];
  return rate[0] > 0 && rate[0] <= rate[1] ? rate : undefined;
}

function bitsCarriedPerSymbol({ bitsPerSymbol, rate, burst }: Waveform): number {
  return burst ? (8 * burst.payloadBytes) / burst.symbols : (bitsPerSymbol * rate[0]) / rate[1];
}

/** The link's modes, from the most robust up. A table of the user's own is checked and sorted. */
export function waveformsOf({ modes, encapsulation }: Settings, reject: Reject): readonly Waveform[] {
  if (typeof modes === 'string') return waveformSets[modes](encapsulation);
  const table = modes.map(({ name, snr, bitsPerSymbol, codingRate, burstSymbols, payload }, index) => {
    const rate = parseRate(codingRate);
    if (!rate) reject(['modes', index, 'codingRate'], 'expected a fraction such as 3/4, above 0 and at most 1');
    if ((burstSymbols === undefined) !== (payload === undefined))
      reject(['modes', index], 'give both burstSymbols and payload, or neither');
    if (modes.findIndex((other) => other.name === name) < index)
      reject(['modes', index, 'name'], 'another mode has this name');
    const burst = burstSymbols && payload ? { symbols: burstSymbols, payloadBytes: payload } : undefined;
    return { index, name, snrDb: snr, bitsPerSymbol, rate: rate ?? ([1, 1] as const), burst };
  });
  table.sort((a, b) => a.snrDb - b.snrDb);
  for (const [place, waveform] of table.entries()) {
    if (place > 0 && bitsCarriedPerSymbol(waveform) < bitsCarriedPerSymbol(table[place - 1])) {
      reject(['modes', waveform.index], `it needs more SNR than ${table[place - 1].name} and carries less`);
    }
  }
  const [slowest, fastest] = [table[0], table[table.length - 1]].map(bitsCarriedPerSymbol);
  if (fastest <= WIDEST_SPREAD * slowest) return table;
  reject('modes', `the fastest mode may carry at most ${WIDEST_SPREAD} times what the slowest does`);
  return [table[0]];
}
