/** Reads the value of a single key: a number, a quantity, a choice, a boolean or text. */

import type { Key, NumericKey } from '../../sim/contracts/keys.ts';
import { formatCount, formatNumber } from '../../sim/kernel/format.ts';
import { sum } from '../../sim/kernel/sums.ts';
import { matchName, unknownName } from '../names.ts';
import { describe, dimensions, isDimension, parseQuantity } from '../units.ts';
import { isMapping } from './source.ts';

/** A key's value for the simulator and for the resolved scenario, or why it has none. */
type ValueReading = { value: unknown; written: unknown } | { cause: string };

function rangeFault(key: NumericKey, value: number): string | undefined {
  const show = isDimension(key.type) ? dimensions[key.type].format : formatCount;
  if (key.min === undefined && value <= 0) return 'must be above zero';
  if (key.min !== undefined && value < key.min) return `must be at least ${show(key.min)}`;
  if (key.max !== undefined && value > key.max) return `is above the limit of ${show(key.max)}`;
  return undefined;
}

function parseNumber(given: unknown, whole: boolean): number | { cause: string } {
  const value = typeof given === 'string' && /^\s*-?\d+(\.\d+)?\s*$/.test(given) ? Number(given) : given;
  if (typeof value === 'number' && (whole ? Number.isSafeInteger(value) : Number.isFinite(value))) return value;
  return { cause: `expected ${whole ? 'a whole number' : 'a number'}, found ${describe(given)}` };
}

/** Probabilities that are rounded to two places may miss 1 by this much. */
const PROBABILITY_ROUNDING = 0.011;

function readDistribution(key: NumericKey, given: object): ValueReading {
  const shares: Record<string, number> = {};
  for (const [name, probability] of Object.entries(given)) {
    const value = readNumeric(key, name);
    const share = readNumeric({ type: 'number', min: 0, max: 1, about: '' }, probability);
    if ('cause' in value) return value;
    if ('cause' in share) return { cause: `the probability of ${name}: ${share.cause}` };
    shares[String(value.value)] = Number(share.value);
  }
  const total = sum(Object.values(shares));
  if (Math.abs(total - 1) <= PROBABILITY_ROUNDING) return { value: shares, written: shares };
  return { cause: `the probabilities add up to ${formatNumber(total)}, and must add up to 1` };
}

function readNumeric(key: NumericKey, given: unknown): ValueReading {
  if (key.distribution && isMapping(given)) return readDistribution(key, given);
  // JSON has no Infinity, so where it is allowed it is kept as a word.
  const word = typeof given === 'object' ? undefined : matchName(String(given), key.or ?? []);
  if (word !== undefined) return { value: word, written: word };
  const value = isDimension(key.type) ? parseQuantity(given, key.type) : parseNumber(given, key.type === 'integer');
  if (typeof value !== 'number') {
    return { cause: key.or ? `${value.cause} (it may also be ${key.or.join(' or ')})` : value.cause };
  }
  const fault = rangeFault(key, value);
  return fault ? { cause: `${given} ${fault}` } : { value, written: isDimension(key.type) ? given : value };
}

export function readValue(name: string, key: Exclude<Key, { type: 'group' | 'list' }>, given: unknown): ValueReading {
  const parts = key.type === 'text' && key.several && Array.isArray(given) ? given : [given];
  const text = parts.every((part) => typeof part === 'string' || Number.isFinite(part)) ? parts.join(', ').trim() : '';
  switch (key.type) {
    case 'boolean':
      if (typeof given === 'boolean') return { value: given, written: given };
      return { cause: `expected true or false, found ${describe(given)}` };
    case 'text':
      return text === '' ? { cause: `expected text, found ${describe(given)}` } : { value: text, written: text };
    case 'choice': {
      if (text === '') return { cause: `expected one of ${key.of.join(', ')}, found ${describe(given)}` };
      // G.711 is often written g711.
      const choice =
        matchName(text, key.of) ?? key.of.find((word) => /^\D/.test(word) && matchName(text, [word.replace('.', '')]));
      return choice === undefined ? { cause: unknownName(name, text, key.of) } : { value: choice, written: choice };
    }
    default:
      return readNumeric(key, given);
  }
}
