/** The E-model of ITU-T G.107, with its default values for all but the delay, the codec and the loss. */

import type { Call } from '../../../sim/contracts/traffic.ts';
import { mean } from '../../../sim/kernel/sums.ts';
import { delayPercentilesMs, type FlowTally } from '../../../sim/statistics/tally.ts';
import { extentOf } from '../../extent.ts';

/** Ro, the basic signal-to-noise ratio. */
const BASIC_RATING = 94.77;
/** Is, the impairments that occur together with the speech. */
const SIMULTANEOUS_IMPAIRMENT = 1.41;
const TALKER_ECHO_LOSS_DB = 65;
const ECHO_PATH_LOSS_DB = 110;

/** The shares of the delivered packets that a playout buffer might be set to wait for. */
const PLAYOUT_PERCENTS = [100, 99.9, 99.5, 99, 98, 97, 96, 95, 92.5, 90, 85, 80, 70, 60, 50];

export interface VoiceMetrics {
  readonly rFactor: number;
  readonly mos: number;
  readonly worstMos: number;
  /** Null if nothing was delivered. */
  readonly mouthToEarMs: number | null;
}

/** Id, the impairment from the talker's echo, the listener's echo, and the delay itself. */
function delayImpairment(delayMs: number): number {
  const excess = (rating: number, softness: number): number => {
    const half = (BASIC_RATING - rating) / 2;
    return half + Math.hypot(half, softness);
  };
  const weightedEchoDb =
    TALKER_ECHO_LOSS_DB - 40 * Math.log10((1 + delayMs / 10) / (1 + delayMs / 150)) + 6 * Math.exp(-0.3 * delayMs ** 2);
  const talker = (excess(80 + 2.5 * (weightedEchoDb - 14), 10) - 1) * (1 - Math.exp(-delayMs));
  const listener = excess(10.5 * (ECHO_PATH_LOSS_DB + 7) * (2 * delayMs + 1) ** -0.25, 13);
  const octaves = Math.max(0, Math.log2(delayMs / 100));
  const bend = (value: number): number => (1 + value ** 6) ** (1 / 6);
  return talker + listener + 25 * (bend(octaves) - 3 * bend(octaves / 3) + 2);
}

/** The transmission rating R, for losses that are random and not in bursts. */
export function rFactor(
  call: Pick<Call, 'impairment' | 'lossRobustness'>,
  mouthToEarMs: number,
  lossShare: number,
): number {
  const { impairment, lossRobustness } = call;
  const lossPercent = 100 * lossShare;
  const equipment = impairment + ((95 - impairment) * lossPercent) / (lossPercent + lossRobustness);
  return Math.max(0, BASIC_RATING - SIMULTANEOUS_IMPAIRMENT - delayImpairment(mouthToEarMs) - equipment);
}

export function meanOpinionScore(rating: number): number {
  return Math.max(1, 1 + 0.035 * rating + 7e-6 * rating * (rating - 60) * (100 - rating));
}

/**
 * Scores a call with the fixed playout delay that suits it best. A later packet counts as lost. Undefined if the flow
 * made no packet.
 */
export function scoreCall(call: Call, tally: FlowTally): VoiceMetrics | undefined {
  const { offered, delivered, pending } = tally;
  if (offered === 0) return undefined;
  let best: Pick<VoiceMetrics, 'rFactor' | 'mouthToEarMs'> = { rFactor: 0, mouthToEarMs: null };
  for (const [index, playoutMs] of delayPercentilesMs([tally], 'delaysNs', PLAYOUT_PERCENTS).entries()) {
    const inTime = Math.ceil((delivered * PLAYOUT_PERCENTS[index]) / 100);
    // Up to this many of the packets that were pending at the end could still have arrived in time.
    const undecided = Math.min(pending, Math.ceil(playoutMs / call.packetGapMs) + 1);
    const mouthToEarMs = call.fixedDelayMs + playoutMs;
    const rating = rFactor(call, mouthToEarMs, 1 - inTime / (offered - undecided));
    if (rating > best.rFactor || index === 0) best = { rFactor: rating, mouthToEarMs };
  }
  const mos = meanOpinionScore(best.rFactor);
  return { rFactor: best.rFactor, mos, worstMos: mos, mouthToEarMs: best.mouthToEarMs };
}

/** The means over the calls, and the worst call's MOS. */
export function summariseCalls(calls: readonly VoiceMetrics[]): VoiceMetrics {
  const delaysMs = calls.flatMap((call) => call.mouthToEarMs ?? []);
  return {
    rFactor: mean(calls.map((call) => call.rFactor)),
    mos: mean(calls.map((call) => call.mos)),
    worstMos: extentOf(calls.map((call) => call.mos)).least,
    mouthToEarMs: delaysMs.length > 0 ? mean(delaysMs) : null,
  };
}
