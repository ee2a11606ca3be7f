/** What each flow got while the link was contended, and what more it would have taken. All bytes are IP bytes. */

import type { Link } from '../../sim/contracts/protocol.ts';
import { hasFixedGrants } from '../../sim/contracts/setup.ts';
import { bytesIn } from '../../sim/kernel/units.ts';
import { type Outcome, QUEUE_SAMPLES } from '../../sim/simulation.ts';
import type { CompetitionMeter, CompetitionRecord } from '../../sim/statistics/competition.ts';
import { patienceNs } from '../../sim/statistics/shortages.ts';
import type { Flow } from '../../sim/terminal/flow.ts';

/** A flow that would have taken less than this share more was not left wanting. */
const TELLING_SHARE = 0.02;

export interface Claim {
  readonly flow: Flow;
  readonly receivedBytes: number;
  /** The part of that which any fair sharing would have given it too. */
  readonly modestBytes: number;
  /** What more it would have taken: 0 if it was not left wanting, and Infinity if there is no telling. */
  readonly unmetBytes: number;
  /** Its priority, times the share of the contention that it took part in. */
  readonly weight: number;
  /** The frames over which its limits count. */
  readonly frames: number;
  /** Its reservation counts over more, since it is earned between requests too. */
  readonly reservedFrames: number;
  /** The mean over those frames. Undefined if the controller did not hear from it. */
  readonly bytesPerSlot: number | undefined;
}

/** TCP and a saturating source send more when they are served sooner, so their queues do not show what they want. */
export function adaptsToLink({ source }: Flow): boolean {
  return source.dequeued !== undefined || source.delivered !== undefined;
}

/** What it dropped, and the most that it had queued for longer than asking takes. */
function unsentBytes(flow: Flow, { window, queueSamples }: Outcome, link: Link): number {
  const { tally, queue, setup, id } = flow;
  const askingNs = link.schedulingLatencyNs + 2 * link.frameNs;
  // A flow that is being served may end with a packet waiting its turn.
  let queuedBytes = tally.receivedBytes > 0 ? -setup.packets.maxBytes : 0;
  for (let index = 0; index < queue.length && window.endNs - queue.createdNsAt(index) > askingNs; index++)
    queuedBytes += queue.bytesAt(index);

  const usualBytes = (tally.offeredBytes * patienceNs(link)) / (window.endNs - window.startNs) + setup.packets.maxBytes;
  for (let sample = Math.floor((QUEUE_SAMPLES * window.startNs) / window.endNs); sample < QUEUE_SAMPLES; sample++)
    queuedBytes = Math.max(queuedBytes, queueSamples[id * QUEUE_SAMPLES + sample] - usualBytes);

  const dropped = Object.values(tally.drops).reduce((sum, count) => sum + count, 0) - tally.drops.fade;
  return Math.max(0, queuedBytes) + dropped * (tally.offeredBytes / Math.max(1, tally.offered));
}

/** What more it would have sent with the link to itself. */
function refusedBytes(flow: Flow, { lostFrames, spanFrames }: CompetitionRecord, outcome: Outcome, link: Link): number {
  if (lostFrames <= Math.min(patienceNs(link) / link.frameNs, outcome.shortages.recordOf(flow).onFrames / 4)) return 0;
  // It did its work in the time that others left it, and would have kept that pace in the time that they took.
  // A flow that spent most of its time waiting has shown too little of its pace to go by.
  const byPace =
    2 * lostFrames < spanFrames ? (flow.tally.receivedBytes * lostFrames) / (spanFrames - lostFrames) : Infinity;
  const belowCap = bytesIn(spanFrames * link.frameNs, flow.setup.maxBps) - flow.tally.receivedBytes;
  return Math.min(byPace, belowCap, adaptsToLink(flow) ? Infinity : unsentBytes(flow, outcome, link));
}

/** What more it would have sent had its requests got through. */
function unheardBytes(flow: Flow, outcome: Outcome, link: Link): number {
  if (flow.tally.drops.noGrant === 0 || !outcome.linkReport.hindrance?.(flow)) return 0;
  return adaptsToLink(flow) ? flow.tally.drops.noGrant * flow.setup.packets.maxBytes : unsentBytes(flow, outcome, link);
}

const ifTelling = (unmetBytes: number, receivedBytes: number): number =>
  unmetBytes > TELLING_SHARE * receivedBytes ? unmetBytes : 0;

function claimWhileContended(flow: Flow, meter: CompetitionMeter, outcome: Outcome, link: Link): Claim | undefined {
  const record = meter.recordOf(flow.id);
  if (record.contendedFrames === 0) return undefined;
  // Packets are received long after their frame was planned, so what arrived is dealt out in proportion to the grants.
  const received = (grantedBytes: number): number =>
    grantedBytes && (flow.tally.receivedBytes * grantedBytes) / record.grantedBytes;
  const receivedBytes = received(record.modestBytes + record.competingBytes);
  const unmetBytes = ifTelling(refusedBytes(flow, record, outcome, link), flow.tally.receivedBytes);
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
    unmetBytes: ifTelling(unmetBytes, receivedBytes),
    weight: flow.setup.priority,
    frames: outcome.shortages.measuredFrames,
    reservedFrames: outcome.shortages.recordOf(flow).onFrames,
    bytesPerSlot: undefined,
  };
}

/** A flow with fixed grants has none: it can be given neither more nor less. Nor has one that sends by random access. */
export function findClaims(outcome: Outcome, link: Link): Claim[] {
  const meter = outcome.shortages.competition;
  if (!meter) return [];
  const flows = outcome.flows.filter(({ setup }) => !hasFixedGrants(setup) && !setup.serviceClass.contends);
  // The controller cannot tell when flows whose requests collided were left wanting, so then the whole window counts.
  return flows.some((flow) => ifTelling(unheardBytes(flow, outcome, link), flow.tally.receivedBytes) > 0)
    ? flows.map((flow) => claimThroughout(flow, meter, outcome, link))
    : flows.map((flow) => claimWhileContended(flow, meter, outcome, link)).filter((claim) => claim !== undefined);
}
