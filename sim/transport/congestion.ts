/** What tells one TCP from another: how the window shrinks at a loss, and grows after slow start. Windows are in segments. */

import { NS_PER_S } from '../kernel/units.ts';

export interface CongestionControl {
  /** The share of the segments in flight that is kept after a loss. */
  readonly beta: number;
  noteLoss(window: number, timedOut: boolean): void;
  /** The window after an acknowledgement of that many segments. */
  grow(window: number, acked: number, nowNs: number, roundTripNs: number): number;
}

/** RFC 5681. The window grows by a segment each round trip, counted by the segments acknowledged and not by the ACKs. */
export function newReno(): CongestionControl {
  return { beta: 0.5, noteLoss: () => undefined, grow: (window, acked) => window + Math.min(1, acked / window) };
}

const CUBIC_C = 0.4;
const CUBIC_BETA = 0.7;
/** Gives the mean window of Reno, in spite of the milder cut. */
const CUBIC_ALPHA = (3 * (1 - CUBIC_BETA)) / (1 + CUBIC_BETA);

/** RFC 9438, section 4, with fast convergence. */
export function cubic(): CongestionControl {
  // The RFC's W_max, cwnd_prior, W_est, t_epoch and K.
  let maxWindow = 0;
  let priorWindow = 0;
  let renoWindow = 0;
  let epochNs: number | undefined;
  let plateauS = 0;
  const curve = (timeS: number): number => CUBIC_C * (timeS - plateauS) ** 3 + maxWindow;
  return {
    beta: CUBIC_BETA,
    noteLoss(window, timedOut) {
      // After a timeout the curve starts from its plateau, wherever slow start leaves the window.
      maxWindow = timedOut ? 0 : window < maxWindow ? (window * (1 + CUBIC_BETA)) / 2 : window;
      priorWindow = window;
      epochNs = undefined;
    },
    grow(window, acked, nowNs, roundTripNs) {
      if (epochNs === undefined) {
        epochNs = nowNs;
        renoWindow = window;
        maxWindow = Math.max(maxWindow, window);
        plateauS = Math.cbrt((maxWindow - window) / CUBIC_C);
      }
      const timeS = (nowNs - epochNs) / NS_PER_S;
      const share = Math.min(1, acked / window);
      renoWindow += (renoWindow < priorWindow ? CUBIC_ALPHA : 1) * share;
      if (curve(timeS) < renoWindow) return Math.max(window, renoWindow);
      const target = Math.min(1.5 * window, Math.max(window, curve(timeS + roundTripNs / NS_PER_S)));
      return window + (target - window) * share;
    },
  };
}
