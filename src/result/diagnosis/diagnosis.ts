/** Finds what went wrong for each flow (a symptom), and the likeliest reason. warnings.ts puts the findings into words. */

import { OUTAGE } from '../../../sim/contracts/channel.ts';
import type { Link } from '../../../sim/contracts/protocol.ts';
import { patienceNs } from '../../../sim/contracts/protocol.ts';
import { hasFixedGrants } from '../../../sim/contracts/setup.ts';
import { type Outcome, QUEUE_SAMPLES } from '../../../sim/running-link.ts';
import { SHORTAGE, type Shortage } from '../../../sim/statistics/shortages.ts';
import type { Flow } from '../../../sim/terminal/views.ts';
import { hasTrafficToJudge, tcpOf } from '../figures/metrics.ts';
import { faded, timeShare } from '../figures/modes.ts';

/** What can be seen of a flow's trouble. `describe` in warnings.ts has a sentence for each. */
export type Symptom =
  | 'starved'
  | 'overflowing'
  | 'growing'
  | 'standing'
  | 'silent'
  | 'faded'
  | 'blockTooLarge'
  | 'shrunk'
  | 'abandoned'
  | 'relayOverflow'
  | 'expired'
  | 'unfinished';

/** Why a flow has its symptom. `explain` in warnings.ts has a sentence for each. */
export type Reason = Shortage | 'reservation' | 'fade' | 'signalling' | 'hindered' | 'burst' | 'shortRun' | 'arqWindow';

/** A flow that went short of slots in a smaller share of its frames has some other reason for its trouble. */
const LEAST_SHORT_FRAME_SHARE = 0.02;
/** Under ARQ, a flow gets a warning if this share of its grants stayed empty because the next block did not fit. */
const MOST_UNFILLED_SHARE = 0.15;
/** Under ARQ, the window is blamed if it was full in this share of the flow's bursts. */
const MOST_STALLED_SHARE = 0.25;

/**
 * Whether the queue stayed, for the last quarter of the run, above its peak of the first half, and by more than a burst
 * of traffic explains.
 */
function keepsGrowing(flow: Flow, { queueSamples }: Outcome): boolean {
  const first = flow.id * QUEUE_SAMPLES;
  let [earlyBytes, lateBytes] = [0, Infinity];
  for (let sample = 0; sample < QUEUE_SAMPLES; sample++) {
    if (sample < QUEUE_SAMPLES / 2) earlyBytes = Math.max(earlyBytes, queueSamples[first + sample]);
    if (sample >= 0.75 * QUEUE_SAMPLES) lateBytes = Math.min(lateBytes, queueSamples[first + sample]);
  }
  return lateBytes - earlyBytes > Math.max(flow.setup.packets.maxBytes, 0.001 * flow.tally.offeredBytes);
}

function findSymptom(flow: Flow, outcome: Outcome, link: Link): Symptom | undefined {
  const { tally, queue } = flow;
  const { startNs, endNs } = outcome.window;
  if (flow.setup.calls && !hasTrafficToJudge(flow, outcome, link)) return undefined;
  // A source that adapts to the link, such as TCP, may have made all its packets in the warm-up, so the queue counts
  // too.
  if ((tally.offered > 0 || queue.length > 0) && tally.receivedBytes === 0) return 'starved';
  if (tally.drops.bufferFull > 0) return 'overflowing';
  if (tally.drops.noGrant > 0) return 'abandoned';
  const waitedNs = queue.length > 0 ? endNs - queue.createdNsAt(0) : 0;
  if (waitedNs > patienceNs(link)) {
    const longWait = waitedNs > (endNs - startNs) / 4;
    const keepsQueueFull = flow.sources.some((source) => source.keepsQueueFull);
    if (keepsQueueFull && longWait) return 'standing';
    if (!keepsQueueFull && (longWait || keepsGrowing(flow, outcome))) return 'growing';
  }
  if (tally.delivered > 0) return undefined;
  if (tally.offered === 0) return tcpOf(flow).length > 0 && tally.receivedBytes > 0 ? undefined : 'silent';
  return 'starved';
}

function findReason(flow: Flow, symptom: Symptom, { shortages, window, linkReport }: Outcome, link: Link): Reason {
  const { shortFrames, shrunkFrames, onFrames } = shortages.recordOf(flow);
  const { bufferFull, noGrant, relayFull, late } = flow.tally.drops;
  const frames = Math.max(...shortFrames);
  const shortage = Object.keys(SHORTAGE)[shortFrames.indexOf(frames)] as Shortage;
  const oldestNs = flow.queue.length > 0 ? flow.queue.createdNsAt(0) : window.endNs;
  // A terminal in outage cannot send requests, so the controller's counts miss those frames.
  const outageFrames = Math.max(...flow.terminal.path.map((node) => timeShare(node, OUTAGE))) * onFrames;

  if (outageFrames > (shortage === 'outage' ? 0 : frames)) return 'outage';
  if (shrunkFrames > 0 || (symptom === 'starved' && flow.tally.drops.fade > 0)) return 'fade';
  if (flow.setup.serviceClass.contends) return linkReport.hindrance?.(flow) ? 'hindered' : 'shortRun';
  const wentShort = frames > LEAST_SHORT_FRAME_SHARE * onFrames;
  if (!wentShort && linkReport.hindrance?.(flow)) return 'hindered';
  if (
    symptom === 'starved' &&
    bufferFull + noGrant + relayFull + late === 0 &&
    window.endNs - oldestNs <= patienceNs(link)
  )
    return 'shortRun';
  const lostSignalling = Boolean(linkReport.fields.lostPlans || linkReport.fields.lostRequests);
  // A flow with fixed grants is short of slots for long only when it is owed bytes for lost plans.
  if (hasFixedGrants(flow.setup)) return lostSignalling && frames > onFrames / 2 ? 'signalling' : 'reservation';
  if (wentShort) return shortage;
  if (flow.arq && flow.arq.stalledBursts > MOST_STALLED_SHARE * flow.arq.bursts) return 'arqWindow';
  if (lostSignalling) return faded(flow.terminal) ? 'fade' : 'signalling';
  return frames > 0 && symptom !== 'overflowing' ? shortage : 'burst';
}

export interface Finding {
  readonly flow: Flow;
  readonly symptom: Symptom;
  /** Absent if the symptom already names its cause. */
  readonly reason?: Reason;
}

export function examine(flow: Flow, outcome: Outcome, link: Link): Finding[] {
  const symptom = findSymptom(flow, outcome, link);
  const findings: Finding[] = [];
  const { drops, offered } = flow.tally;
  // If most packets were dropped on the way, that is why none arrived, and the drops have a warning of their own.
  const droppedOnTheWay = symptom === 'starved' && drops.relayFull + drops.late + drops.collision > offered / 2;
  if (symptom && !droppedOnTheWay)
    findings.push({
      flow,
      symptom,
      reason: symptom === 'silent' ? undefined : findReason(flow, symptom, outcome, link),
    });
  if (flow.setup.minBps > 0 && outcome.shortages.recordOf(flow).shrunkFrames > 0)
    findings.push({ flow, symptom: 'shrunk' });
  if (flow.tally.drops.fade > 0) findings.push({ flow, symptom: 'faded' });
  if (flow.tally.drops.relayFull > 0) findings.push({ flow, symptom: 'relayOverflow' });
  const { fill, setup } = flow;
  if (setup.arq && !setup.packets.whole && fill && fill.unfilledBytes > MOST_UNFILLED_SHARE * fill.roomBytes)
    findings.push({ flow, symptom: 'blockTooLarge' });
  if (drops.late > 0) findings.push({ flow, symptom: 'expired' });
  const { startNs, endNs } = outcome.window;
  if (tcpOf(flow).some(({ unfinishedSinceNs }) => endNs - unfinishedSinceNs > (endNs - startNs) / 4))
    findings.push({ flow, symptom: 'unfinished' });
  return findings;
}
