/** Searches for the t, 0 or more, at which a falling function crosses zero. Each yields its trials and is sent their values. */

export type Search = Generator<number, number, number>;

const LARGEST = 1e300;
const SMALLEST = 1e-300;
const PRECISION = 4 * Number.EPSILON;

/** Two values of t on either side of the crossing, and the function's value at each. */
interface Bracket {
  low: number;
  high: number;
  atLow: number;
  atHigh: number;
}

export function runSearch(search: Search, valueAt: (t: number) => number): number {
  let trial = search.next();
  while (!trial.done) trial = search.next(valueAt(trial.value));
  return trial.value;
}

function narrow(bracket: Bracket, t: number, value: number): void {
  if (value > 0) [bracket.low, bracket.atLow] = [t, value];
  else [bracket.high, bracket.atHigh] = [t, value];
}

/** The geometric mean while the ends are far apart, since the crossing may be of any order of magnitude. */
function middleOf({ low, high }: Bracket): number {
  return high > 4 * low && low > 0 ? Math.sqrt(low) * Math.sqrt(high) : (low + high) / 2;
}

/**
 * Finds a bracket, stepping out from `guess` by a factor that is squared each time. Returns a number if a step hits the
 * answer.
 */
function* enclose(
  guess: number,
  factor: number,
  most: number,
  enough: number,
): Generator<number, Bracket | number, number> {
  const bracket = { low: 0, high: Infinity, atLow: Number.NaN, atHigh: Number.NaN };
  for (let t = Math.min(guess, most), stride = factor; ; stride = Math.min(stride * stride, 1e30)) {
    const value = yield t;
    if (Math.abs(value) <= enough || (value > 0 && t >= most)) return t;
    narrow(bracket, t, value);
    if (bracket.low > 0 && bracket.high < Infinity) return bracket;
    if (t < SMALLEST) return 0;
    t = value > 0 ? Math.min(t * stride, most) : t / stride;
  }
}

/** Plain bisection, until the ends are within `tolerance` of each other. */
export function* bisect(guess: number, factor: number, tolerance: number): Search {
  const bracket = yield* enclose(guess, factor, LARGEST, 0);
  if (typeof bracket === 'number') return bracket;
  while (bracket.high - bracket.low > Math.max(tolerance, PRECISION) * bracket.low) {
    const t = middleOf(bracket);
    narrow(bracket, t, yield t);
  }
  return middleOf(bracket);
}

/** False position, with a bisection whenever that fails to halve the bracket. On a straight line its first trial is exact. */
function* interpolate(bracket: Bracket, enough: number): Search {
  for (let halve = false; bracket.high - bracket.low > PRECISION * bracket.high + SMALLEST; ) {
    const { low, high, atLow, atHigh } = bracket;
    const onLine = low + (high - low) * (atLow / (atLow - atHigh));
    const t: number = halve || !(onLine > low && onLine < high) ? middleOf(bracket) : onLine;
    const value = yield t;
    if (Math.abs(value) <= enough) return t;
    narrow(bracket, t, value);
    halve = t === onLine && bracket.high - bracket.low > (high - low) / 2;
  }
  return Math.abs(bracket.atLow) < Math.abs(bracket.atHigh) ? bracket.low : bracket.high;
}

/** Stops at a value within `enough` of zero, or at `most` if the function is still above zero there. */
export function* findRoot(guess: number, enough: number, most = LARGEST): Search {
  const bracket = yield* enclose(guess, 2, most, enough);
  return typeof bracket === 'number' ? bracket : yield* interpolate(bracket, enough);
}

/**
 * Finds the two neighbouring kinks between which the crossing lies, and then the crossing. This is exact search, or
 * "hypothesis testing". `kinks` is sorted in place. The function is `atZero`, which is above zero, at 0.
 */
export function* searchKinks(kinks: Float64Array, atZero: number, enough: number): Search {
  const sorted = kinks.sort().filter((t) => t > 0 && t < Infinity);
  const bracket = { low: 0, high: Infinity, atLow: atZero, atHigh: Number.NaN };
  for (let first = 0, last = sorted.length - 1; first <= last; ) {
    const middle = (first + last) >> 1;
    const value = yield sorted[middle];
    if (value === 0) return sorted[middle];
    narrow(bracket, sorted[middle], value);
    if (value > 0) first = middle + 1;
    else last = middle - 1;
  }
  for (let stride = 2; bracket.high === Infinity; stride = Math.min(stride * stride, 1e30)) {
    const t = Math.min(LARGEST, bracket.low * stride || 1);
    narrow(bracket, t, yield t);
    if (bracket.low === LARGEST) return LARGEST;
  }
  return yield* interpolate(bracket, enough);
}
