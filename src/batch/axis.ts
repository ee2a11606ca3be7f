/** The values that `--vary` gives a key. */

import { parse } from 'yaml';
import { formatCount } from '../../sim/kernel/format.ts';
import { InputError } from '../input-error.ts';
import { dimensions, scaleOf } from '../units.ts';

export const MAX_RUNS = 100_000;

/** A search may have a far larger range than a sweep, since it runs only a few of the values. */
const MOST_SEARCHED = 1_000_001;

type Use = 'sweep' | 'search';

export interface Axis {
  readonly path: string;
  readonly values: readonly unknown[];
}

interface Amount {
  readonly number: number;
  /** '' for a plain number. */
  readonly unit: string;
}

type Fail = (cause: string) => never;

const AMOUNT = /^([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?)\s*(\p{L}[\p{L}/]*)?$/iu;
const RANGE = /^([-+.]?\d.*?)\s*\.{2,3}\s*(.+?)(?:\s*(?::|\sstep\s|\sby\s)\s*([x*])?\s*(.+))?$/;
const RANGE_FORM = 'a range is from..to:step, as in 0.2..1:0.2 or 10ms..50ms:10ms, or from..to:x2 to double';

export function showValue(value: unknown): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function readAmount(value: unknown): Amount | undefined {
  const [, digits, unit = ''] = AMOUNT.exec(showValue(value).trim()) ?? [];
  return digits === undefined ? undefined : { number: Number(digits), unit };
}

/** Undefined unless the two units measure one thing. */
function convert({ number, unit }: Amount, toUnit: string): number | undefined {
  if (unit === toUnit || number === 0) return number;
  const rules = Object.values(dimensions).find((dimension) => dimension.unit(unit) && dimension.unit(toUnit));
  return (
    rules && withoutRoundingError((number * Number(scaleOf(rules.unit(unit)))) / Number(scaleOf(rules.unit(toUnit))))
  );
}

/** Removes the rounding error of floating point, so that 0.1 + 0.2 is shown as 0.3. */
const withoutRoundingError = (number: number): number => Number(number.toPrecision(14));

function expandRange([, fromText, toText, times, stepText]: readonly string[], use: Use, fail: Fail): unknown[] {
  const amounts = [fromText, toText, stepText ?? '1'].map((text) => readAmount(text) ?? fail(RANGE_FORM));
  // A unit that is written once holds for all three.
  const unit = amounts.find((amount) => amount.unit)?.unit ?? '';
  const [from, to, givenStep] = amounts.map((amount) =>
    amount.unit
      ? (convert(amount, unit) ?? fail(`${amount.unit} and ${unit} do not measure the same thing`))
      : amount.number,
  );
  const oneUnit = amounts.every((amount) => amount.unit === '' || amount.unit === unit);
  const needsStep = stepText === undefined && !(oneUnit && Number.isInteger(from) && Number.isInteger(to));
  if (needsStep && use === 'sweep') fail(`this range needs a step; ${RANGE_FORM}`);
  // A power of ten that gives from 100 to 1,000 steps.
  const step = needsStep ? 10 ** Math.floor(Math.log10(Math.abs(to - from) || 1) - 2 + 1e-9) : givenStep;
  if (!oneUnit && !times && amounts.slice(0, needsStep ? 2 : 3).some((amount) => !amount.unit && amount.number !== 0))
    fail('with two units in a range, each of its numbers needs one');
  const stride = to < from ? -Math.abs(step) : step;
  const steps = times ? Math.log(to / from) / Math.log(step) : (to - from) / stride;
  if (!(steps >= 0 && steps < Infinity) || step === 0 || (times && (amounts[2].unit || step === 1)))
    fail(`steps of ${times ?? ''}${stepText} never lead from ${fromText} to ${toText}`);
  const count = Math.floor(steps + 1e-9) + 1;
  if (use === 'search' && count > MOST_SEARCHED)
    fail(`this is ${formatCount(count)} values; give a step that leaves at most a million, as in from..to:step`);
  if (use === 'sweep' && count > MAX_RUNS)
    fail(`this is ${formatCount(count)} values; the limit for a sweep is ${formatCount(MAX_RUNS)} runs`);
  return Array.from({ length: count }, (_, index) => {
    const number = times ? from * step ** index : from + index * stride;
    const value = Math.abs(number) < 1e-9 * Math.abs(stride) && !times ? 0 : withoutRoundingError(number);
    return unit ? `${value} ${unit}` : value;
  });
}

function readList(text: string, use: Use, fail: Fail): unknown[] {
  if (/^[-+.\d]+[^,:]*:[-+.\d]/.test(text) && !text.includes('..')) fail(RANGE_FORM);
  let items: unknown[];
  try {
    items = parse(`[${text}]`, { logLevel: 'error' });
  } catch {
    return fail('the values are not a valid list; separate them with commas, and put quotes round odd text');
  }
  if (items.length === 0) fail('the values are missing');
  const values = items.flatMap((item) => {
    const range = typeof item === 'string' && !/[/\\]\.\.|\.\.[/\\]/.test(item) ? RANGE.exec(item) : null;
    return range ? expandRange(range, use, fail) : [item];
  });
  // In 64,128,256kbit/s the unit holds for all.
  const unit = readAmount(values.at(-1))?.unit;
  const bare = values.slice(0, -1).every((value) => typeof value === 'number');
  const isUnit = unit && Object.values(dimensions).some((dimension) => dimension.unit(unit));
  return bare && isUnit ? values.map((value) => `${readAmount(value)?.number} ${unit}`) : values;
}

export function parseAxis(assignment: string, use: Use = 'sweep'): Axis {
  const fail: Fail = (cause) => {
    throw new InputError({ source: `--vary ${assignment}`, cause });
  };
  const at = assignment.indexOf('=');
  if (at < 1) fail('expected path=values, such as load=0.5,1,1.5 or link.carriers=4..12:2');
  const values = readList(assignment.slice(at + 1).trim(), use, fail);
  const seen = new Set<string>();
  for (const shown of values.map(showValue)) {
    if (seen.has(shown)) fail(`${shown} is given twice (decimals take a point, and commas part the values)`);
    seen.add(shown);
  }
  return { path: assignment.slice(0, at).trim(), values };
}

/** The values as numbers in one unit. Undefined unless they are all numbers or quantities of one kind. */
export function measureAxis({ values }: Axis): { numbers: number[]; unit: string } | undefined {
  const amounts = values.map(readAmount);
  const unit = amounts.find((amount) => amount?.unit)?.unit ?? '';
  const numbers = amounts.flatMap((amount) => (amount && convert(amount, unit)) ?? []);
  return numbers.length === values.length ? { numbers, unit } : undefined;
}
