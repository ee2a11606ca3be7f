/** The OFDM-256 physical layer of IEEE 802.16. */

import { type Keys, type Mode, NS_PER_MS, NS_PER_S, type Reject, type ValuesOf } from '../../sim/link.ts';

const FFT_SIZE = 256;
const DATA_SUBCARRIERS = 192;
const FRAMES_MS = [2.5, 4, 5, 8, 10, 12.5, 20];

/** The first entry whose step divides the bandwidth applies. */
const SAMPLING_FACTORS = [
  { stepHz: 1_750_000, numerator: 8, denominator: 7 },
  { stepHz: 1_500_000, numerator: 86, denominator: 75 },
  { stepHz: 1_250_000, numerator: 144, denominator: 125 },
  { stepHz: 2_750_000, numerator: 316, denominator: 275 },
  { stepHz: 2_000_000, numerator: 57, denominator: 50 },
];

function mode(modulation: string, bitsPerSubcarrier: number, dataBits: number, codedBits: number, snrDb: number): Mode {
  const bytes = (DATA_SUBCARRIERS * bitsPerSubcarrier * dataBits) / (8 * codedBits);
  const name = `${modulation}-${dataBits}/${codedBits}`;
  return { name, codingRate: dataBits / codedBits, snrDb, roomBytes: bytes, bytesPerSlot: bytes };
}

export const modes: readonly Mode[] = [
  mode('bpsk', 1, 1, 2, 6.4),
  mode('qpsk', 2, 1, 2, 9.4),
  mode('qpsk', 2, 3, 4, 11.2),
  mode('16qam', 4, 1, 2, 16.4),
  mode('16qam', 4, 3, 4, 18.2),
  mode('64qam', 6, 2, 3, 22.7),
  mode('64qam', 6, 3, 4, 24.4),
];

export const modeSets = { ofdm: modes.map(({ name }) => name) };

export const ofdmKeys = {
  bandwidth: { type: 'frequency', min: 1.25e6, max: 28e6, default: '10 MHz', about: 'Of the channel.' },
  cyclicPrefix: {
    type: 'choice',
    of: ['1/4', '1/8', '1/16', '1/32'],
    default: '1/4',
    about: 'As a share of the useful symbol.',
  },
  frame: { type: 'time', default: '10 ms', about: `One of ${FRAMES_MS.join(', ')} ms.` },
} as const satisfies Keys;

interface Ofdm {
  /** Not rounded to whole nanoseconds. */
  readonly symbolNs: number;
  readonly symbolsPerFrame: number;
}

export function layOutOfdm(settings: ValuesOf<typeof ofdmKeys>, reject: Reject): Ofdm {
  const { bandwidth, cyclicPrefix, frame } = settings;
  if (!FRAMES_MS.includes(frame / NS_PER_MS)) {
    reject('frame', `a WiMAX frame lasts one of ${FRAMES_MS.join(', ')} ms`);
  }
  const factor = SAMPLING_FACTORS.find(({ stepHz }) => bandwidth % stepHz === 0) ?? SAMPLING_FACTORS[0];
  const samplingHz = Math.floor((factor.numerator * bandwidth) / (factor.denominator * 8000)) * 8000;
  const samplesPerSymbol = FFT_SIZE + FFT_SIZE / Number(cyclicPrefix.slice('1/'.length));
  return {
    symbolNs: (samplesPerSymbol * NS_PER_S) / samplingHz,
    // One division of exact whole numbers: 10 ms holds exactly 360 symbols of 27.78 µs.
    symbolsPerFrame: Math.floor((frame * samplingHz) / (samplesPerSymbol * NS_PER_S)),
  };
}
