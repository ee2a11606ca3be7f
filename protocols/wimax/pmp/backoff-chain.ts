/**
 * Truncated binary exponential backoff as a birth-death chain, whose state is the number of flows that have collided
 * and are trying again. Time is in frames.
 */

import { sumOf } from '../../../sim/link.ts';

/** Slotted ALOHA is at its best when this share of requests collide. With more, it carries less the more it is offered. */
export const COLLAPSE_SHARE = 1 - 1 / Math.E;

/**
 * Collision chances and loads depend on each other, and are found by iteration. Starting from the last state's, a few will
 * do.
 */
const FIXED_POINT_ROUNDS = 4;
/** A longer series of retries is taken as this long, since hardly any request gets further short of a collapse. */
const MOST_RETRIES = 32;
/** A simultaneous start is followed in at most this many steps. */
const START_STEPS = 200;

export interface Backoff {
  /** The contention opportunities in each frame. */
  readonly opportunities: number;
  /** The first and the widest window are 2 to these powers. */
  readonly backoffStart: number;
  readonly backoffEnd: number;
  readonly requestRetries: number;
  /** T16: how long a flow waits for a grant before it tries again. */
  readonly timeoutFrames: number;
}

/** The load on the contention opportunities while this many flows are retrying. */
export interface OfferedLoad {
  readonly retrying: number;
  /** The first attempts of the other flows. */
  readonly requestsPerFrame: number;
  /** Polls of the flows that are retrying. A poll ends a flow's retries. */
  readonly pollsPerFrame: number;
}

export interface Outlook {
  /** The share of all attempts that collide, in the lowest stable state of the chain. */
  readonly collidedShare: number;
  /** The mean time from an empty cell to a collapse; Infinity if no collapse would last. */
  readonly collapseFrames: number;
}

/** The first attempt, or one of the retries. */
interface Attempt {
  /** The chance that it takes each opportunity of a frame. A narrow window never reaches the later ones. */
  readonly spread: readonly number[];
  /** The mean time since the attempt before it. */
  readonly waitFrames: number;
  collisionChance: number;
  perFrame: number;
}

interface State {
  readonly retrying: number;
  /** Flows a frame that begin to retry, and that stop. */
  readonly joining: number;
  readonly leaving: number;
  readonly collidedShare: number;
}

const sent = (some: readonly Attempt[]): number => sumOf(some, ({ perFrame }) => perFrame);
const collided = (some: readonly Attempt[]): number => sumOf(some, (one) => one.perFrame * one.collisionChance);

function attemptsOf({ opportunities, backoffStart, backoffEnd, requestRetries, timeoutFrames }: Backoff): Attempt[] {
  return Array.from({ length: 1 + Math.min(MOST_RETRIES, requestRetries) }, (_, retry) => {
    const window = 2 ** Math.min(backoffEnd, backoffStart + retry);
    // Of the draws 0 to window - 1, how many fall on each opportunity. The k-th of them waits k frames.
    const draws = Array.from({ length: opportunities }, (_, at) =>
      Math.max(0, Math.ceil((window - at) / opportunities)),
    );
    return {
      spread: draws.map((count) => count / window),
      waitFrames: timeoutFrames + sumOf(draws, (count) => (count * (count - 1)) / 2) / window,
      collisionChance: 0,
      perFrame: 0,
    };
  });
}

/** Sets each attempt's rate and chance of collision, given the first attempts' rate and the flows that are retrying. */
function solveAttempts(attempts: readonly Attempt[], firstPerFrame: number, retrying: number, flows: number): void {
  const [first, ...retries] = attempts;
  first.perFrame = firstPerFrame;
  for (let round = 0; round < FIXED_POINT_ROUNDS; round++) {
    let reached = 1;
    for (const retry of retries) {
      retry.perFrame = reached;
      reached *= retry.collisionChance;
    }
    // Little's law: the flows that are retrying are the retries' rates times their waits.
    const scale = retrying / sumOf(retries, ({ perFrame, waitFrames }) => perFrame * waitFrames);
    for (const retry of retries) retry.perFrame *= scale;
    const taken = first.spread.map((_, at) => {
      const load = sumOf(attempts, ({ perFrame, spread }) => perFrame * spread[at]);
      return 1 - (1 - Math.min(1, load / flows)) ** (flows - 1);
    });
    for (const attempt of attempts) attempt.collisionChance = sumOf(attempt.spread, (chance, at) => chance * taken[at]);
  }
}

function statesOf(offeredLoads: readonly OfferedLoad[], flows: number, backoff: Backoff): State[] {
  const attempts = attemptsOf(backoff);
  const [first, ...retries] = attempts;
  return (retries.length > 0 ? offeredLoads : offeredLoads.slice(0, 1)).map(
    ({ retrying, requestsPerFrame, pollsPerFrame }) => {
      solveAttempts(attempts, requestsPerFrame, retrying, flows);
      const givingUp = collided(retries.slice(-1));
      return {
        retrying,
        joining: collided([first]),
        leaving: sent(retries) - collided(retries) + givingUp + pollsPerFrame,
        collidedShare: collided(attempts) / sent(attempts),
      };
    },
  );
}

/** `offeredLoads` rise in small steps from none retrying, and there are `flows` in all. */
export function outlookOf(offeredLoads: readonly OfferedLoad[], flows: number, backoff: Backoff): Outlook {
  const states = statesOf(offeredLoads, flows, backoff);
  // Going down the states, `settled` is the stable state that the chain would climb to from this one. `tipping` ends as the
  // state from which a collapse is taken to have happened.
  let settled = states[states.length - 1];
  let tipping: State | undefined;
  for (const state of states.toReversed()) {
    const climbs = state.joining > state.leaving;
    if (!climbs) settled = state;
    if (climbs && settled.collidedShare > COLLAPSE_SHARE)
      tipping = state.collidedShare > COLLAPSE_SHARE ? state : (tipping ?? settled);
  }
  let collapseFrames = tipping ? 0 : Infinity;
  // The mean time to gain one more retrying flow, with all the falls back on the way.
  let stepFrames = 0;
  for (let retrying = 0, at = 0; retrying < (tipping?.retrying ?? 0); retrying++) {
    while (states[at].retrying < retrying) at++;
    stepFrames = (1 + states[at].leaving * stepFrames) / states[at].joining;
    collapseFrames += stepFrames;
  }
  return { collidedShare: settled.collidedShare, collapseFrames };
}

/** Flows that all make their first request in one frame. */
interface SimultaneousStart {
  readonly flows: number;
  /** How often each flow is polled. */
  readonly pollsPerFrame: number;
  /** How many of them the cell serves in a frame, if they keep their queues full; Infinity if they do not. */
  readonly grantsPerFrame: number;
}

/** The mean time until the base station has heard them all, if their requests mostly collide on the way; otherwise 0. */
export function startCollapseFramesOf(
  { flows, pollsPerFrame, grantsPerFrame }: SimultaneousStart,
  backoff: Backoff,
): number {
  // A flow with a full queue never gives up.
  const attempts = attemptsOf({ ...backoff, requestRetries: MOST_RETRIES });
  const [first, ...retries] = attempts;
  const stride = Math.ceil(flows / START_STEPS);
  let frames = 0;
  let collapsed = false;
  for (let unheard = flows; unheard > 0; unheard -= stride) {
    // A flow that has been heard cannot tell a long turn from a collision, so it asks again when its timer runs out.
    const heard = flows - unheard;
    const turnFrames = heard / grantsPerFrame;
    const repeats = Math.floor(turnFrames / first.waitFrames);
    solveAttempts(attempts, repeats && (heard * repeats) / turnFrames, unheard, flows);
    collapsed ||= collided(retries) > COLLAPSE_SHARE * sent(retries);
    frames += Math.min(stride, unheard) / (sent(retries) - collided(retries) + unheard * pollsPerFrame);
  }
  return collapsed ? frames : 0;
}
