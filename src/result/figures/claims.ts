/**
 * The inputs of the fairness index: what each flow received while the link was contended, and how much more it would
 * have taken. All bytes are IP bytes.
 */

import type { Link } from '../../../sim/contracts/protocol.ts';
import { patienceNs } from '../../../sim/contracts/protocol.ts';
import { hasFixedGrants } from '../../../sim/contracts/setup.ts';
import { sum } from '../../../sim/kernel/sums.ts';
import { bytesIn } from '../../../sim/kernel/units.ts';
import { type Outcome, QUEUE_SAMPLES } from '../../../sim/running-link.ts';
import type { CompetitionMeter, CompetitionRecord } from '../../../sim/statistics/competition.ts';
import type { Flow } from '../../../sim/terminal/views.ts';

/** A flow counts as satisfied unless it would have taken at least this share more than it received. */
const LEAST_UNMET_SHARE = 0.02;

export interface Claim {
  readonly flow: Flow;
  readonly receivedBytes: number;
  /** The part of `receivedBytes` from frames in which it wanted no more than its fair share, and got it all. */
  readonly modestBytes: number;
  /** How much more it would have taken: 0 if it was satisfied, and Infinity if that cannot be estimated. */
  readonly unmetBytes: number;
  /** Its priority, times the share of the contention that it took part in. */
  readonly weight: number;
  /** The number of frames over which its `maxRate` and the shared limits are counted. */
  readonly frames: number;
  /** The same for its `minRate`. This is more, since a reservation also builds up between requests. */
  readonly reservedFrames: number;
  /** The mean over `frames`. Undefined if the whole measured time is counted, and not only the contended frames. */
  readonly bytesPerSlot: number | undefined;
}

/** TCP and a saturating source send more when they are served sooner, so their queues do not show what they want. */
function adaptsToLink({ sources }: Flow): boolean {
  return sources.some(({ dequeued, delivered }) => dequeued ?? delivered);
}

/** The bytes that the flow dropped, plus its largest backlog beyond what a normal wait for a grant explains. */
function unsentBytes(flow: Flow, { window, queueSamples }: Outcome, link: Link): number {
  const { tally, queue, setup, id } = flow;
  const grantWaitNs = link.schedulingLatencyNs + 2 * link.frameNs;
  // A flow that is being served may end with a packet waiting its turn.
  let queuedBytes = tally.receivedBytes > 0 ? -setup.packets.maxBytes : 0;
  for (let index = 0; index < queue.length && window.endNs - queue.createdNsAt(index) > grantWaitNs; index++)
    queuedBytes += queue.bytesAt(index);

  const usualBytes = (tally.offeredBytes * patienceNs(link)) / (window.endNs - window.startNs) + setup.packets.maxBytes;
  for (let sample = Math.floor((QUEUE_SAMPLES * window.startNs) / window.endNs); sample < QUEUE_SAMPLES; sample++)
    queuedBytes = Math.max(queuedBytes, queueSamples[id * QUEUE_SAMPLES + sample] - usualBytes);

  const dropped = sum(Object.values(tally.drops)) - tally.drops.fade;
  return Math.max(0, queuedBytes) + dropped * (tally.offeredBytes / Math.max(1, tally.offered));
}

/** How much more the flow would have sent if it had had the link to itself. */
function refusedBytes(flow: Flow, { lostFrames, spanFrames }: CompetitionRecord, outcome: Outcome, link: Link): number {
  if (lostFrames <= Math.min(patienceNs(link) / link.frameNs, outcome.shortages.recordOf(flow).onFrames / 4)) return 0;
  // Assumes that the flow would have sent as fast in the frames that it lost to others as it did in the rest. If it
  // lost over half of them, the rest are too few to give that rate.
  const byPace =
    2 * lostFrames < spanFrames ? (flow.tally.receivedBytes * lostFrames) / (spanFrames - lostFrames) : Infinity;
  const belowCap = bytesIn(spanFrames * link.frameNs, flow.setup.maxBps) - flow.tally.receivedBytes;
  return Math.min(byPace, belowCap, adaptsToLink(flow) ? Infinity : unsentBytes(flow, outcome, link));
}

/** How much more the flow would have sent if its requests had reached the controller. */
function unheardBytes(flow: Flow, outcome: Outcome, link: Link): number {
  if (flow.tally.drops.noGrant === 0 || !outcome.linkReport.hindrance?.(flow)) return 0;
  return adaptsToLink(flow) ? flow.tally.drops.noGrant * flow.setup.packets.maxBytes : unsentBytes(flow, outcome, link);
}

const ifSignificant = (unmetBytes: number, receivedBytes: number): number =>
  unmetBytes > LEAST_UNMET_SHARE * receivedBytes ? unmetBytes : 0;

function claimWhileContended(flow: Flow, meter: CompetitionMeter, outcome: Outcome, link: Link): Claim | undefined {
  const record = meter.recordOf(flow.id);
  if (record.contendedFrames === 0) return undefined;
  // Packets arrive long after their frame was planned, so the received bytes are divided in proportion to the grants.
  const received = (grantedBytes: number): number =>
    grantedBytes && (flow.tally.receivedBytes * grantedBytes) / record.grantedBytes;
  const receivedBytes = received(record.modestBytes + record.competingBytes);
  const unmetBytes = ifSignificant(refusedBytes(flow, record, outcome, link), flow.tally.receivedBytes);
  // A flow that is served at once asks in few frames, but has a right to its share of the other frames too.
  const satisfied = unmetBytes === 0;
  return {
    flow,
    receivedBytes,
    modestBytes: satisfied ? 0 : received(record.modestBytes),
    unmetBytes,
    weight: satisfied ? flow.setup.priority : record.fairSlots / meter.levelSums[flow.terminal.setup.group],
    frames: record.contendedFrames,
    reservedFrames: Math.min(meter.contendedFrames, record.spanFrames, outcome.shortages.recordOf(flow).onFrames),
    bytesPerSlot: record.bytesPerSlotSum / record.contendedFrames,
  };
}

function claimThroughout(flow: Flow, meter: CompetitionMeter, outcome: Outcome, link: Link): Claim {
  const { receivedBytes } = flow.tally;
  const record = meter.recordOf(flow.id);
  const unmetBytes = Math.max(refusedBytes(flow, record, outcome, link), unheardBytes(flow, outcome, link));
  return {
    flow,
    receivedBytes,
    modestBytes: 0,
    unmetBytes: ifSignificant(unmetBytes, receivedBytes),
    weight: flow.setup.priority,
    frames: outcome.shortages.measuredFrames,
    reservedFrames: outcome.shortages.recordOf(flow).onFrames,
    bytesPerSlot: undefined,
  };
}

/** Leaves out flows with fixed grants, which the scheduler cannot change, and flows that send by random access. */
export function findClaims(outcome: Outcome, link: Link): Claim[] {
  const meter = outcome.shortages.competition;
  if (!meter) return [];
  const flows = outcome.flows.filter(({ setup }) => !hasFixedGrants(setup) && !setup.serviceClass.contends);
  // The controller does not know in which frames a flow whose requests collided went short, so if there is such a flow,
  // every flow is judged over the whole measured time.
  return flows.some((flow) => ifSignificant(unheardBytes(flow, outcome, link), flow.tally.receivedBytes) > 0)
    ? flows.map((flow) => claimThroughout(flow, meter, outcome, link))
    : flows.map((flow) => claimWhileContended(flow, meter, outcome, link)).filter((claim) => claim !== undefined);
}
