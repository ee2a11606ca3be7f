/** Says which flows the delays flatter, since only delivered packets have one, and why. */

import type { Shortage } from '../../sim/control/account.ts';
import type { Flow } from '../../sim/flow.ts';
import { formatCount, formatRate, formatShare, formatTime } from '../../sim/format.ts';
import type { Link } from '../../sim/protocol.ts';
import type { FlowSetup, Setup } from '../../sim/setup.ts';
import { type Outcome, QUEUE_SAMPLES } from '../../sim/simulation.ts';

type Symptom = 'starved' | 'overflowing' | 'growing' | 'silent';
type Reason = Shortage | 'reservation' | 'burst' | 'shortRun';

/** Below this share of frames, going short is not what ails a flow. */
const TELLING_SHARE = 0.02;
const MOST_WARNINGS = 100;

/** Longer than a packet waits on a link with room for it. */
function patienceNs(link: Link): number {
  return 2 * link.schedulingLatencyNs + 10 * link.frameNs;
}

/** It ended above all that it reached early on, and by more than a burst of traffic would explain. */
function keepsGrowing(flow: Flow, { queueSamples }: Outcome): boolean {
  const samples = queueSamples.subarray(flow.id * QUEUE_SAMPLES, (flow.id + 1) * QUEUE_SAMPLES);
  const earlyBytes = Math.max(...samples.subarray(0, QUEUE_SAMPLES / 2));
  const lateBytes = Math.min(...samples.subarray(-QUEUE_SAMPLES / 4));
  return lateBytes - earlyBytes > Math.max(flow.setup.packets.maxBytes, 0.001 * flow.tally.offeredBytes);
}

function findSymptom(flow: Flow, outcome: Outcome, link: Link): Symptom | undefined {
  const { tally, queue } = flow;
  const { startNs, endNs } = outcome.window;
  if (tally.offered > 0 && tally.delivered === 0) return 'starved';
  if (tally.drops.bufferFull > 0) return 'overflowing';
  const waitedNs = queue.length > 0 ? endNs - queue.createdNsAt(0) : 0;
  if (waitedNs > patienceNs(link) && (waitedNs > (endNs - startNs) / 4 || keepsGrowing(flow, outcome)))
    return 'growing';
  return tally.offered === 0 ? 'silent' : undefined;
}

function findReason(flow: Flow, symptom: Symptom, { controller, window }: Outcome, link: Link): Reason {
  const [shortage, frames] = Object.entries(controller.shortFrames(flow)).reduce((most, next) =>
    next[1] > most[1] ? next : most,
  );
  const oldestNs = flow.queue.length > 0 ? flow.queue.createdNsAt(0) : window.endNs;
  const { unsolicited } = flow.setup.serviceClass;
  if (!unsolicited && frames > TELLING_SHARE * controller.measuredFrames) return shortage as Shortage;
  if (symptom === 'starved' && window.endNs - oldestNs <= patienceNs(link)) return 'shortRun';
  if (unsolicited) return 'reservation';
  return symptom !== 'overflowing' && frames > 0 ? (shortage as Shortage) : 'burst';
}

function explain(reason: Reason, { setup, terminal }: Flow, link: Link): string {
  const reasons: Record<Reason, string> = {
    linkFull: 'the link is full',
    transmitter: `it is at the terminal cap: one transmitter sends ${link.slotsPerTerminal} ${link.slotName}s a ${link.frameName}`,
    terminalMaxRate: `it is at the terminal cap, a maxRate of ${formatRate(terminal.setup.maxBps)}`,
    maxRate: `it is at its maxRate of ${formatRate(setup.maxBps)}`,
    scheduler: `the scheduler left ${link.slotName}s free and did not grant them`,
    reservation: `it sends more than its reservation, a minRate of ${formatRate(setup.minBps)}`,
    burst:
      'it is granted what it asks for, but more arrives between requests and grants than they or its buffer can hold',
    shortRun: 'the run ended before its packets could arrive',
  };
  return reasons[reason];
}

function describe(symptom: Symptom, flows: readonly Flow[]): string {
  const total = (of: (flow: Flow) => number): number => flows.reduce((sum, flow) => sum + of(flow), 0);
  const offered = total((flow) => flow.tally.offered);
  switch (symptom) {
    case 'starved':
      return `starved, with none of ${formatCount(offered)} packets delivered`;
    case 'overflowing':
      return `the queue overflowed and dropped ${formatShare(total((flow) => flow.tally.drops.bufferFull) / offered)} of packets`;
    case 'growing':
      return `the queue is still growing or not draining, and the delays leave out ${formatCount(total((flow) => flow.tally.pending))} pending packets`;
    case 'silent':
      return 'its source made no packet in the measured time';
  }
}

/** One warning for all the like terminals of an entry that suffer alike. */
export function findWarnings(outcome: Outcome, { link }: Setup): string[] {
  const cases = new Map<FlowSetup, Map<string, { symptom: Symptom; reason: Reason; flows: Flow[] }>>();
  for (const flow of outcome.flows) {
    const symptom = findSymptom(flow, outcome, link);
    if (!symptom) continue;
    const reason = findReason(flow, symptom, outcome, link);
    const ofSetup = cases.get(flow.setup) ?? new Map();
    const found = ofSetup.get(symptom + reason) ?? { symptom, reason, flows: [] };
    found.flows.push(flow);
    cases.set(flow.setup, ofSetup.set(symptom + reason, found));
  }

  const warnings = [...cases.values()].flatMap((ofSetup) =>
    [...ofSetup.values()].flatMap(({ symptom, reason, flows }) => {
      const [first] = flows;
      const { group, names } = first.terminal.setup;
      // A slow source among many is often silent by chance.
      if (symptom === 'silent' && flows.length < names.length) return [];
      const who =
        flows.length === 1
          ? `${first.terminal.name}/${first.setup.name}`
          : `${group}/${first.setup.name} (${formatCount(flows.length)} of ${formatCount(names.length)} terminals)`;
      return `${who}: ${describe(symptom, flows)}${symptom === 'silent' ? '' : `: ${explain(reason, first, link)}`}.`;
    }),
  );
  if (outcome.linkUse.utilisation === null) {
    warnings.unshift(`The measured time holds no whole ${link.frameName} of ${formatTime(link.frameNs)}.`);
  }
  const more = warnings.length - MOST_WARNINGS;
  return more > 0
    ? [...warnings.slice(0, MOST_WARNINGS), `There are ${formatCount(more)} more warnings like these.`]
    : warnings;
}
