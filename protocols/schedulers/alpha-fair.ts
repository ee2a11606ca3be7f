/** Weighted alpha-fair shares (Morell 2008, 4.4.2), by any of the decomposition methods. */

import {
  type Frame,
  type Keys,
  type Limit,
  loadOn,
  type SchedulerContext,
  type SchedulerFactory,
} from '../../sim/link.ts';
import {
  type FairShareProblem,
  type FairShareSolution,
  fairShare,
  type MethodName,
  ShapeError,
  type SolveOptions,
} from '../decomposition/index.ts';
import { ColumnSolver } from './column-solver.ts';
import { rescale } from './rescale.ts';
import { boundsOf, hasSlotsToShare, SlotRounder } from './slot-rounder.ts';

const alpha = {
  type: 'number',
  min: 0.05,
  default: 1,
  about: '1 shares slots by priority; less favours good channels; more evens out the rates.',
} as const;
const iterationsPerFrame = {
  type: 'integer',
  min: 1,
  about: 'The most that it may take. Prices carry over to the next frame.',
} as const;

/** For the methods that find a water level, and so can do max-min fairness (an alpha of Infinity) too. */
export const exactKeys = { alpha: { ...alpha, or: ['Infinity'] } } as const satisfies Keys;
export const searchKeys = { ...exactKeys, iterationsPerFrame } as const satisfies Keys;
export const gradientKeys = {
  alpha: { ...alpha, max: 100 },
  iterationsPerFrame: { ...iterationsPerFrame, default: 20 },
} as const satisfies Keys;
export const excessiveGapKeys = {
  ...gradientKeys,
  algorithm: {
    type: 'integer',
    min: 1,
    max: 3,
    default: 1,
    about: '1: primal steps. 2: primal and dual in turn. 3: strongly convex.',
  },
} as const satisfies Keys;

interface Options {
  readonly alpha: number | 'Infinity';
  readonly iterationsPerFrame?: number;
  readonly algorithm?: 1 | 2 | 3;
}

/** Relative tolerance of the iterative methods: 0.01 slot in a share of 100. */
const ITERATIVE_TOLERANCE = 1e-4;

/** The prices and shares of the last frames, by limit and by flow. */
class WarmStart {
  private readonly prices = new Map<string, number>();
  private readonly shares = new Map<number, number>();

  recall({ limits, demands }: Frame): SolveOptions['start'] {
    return {
      prices: limits.map((limit) => this.prices.get(keyOf(limit))),
      x: demands.map(({ id }) => this.shares.get(id)),
    };
  }

  /**
   * Keeps a limit's price only if the demands could overfill the limit. Otherwise the price says nothing of what it
   * will be when the limit is next full.
   */
  keep({ limits, demands }: Frame, { max }: Bounds, { x, prices }: FairShareSolution): void {
    for (const [index, limit] of limits.entries()) {
      if (loadOn(limit, (demand) => max[demand]) > limit.capacity) this.prices.set(keyOf(limit), prices[index]);
    }
    for (const [index, { id }] of demands.entries()) this.shares.set(id, x[index]);
  }
}

const keyOf = ({ kind, name }: Limit): string => `${kind} ${name}`;

/**
 * Goes straight to Newton's method, which gives the same shares as the several-limit coupled method in far less time.
 */
const QUICKEST = { method: 'coupled', fallbackAfter: 0 } as const;

function solveOrFallBack(
  problem: FairShareProblem,
  options: SolveOptions,
  { counters, warn }: SchedulerContext,
): FairShareSolution {
  try {
    return fairShare(problem, options);
  } catch (error) {
    if (!(error instanceof ShapeError)) throw error;
    counters.framesByCoupled = (counters.framesByCoupled ?? 0) + 1;
    warn(`${error.message}, so "coupled" shared out those frames; see scheduler.framesByCoupled.`);
    return fairShare(problem, QUICKEST);
  }
}

type Bounds = NonNullable<ReturnType<typeof boundsOf>>;

/** A limit that is this full holds its members back. */
const NEARLY_FULL = 0.95;

/** Whether some demand gets at least a slot less than it wants, though none of its limits is full. */
function leavesIdle({ limits }: Frame, { max }: Bounds, shares: readonly number[]): boolean {
  const full = limits.filter((limit) => loadOn(limit, (demand) => shares[demand]) >= NEARLY_FULL * limit.capacity);
  const heldBack = new Set(full.flatMap(({ members }) => members));
  return shares.some((share, demand) => share <= max[demand] - 1 && !heldBack.has(demand));
}

interface Solver {
  /** Each demand's share of a frame, in slots. */
  sharesOf(frame: Frame, bounds: Bounds): number[];
  /** Whether the limits of the last frame overlapped, and so did not form a tree. */
  overlapped(): boolean;
}

function createSolver(method: MethodName, options: Options, context: SchedulerContext): Solver {
  const { counters } = context;
  const alpha = Number(options.alpha);
  const tolerance = method === 'coupled' || method === 'breakpoint' ? undefined : ITERATIVE_TOLERANCE;
  const warmStart = new WarmStart();
  let overlapped = false;
  const sharesOf: Solver['sharesOf'] = (frame, bounds) => {
    const inSlots = { weight: frame.demands.map((demand) => demand.priority), ...bounds, alpha, limits: frame.limits };
    // Utility is a function of bytes, not slots. With alpha 1 the size of a flow's slots only adds a constant to the
    // utility, so the problem can stay in slots.
    const sizes = alpha === 1 ? undefined : frame.demands.map((demand) => demand.bytesPerSlot);
    const maxIterations = frame.negotiation?.rounds ?? options.iterationsPerFrame;
    const limited = maxIterations !== undefined;
    const start = limited || overlapped ? warmStart.recall(frame) : undefined;
    const solution = solveOrFallBack(
      sizes ? rescale(inSlots, sizes) : inSlots,
      { method, algorithm: options.algorithm, tolerance, start, maxIterations, fallbackAfter: limited ? undefined : 0 },
      context,
    );
    counters.iterations += solution.iterations;
    counters.messages += solution.messages;
    if (!solution.converged) counters.unconvergedFrames = (counters.unconvergedFrames ?? 0) + 1;
    if (!solution.converged && !limited)
      context.warn('it did not converge in some frames; see scheduler.unconvergedFrames.');
    overlapped = solution.fallback;
    if (limited || overlapped) warmStart.keep(frame, bounds, solution);
    const shares = sizes ? solution.x.map((bytes, index) => bytes / sizes[index]) : solution.x;
    if (!solution.converged && limited && leavesIdle(frame, bounds, shares)) {
      const limit = frame.negotiation ? 'link.priceRounds' : 'iterationsPerFrame';
      context.warn(`${limit} cut it short in some frames, and it left slots idle; see scheduler.unconvergedFrames.`);
    }
    return shares;
  };
  return { sharesOf, overlapped: () => overlapped };
}

export function byMethod(method: MethodName): SchedulerFactory<Options> {
  return (options, context) => {
    const { sharesOf, overlapped } = createSolver(method, options, context);
    const isDefault = method === 'coupled' && options.alpha === 1 && options.iterationsPerFrame === undefined;
    const columnSolver = isDefault ? new ColumnSolver(context.counters) : undefined;
    const rounder = new SlotRounder();
    /** By flow: the slots beyond its guarantee that the last negotiation gave it in each frame of its schedule. */
    let agreed: Map<number, number> | undefined;
    return {
      name: method,
      ignoresEmptyFrames: true,
      allocateColumns(columns) {
        if (!hasSlotsToShare(columns)) return true;
        const shares = agreed || overlapped() ? undefined : columnSolver?.solve(columns);
        if (shares) rounder.grant(columns, shares);
        return shares !== undefined;
      },
      allocate(frame) {
        const { demands, negotiation } = frame;
        const bounds = boundsOf(frame);
        if (negotiation) {
          const min = demands.map((demand) => demand.grantedSlots);
          const shares = bounds ? sharesOf(frame, { min, max: spreadOver(negotiation.frames, frame, bounds) }) : min;
          agreed = new Map(demands.map(({ id }, index) => [id, shares[index] - min[index]]));
        }
        if (!bounds) return;
        rounder.grantFrame(
          frame,
          agreed
            ? demands.map(({ id, grantedSlots }) => grantedSlots + (agreed?.get(id) ?? 0))
            : sharesOf(frame, bounds),
        );
      },
    };
  };
}

/**
 * The most slots that each flow wants in every frame, if its request is spread over `frames` frames. One extra slot
 * pays for each grant's headers. Without it a request would outlast its schedule, and be spread thinner still in the
 * next.
 */
function spreadOver(frames: number, { demands }: Frame, { min, max }: Bounds): number[] {
  return demands.map(({ backlogBytes, bytesPerSlot }, index) =>
    Math.min(max[index], min[index] + 1 + (Math.max(max[index], backlogBytes / bytesPerSlot) - min[index]) / frames),
  );
}
