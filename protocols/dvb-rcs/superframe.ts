import { NS_PER_S } from '../../sim/kernel.ts';
import type { Mode } from '../../sim/protocol.ts';
import { CELL_BYTES, CELL_PAYLOAD_BYTES } from './atm.ts';
import type { Settings } from './keys.ts';

const QPSK_BITS_PER_SYMBOL = 2;

/** The convolutional code's rates. */
const CODE_RATES = [
  [1, 2],
  [2, 3],
  [3, 4],
  [5, 6],
  [7, 8],
] as const;

/** The geometry of a superframe, and how many superframes its signalling takes. */
export interface Superframe {
  readonly slotsPerCarrier: number;
  readonly modes: readonly Mode[];
  /** From a request being sent to the allocation that first sees it. */
  readonly requestFrames: number;
  /** From an allocation to the superframe that it plans. */
  readonly planFrames: number;
}

/** In whole numbers throughout: 2.385 ms holds exactly three cells of 0.795 ms, which floating point would make two. */
function cellsPerSlot(settings: Settings, [dataBits, codedBits]: readonly [number, number]): number {
  const nanoSymbols =
    BigInt(settings.timeslot - settings.guardTime) * BigInt(settings.symbolRate) -
    BigInt(settings.preambleSymbols) * BigInt(NS_PER_S);
  const bits = Number((nanoSymbols * BigInt(QPSK_BITS_PER_SYMBOL * dataBits)) / BigInt(codedBits * NS_PER_S));
  return Math.max(0, Math.floor((bits - 8 * settings.outerCode) / (8 * CELL_BYTES)));
}

export function layOutSuperframe(settings: Settings): Superframe {
  const { superframe, overhead, timeslot, propagation } = settings;
  const framesFor = (delayNs: number): number => Math.max(1, Math.ceil(delayNs / superframe));
  return {
    slotsPerCarrier: Math.floor((superframe - overhead) / timeslot),
    modes: CODE_RATES.map((rate) => ({
      name: `qpsk-${rate[0]}/${rate[1]}`,
      codingRate: rate[0] / rate[1],
      bytesPerSlot: cellsPerSlot(settings, rate) * CELL_PAYLOAD_BYTES,
    })),
    requestFrames: framesFor(overhead + propagation),
    planFrames: framesFor(propagation),
  };
}
