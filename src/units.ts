/** Reads and writes quantities with units, such as "64 kbit/s". */

import type { Dimension } from '../sim/contracts/keys.ts';
import { formatRate, formatSize, formatSymbolRate, formatTime } from '../sim/kernel/format.ts';

/**
 * A unit is `factor` times ten to the `power` of its dimension's base unit. The power is added to the number's exponent
 * before the text is parsed, so that 0.1 ms has no rounding error.
 */
interface Unit {
  readonly factor: number;
  readonly power: number;
}

const unit = (factor: number, power = 0): Unit => ({ factor, power });

export const scaleOf = (unit: Unit | undefined): number | undefined => unit && unit.factor * 10 ** unit.power;

const TIME_UNITS: readonly [RegExp, Unit][] = [
  [/^(ns|nsecs?|nanos|nanoseconds?)$/i, unit(1)],
  [/^([uµμ]s|[uµμ]secs?|micros|microseconds?)$/i, unit(1, 3)],
  [/^(ms|msecs?|millis|milliseconds?)$/i, unit(1, 6)],
  [/^(s|secs?|seconds?)$/i, unit(1, 9)],
  [/^(mins?|minutes?)$/i, unit(60, 9)],
  [/^(h|hrs?|hours?)$/i, unit(3600, 9)],
  [/^(d|days?)$/i, unit(86_400, 9)],
];

/** No size, rate or frequency is given in milli-units, so m and M both mean mega. */
const PREFIX = '(ki|mi|gi|kilo|mega|giga|k|m|g|)';

function prefixed(prefix: string, factor: number): Unit {
  const steps = prefix === '' ? 0 : 'kmg'.indexOf(prefix[0].toLowerCase()) + 1;
  return /^.i$/i.test(prefix) ? unit(factor * 1024 ** steps) : unit(factor, 3 * steps);
}

function dataUnit(text: string, bitFactor: number): Unit | undefined {
  const [, prefix, word] = new RegExp(`^${PREFIX}(b|bits?|bytes?|octets?)$`, 'i').exec(text) ?? [];
  if (word === undefined) return undefined;
  return prefixed(prefix, word === 'b' || /^bit/i.test(word) ? bitFactor : 8 * bitFactor);
}

function simpleUnit(text: string, words: string): Unit | undefined {
  const match = new RegExp(`^${PREFIX}(${words})$`, 'i').exec(text);
  return match ? prefixed(match[1], 1) : undefined;
}

interface DimensionRules {
  readonly noun: string;
  readonly example: string;
  readonly units: string;
  readonly baseUnit: string;
  /** What to do with a value that is not a whole number of the base unit. */
  readonly fractions: 'round' | 'refuse' | 'keep';
  unit(text: string): Unit | undefined;
  format(value: number): string;
}

export const dimensions: Readonly<Record<Dimension, DimensionRules>> = {
  time: {
    noun: 'a time',
    example: '20 ms',
    units: 'ns, µs, ms, s, min, h or d',
    baseUnit: 'ns',
    fractions: 'round',
    unit: (text) => TIME_UNITS.find(([spelling]) => spelling.test(text))?.[1],
    format: (ns) => (ns >= 864e11 ? `${ns / 864e11} days` : formatTime(ns)),
  },
  size: {
    noun: 'a size',
    example: '200 B',
    units: 'B, kB, MB, KiB, MiB or bit',
    baseUnit: 'B',
    fractions: 'refuse',
    unit: (text) => dataUnit(text, 1 / 8),
    format: (bytes) => (bytes < 1e5 ? `${bytes} B` : formatSize(bytes)),
  },
  rate: {
    noun: 'a rate',
    example: '64 kbit/s',
    units: 'bit/s, kbit/s, Mbit/s, kbps or kB/s',
    baseUnit: 'bit/s',
    fractions: 'keep',
    unit(text) {
      // KBPS and MBPS are refused, since the B could mean bits or bytes.
      const data = /^[KMG]?BPS$/.test(text) ? undefined : /^(.+?)\s*(?:ps|\/\s*(?:s|sec|second))$/i.exec(text)?.[1];
      return data === undefined ? undefined : dataUnit(data, 1);
    },
    format: formatRate,
  },
  symbolRate: {
    noun: 'a symbol rate',
    example: '400 kBd',
    units: 'Bd, kBd, MBd or ksym/s',
    baseUnit: 'Bd',
    fractions: 'refuse',
    unit: (text) => simpleUnit(text, 'bd|bauds?|sps|sym/s|symbols?/s'),
    format: formatSymbolRate,
  },
  frequency: {
    noun: 'a frequency',
    example: '10 MHz',
    units: 'Hz, kHz, MHz or GHz',
    baseUnit: 'Hz',
    fractions: 'keep',
    unit: (text) => simpleUnit(text, 'hz|hertz'),
    format: (hertz) => formatRate(hertz).replace('bit/s', 'Hz'),
  },
  decibels: {
    noun: 'a level',
    example: '12 dB',
    units: 'dB',
    baseUnit: 'dB',
    fractions: 'keep',
    unit: (text) => (/^db$/i.test(text) ? unit(1) : undefined),
    format: (decibels) => `${decibels} dB`,
  },
  distance: {
    noun: 'a distance',
    example: '5 km',
    units: 'm or km',
    baseUnit: 'm',
    fractions: 'keep',
    unit: (text) => (/^(k|kilo)?(m|met(re|er)s?)$/i.test(text) ? unit(1, /^k/i.test(text) ? 3 : 0) : undefined),
    format: (metres) => (metres < 1000 ? `${metres} m` : `${metres / 1000} km`),
  },
  angle: {
    noun: 'an angle',
    example: '30 deg',
    units: 'deg',
    baseUnit: 'deg',
    fractions: 'keep',
    unit: (text) => (/^(°|degs?|degrees?)$/i.test(text) ? unit(1) : undefined),
    format: (degrees) => `${degrees} deg`,
  },
  rainRate: {
    noun: 'a rain rate',
    example: '30 mm/h',
    units: 'mm/h',
    baseUnit: 'mm/h',
    fractions: 'keep',
    unit: (text) => (/^mm\s*\/\s*(h|hr|hour)$/i.test(text) ? unit(1) : undefined),
    format: (mmPerHour) => `${mmPerHour} mm/h`,
  },
};

export function isDimension(type: string): type is Dimension {
  return Object.hasOwn(dimensions, type);
}

const QUANTITY = /^([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+))(?:e([-+]?\d+))?\s*(.*)$/is;

/** The value in the dimension's base unit, or why there is none. */
export function parseQuantity(given: unknown, dimension: Dimension): number | { cause: string } {
  const rules = dimensions[dimension];
  const text = typeof given === 'string' || typeof given === 'number' ? String(given).trim().replace(/^−/, '-') : '';
  const [, digits, exponent = '0', unitText] = QUANTITY.exec(text) ?? [];
  if (digits === undefined)
    return { cause: `expected ${rules.noun} such as "${rules.example}", found ${describe(given)}` };
  if (/^[,.'’]?\d/.test(unitText)) {
    return { cause: `"${text}" is ambiguous: write decimals with a point, and no separator between thousands` };
  }
  // Zero needs no unit.
  if (unitText === '' && Number(digits) === 0) return 0;
  if (unitText === '') return { cause: `${text} needs a unit: ${rules.units}` };
  const found = rules.unit(unitText);
  if (!found) return { cause: `"${unitText}" is not a unit of ${rules.noun}; use ${rules.units}` };

  const value = Number(`${digits.replaceAll('_', '')}e${Number(exponent) + found.power}`) * found.factor;
  if (!(Math.abs(value) < 1e18)) return { cause: `"${text}" is too large` };
  if (rules.fractions === 'keep' || Number.isInteger(value)) return value;
  if (rules.fractions === 'round') return Math.round(value) || { cause: `"${text}" is less than a nanosecond` };
  const hint = dimension === 'size' ? ' (b is bits, B is bytes)' : '';
  return { cause: `"${text}" is not a whole number of ${rules.baseUnit}${hint}` };
}

/** Text that `parseQuantity` reads back as exactly `value`. */
export function writeQuantity(value: number, dimension: Dimension): string {
  const { format, baseUnit } = dimensions[dimension];
  const short = format(value);
  return parseQuantity(short, dimension) === value ? short : `${value} ${baseUnit}`;
}

/** A value as an error message shows it. */
export function describe(given: unknown): string {
  if (given === null || given === undefined) return 'nothing';
  if (typeof given === 'object') return Array.isArray(given) ? 'a list' : 'a mapping';
  return typeof given === 'string'
    ? JSON.stringify(given.length > 60 ? `${given.slice(0, 60)}...` : given)
    : String(given);
}
