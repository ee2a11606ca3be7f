/** The options that every method takes, and the solution that it returns. */

import type { Separable } from './separable.ts';

export const METHOD_NAMES = [
  'coupled',
  'bisection',
  'breakpoint',
  'dual',
  'primal',
  'mean-value-cross',
  'arrow-hurwicz',
  'excessive-gap',
] as const;

export type MethodName = (typeof METHOD_NAMES)[number];

export interface SolveOptions {
  /** `coupled` by default. */
  readonly method?: MethodName;
  /** 10,000 by default. `fairShare` gives each of several nested limits that many. */
  readonly maxIterations?: number;
  /** The relative error at which to stop: 1e-10 for `coupled` and `breakpoint`, and 1e-8 for the others. */
  readonly tolerance?: number;
  /** A warm start, such as an earlier solution. An entry that is not a finite number counts as unknown. */
  readonly start?: { readonly prices?: ArrayLike<number | undefined>; readonly x?: ArrayLike<number | undefined> };
  /** Keeps the point after every iteration. */
  readonly trajectory?: boolean;
  /** False runs a method as its paper has it: in the problem's own units, from prices of 0, and with no restarts. */
  readonly scaled?: boolean;
  /** For `dual`, `primal` and `arrow-hurwicz`: a step of your own, or one for each iteration from 1. It is not scaled. */
  readonly step?: number | ((iteration: number) => number);
  /** For `excessive-gap`: 1 (primal steps; the default), 2 (primal and dual in turn) or 3 (strongly convex). */
  readonly algorithm?: 1 | 2 | 3;
  /** For `coupled` where it has no closed form: the iterations after which Newton's method takes over. 200 by default. */
  readonly fallbackAfter?: number;
}

export interface Point {
  readonly x: number[];
  /** Each limit's Lagrange multiplier: 0 where it is slack. */
  readonly prices: number[];
}

export interface Step extends Point {
  /** The messages between limits and their members so far. */
  readonly messages: number;
}

export interface Solution<Entry extends Step = Step> extends Step {
  readonly iterations: number;
  /** The optimality conditions hold, to within the tolerance. */
  readonly converged: boolean;
  /** `coupled` handed over to Newton's method. */
  readonly fallback: boolean;
  /** One entry for each iteration, if it was asked for. */
  readonly trajectory?: Entry[];
}

/** The method cannot take a problem of this shape, though another can. */
export class ShapeError extends RangeError {
  override readonly name = 'ShapeError';

  constructor(method: MethodName, cause: string) {
    super(`the method "${method}" ${cause}`);
  }
}

/** The options, checked and with their defaults filled in. */
export interface Settings extends Required<Omit<SolveOptions, 'start' | 'step'>> {
  readonly start: SolveOptions['start'];
  readonly step: ((iteration: number) => number) | undefined;
}

/** The point after one iteration. */
export interface Iterate extends Point {
  /** The rounds of messages that the iteration took. */
  readonly rounds: number;
  readonly fallback?: boolean;
}

/** Yields its starting point and then the point after each iteration, until it can do no more. */
export type Method = (problem: Separable, start: Point, settings: Settings) => Generator<Iterate, void>;

/** Returns a function of the subproblems that the method cannot do without, and throws if they do not all have it. */
export function requireAnswer<
  Name extends 'answerPrice' | 'answerAllocation' | 'proximalStep' | 'convexity' | 'responder',
>(problem: Separable, name: Name, { method }: Settings): NonNullable<Separable[Name]> {
  const offered = problem[name];
  if (offered) return offered;
  throw new ShapeError(
    method,
    name === 'responder' ? 'needs each subproblem to have one variable' : `needs every subproblem to have ${name}`,
  );
}

function checkStep(step: number): number {
  if (step > 0 && step < Infinity) return step;
  throw new RangeError(`a step is ${step}; it must be finite and above 0`);
}

export function checkOptions(options: SolveOptions, users: number, limits: number): Settings {
  const { method = 'coupled', maxIterations = 10_000, start, step, algorithm = 1, fallbackAfter = 200 } = options;
  const { tolerance = method === 'coupled' || method === 'breakpoint' ? 1e-10 : 1e-8 } = options;
  if (!METHOD_NAMES.includes(method))
    throw new RangeError(`unknown method "${method}"; the methods are: ${METHOD_NAMES.join(', ')}`);
  if (!(maxIterations >= 0 && tolerance >= 0 && fallbackAfter >= 0))
    throw new RangeError('maxIterations, tolerance and fallbackAfter must be 0 or more');
  if (algorithm !== 1 && algorithm !== 2 && algorithm !== 3)
    throw new RangeError(`algorithm is ${algorithm}; it must be 1, 2 or 3`);
  if (step !== undefined && !['dual', 'primal', 'arrow-hurwicz'].includes(method))
    throw new RangeError(`the method "${method}" takes no step`);
  if ((start?.x?.length ?? users) !== users || (start?.prices?.length ?? limits) !== limits) {
    throw new RangeError(`start must have ${users} entries in x and ${limits} in prices`);
  }
  return {
    method,
    maxIterations,
    tolerance,
    start,
    trajectory: options.trajectory ?? false,
    scaled: step === undefined && (options.scaled ?? true),
    step:
      step === undefined ? undefined : (iteration) => checkStep(typeof step === 'function' ? step(iteration) : step),
    algorithm,
    fallbackAfter,
  };
}
