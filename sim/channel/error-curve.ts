/** `errors: curve`: a burst is lost with a probability that falls as the SNR rises. */

import type { Mode } from '../contracts/air-interface.ts';
import type { ErrorCurve } from '../contracts/channel.ts';
import type { Random } from '../kernel/random.ts';

/** The share of bursts lost at a mode's threshold. The DVB-RCS2 thresholds are defined at this error rate. */
export const THRESHOLD_ERROR_RATE = 1e-5;
/** An assumption, for modes with no measured curve. The RCS2 turbo codes have 0.1 to 0.35 dB, and weaker codes need more. */
export const DEFAULT_DB_PER_DECADE = 0.5;

/**
 * The chance that a burst is lost. Its logarithm is piecewise linear in the SNR, and extends beyond the last points.
 */
export function lossChance({ dbPerDecade, rateAtThreshold }: ErrorCurve, mode: Mode, snrDb: number): number {
  const belowDb = mode.snrDb - snrDb;
  let decades = belowDb / (dbPerDecade ?? DEFAULT_DB_PER_DECADE);
  if (mode.errorCurveDb && dbPerDecade === undefined && rateAtThreshold === undefined) {
    const [tenthDb, thousandthDb] = mode.errorCurveDb;
    decades =
      belowDb <= thousandthDb
        ? (2 * belowDb) / thousandthDb
        : 2 + (2 * (belowDb - thousandthDb)) / (tenthDb - thousandthDb);
  }
  return Math.min(1, (rateAtThreshold ?? THRESHOLD_ERROR_RATE) * 10 ** decades);
}

/**
 * Draws one terminal's burst losses. All that it sends at one instant shares one draw, so a burst is lost as a whole.
 */
export class BurstErrors {
  private drawnNs = Number.NaN;
  private draw = 0;
  private readonly curve: ErrorCurve;
  private readonly random: Random;

  constructor(curve: ErrorCurve, random: Random) {
    this.curve = curve;
    this.random = random;
  }

  /** Whether a burst that is sent now gets through. */
  spares(mode: Mode, snrDb: number, nowNs: number): boolean {
    if (nowNs !== this.drawnNs) this.draw = this.random();
    this.drawnNs = nowNs;
    return this.draw >= lossChance(this.curve, mode, snrDb);
  }
}
