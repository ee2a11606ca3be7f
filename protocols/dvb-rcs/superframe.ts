/** How a carrier group's superframe is cut into timeslots, and the lengths worth choosing from (Morell 2008, 4.5). */

import { type Layout, type Mode, NS_PER_S } from '../../sim/link.ts';
import type { Framing } from './encapsulation.ts';
import type { Settings } from './keys.ts';
import type { Waveform } from './waveforms.ts';

/** The search runs from the timeslot that holds one container in the slowest mode to the one that holds this many. */
const MOST_SLOWEST_UNITS = 3;

/**
 * An exact time, of `ns / over` nanoseconds. Rounding would lose slots: two cells at rate 7/8 take 1.2114285... ms, and
 * exactly 21 such slots fill 25.44 ms.
 */
interface Duration {
  readonly ns: bigint;
  readonly over: bigint;
}

export interface Carriers {
  readonly count: number;
  readonly symbolRate: number;
  readonly settings: Settings;
  readonly waveforms: readonly Waveform[];
  readonly framing: Framing;
}

export interface Superframe extends Layout {
  /** Not rounded to whole nanoseconds. */
  readonly timeslotNs: number;
  /** By mode: the share of a carrier's usable time in which it sends containers. */
  readonly occupation: readonly number[];
}

const compare = (a: Duration, b: Duration): number => Math.sign(Number(a.ns * b.over - b.ns * a.over));

/** The timeslot that holds exactly this many containers, or bursts of a fixed waveform. */
function durationOf(
  units: number,
  unitBytes: number,
  waveform: Waveform,
  { settings, symbolRate }: Carriers,
): Duration {
  const { burst, bitsPerSymbol, rate } = waveform;
  const over = BigInt(burst ? 1 : bitsPerSymbol * rate[0]);
  const symbols = BigInt(burst ? units * burst.symbols : 8 * (units * unitBytes + settings.outerCode) * rate[1]);
  const withPreamble = symbols + BigInt(settings.preambleSymbols) * over;
  const perSecond = over * BigInt(symbolRate);
  return { ns: withPreamble * BigInt(NS_PER_S) + BigInt(settings.guardTime) * perSecond, over: perSecond };
}

/**
 * How many containers, or bursts of a fixed waveform, fit in the timeslot. The arithmetic is exact: 2.385 ms holds
 * three cells of 0.795 ms, which floating point would make two.
 */
function unitsIn(timeslot: Duration, waveform: Waveform, carriers: Carriers): number {
  const { containerBytes } = carriers.framing;
  const none = durationOf(0, containerBytes, waveform, carriers);
  const one = durationOf(1, containerBytes, waveform, carriers);
  const roomNs = timeslot.ns * none.over - none.ns * timeslot.over;
  return Math.max(0, Number(roomNs / ((one.ns - none.ns) * timeslot.over)));
}

function modeIn(units: number, { name, snrDb, errorCurveDb, rate, burst }: Waveform, framing: Framing): Mode {
  const { containerBytes, payloadBytes, burstOverheadBytes, cutBytes } = framing;
  const roomFor = (containers: number): number => containers * payloadBytes - burstOverheadBytes;
  const roomBytes = burst ? units * roomFor(Math.floor(burst.payloadBytes / containerBytes)) : roomFor(units);
  const usable = roomBytes > cutBytes;
  return {
    name,
    codingRate: rate[0] / rate[1],
    snrDb,
    errorCurveDb,
    roomBytes: usable ? roomBytes : 0,
    bytesPerSlot: usable ? roomBytes - cutBytes : 0,
  };
}

function layOut(timeslot: Duration, carriers: Carriers): Superframe {
  const { count, symbolRate, settings, waveforms, framing } = carriers;
  const usableNs = settings.superframe - settings.overhead;
  const slotsPerTerminal = Math.max(0, Number((BigInt(usableNs) * timeslot.over) / timeslot.ns));
  const units = waveforms.map((waveform) => unitsIn(timeslot, waveform, carriers));
  const unitSymbols = ({ burst, bitsPerSymbol, rate }: Waveform): number =>
    burst?.symbols ?? (8 * framing.containerBytes * rate[1]) / (bitsPerSymbol * rate[0]);
  return {
    slots: count * slotsPerTerminal,
    slotsPerTerminal,
    modes: waveforms.map((waveform, index) => modeIn(units[index], waveform, framing)),
    timeslotNs: Number(timeslot.ns) / Number(timeslot.over),
    occupation: waveforms.map(
      (waveform, index) =>
        (slotsPerTerminal * units[index] * unitSymbols(waveform) * NS_PER_S) / (symbolRate * usableNs),
    ),
  };
}

export function fixedSuperframe(timeslotNs: number, carriers: Carriers): Superframe {
  return layOut({ ns: BigInt(timeslotNs), over: 1n }, carriers);
}

/**
 * The superframes worth choosing from, shortest timeslot first. Only a timeslot that some mode fills exactly can be
 * best, since any other could be shortened without carrying less.
 */
export function candidateSuperframes(carriers: Carriers): Superframe[] {
  const lengthOf = (units: number, waveform: Waveform): Duration =>
    durationOf(units, carriers.framing.stepBytes, waveform, carriers);
  const [shortest, longest] = [1, MOST_SLOWEST_UNITS].map((units) =>
    carriers.waveforms.map((waveform) => lengthOf(units, waveform)).reduce((a, b) => (compare(a, b) < 0 ? b : a)),
  );
  const lengths: Duration[] = [];
  for (const waveform of carriers.waveforms) {
    for (let units = 1; compare(lengthOf(units, waveform), longest) <= 0; units++)
      lengths.push(lengthOf(units, waveform));
  }
  return lengths
    .sort(compare)
    .filter(
      (length, index) => compare(length, shortest) >= 0 && (index === 0 || compare(length, lengths[index - 1]) > 0),
    )
    .map((length) => layOut(length, carriers));
}

/** The candidate in which the lowest occupation of any mode is highest. A tie goes to the shortest timeslot. */
export function maxMinSuperframe(candidates: readonly Superframe[]): Superframe {
  const worst = ({ occupation }: Superframe): number => Math.min(...occupation);
  return candidates.reduce((best, next) => (worst(next) > worst(best) + 1e-9 ? next : best));
}
