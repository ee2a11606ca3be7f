/** Warns of flows whose figures would mislead, such as delays that look good because few packets were delivered. */

import { groupBy } from '../../../sim/containers/group-by.ts';
import type { Link } from '../../../sim/contracts/protocol.ts';
import type { Setup } from '../../../sim/contracts/scenario.ts';
import { formatCount, formatRate, formatShare, formatTime } from '../../../sim/kernel/format.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';
import type { Outcome } from '../../../sim/running-link.ts';
import type { Flow } from '../../../sim/terminal/views.ts';
import { tcpOf } from '../figures/metrics.ts';
import { faded } from '../figures/modes.ts';
import { examine, type Finding, type Reason, type Symptom } from './diagnosis.ts';
import { describeFullLink } from './full-link.ts';
import { describeDrift } from './settling.ts';

const MOST_WARNINGS = 100;

function cutOffBy({ channel, setup }: Flow['terminal']): string {
  if (!setup.delay?.breaks) return 'a fade';
  return `${channel ? 'a fade, ' : ''}a handover or a jump of the delay`;
}

function explain(reason: Reason, flow: Flow, outcome: Outcome, link: Link): string {
  const { shortages, linkReport } = outcome;
  const { setup, terminal } = flow;
  const { fullCap, fullRelay } = shortages.recordOf(flow);
  const inFade = terminal.path.some(faded) ? ', and a fade lowered its mode' : '';
  if (reason === 'linkFull') return describeFullLink(terminal.setup.group, outcome, link) + inFade;
  const capRate = formatRate(fullCap?.bps ?? 0);
  const reasons: Record<Exclude<Reason, 'linkFull'>, string> = {
    outage: `${cutOffBy(terminal)} put its terminal${terminal.parent ? ' or a relay' : ''} in outage`,
    hindered: linkReport.hindrance?.(flow) ?? '',
    relayLink: `the link of relay ${fullRelay} is full${inFade}`,
    fade: 'a fade left it too little',
    packetTooLarge: `fragmentation is off, and a fade left a ${link.frameName} too small for its packet`,
    signalling: 'requests or plans were lost faster than they were made up',
    transmitter: `it is at the terminal cap, since its one transmitter is sending all the time${inFade}`,
    sharedCap:
      fullCap?.kind === 'core'
        ? `the base station is at its coreRate of ${capRate}`
        : `${fullCap?.kind} ${fullCap?.name} is at its maxRate of ${capRate}`,
    terminalMaxRate: `it is at the terminal cap, a maxRate of ${formatRate(terminal.setup.maxBps)}`,
    maxRate: `it is at its maxRate of ${formatRate(setup.maxBps)}`,
    scheduler: `the scheduler left ${link.slotName}s free and did not grant them`,
    reservation: `it sends more than its reservation, a minRate of ${formatRate(setup.minBps)}`,
    burst:
      'it is granted what it asks for, but more arrives between requests and grants than they or its buffer can hold',
    arqWindow: 'its ARQ window is often full; raise arq.blockSize or arq.window',
    shortRun: 'the run ended before its packets could arrive',
  };
  return reasons[reason];
}

function describe(symptom: Symptom, flows: readonly Flow[], { shortages }: Outcome): string {
  const total = (of: (flow: Flow) => number): number => sumOf(flows, of);
  const offered = total((flow) => flow.tally.offered);
  switch (symptom) {
    case 'starved':
      return `starved, with none of ${offered > 0 ? formatCount(offered) : 'its'} packets delivered`;
    case 'overflowing':
      return `the queue overflowed and dropped ${formatShare(total((flow) => flow.tally.drops.bufferFull) / offered)} of packets`;
    case 'growing':
      return `the queue is still growing or not draining, and the delays leave out ${formatCount(total((flow) => flow.tally.pending))} pending packets`;
    case 'standing':
      return `its ${tcpOf(flows[0]).length > 0 ? 'proxy' : 'saturating source'} keeps the buffer full, so the delays measure the buffer's size, and leave out ${formatCount(total(({ tally }) => tally.pending + tally.pendingSinceWarmup))} pending packets`;
    case 'faded': {
      const lost = `${formatShare(total((flow) => flow.tally.drops.fade) / offered)} of packets`;
      const [{ setup, terminal }] = flows;
      if (setup.arq)
        return `ARQ gave up on ${lost}, whose blocks were still lost when their lifetime or retries ran out`;
      if (terminal.path.some((node) => node.setup.channel?.errorCurve)) return `burst errors destroyed ${lost}`;
      return `a fade destroyed ${lost}, in bursts sent before the controller could follow it`;
    }
    case 'blockTooLarge':
      return `it left ${formatShare(total(({ fill }) => fill?.unfilledBytes ?? 0) / total(({ fill }) => fill?.roomBytes ?? 0))} of its grants unfilled, since its next ARQ block did not fit; lower arq.blockSize`;
    case 'abandoned':
      return `it gave up on ${formatShare(total((flow) => flow.tally.drops.noGrant) / offered)} of packets, after asking again and again with no grant`;
    case 'relayOverflow':
      return `a relay's queue overflowed link.relayBuffer and dropped ${formatShare(total((flow) => flow.tally.drops.relayFull) / offered)} of packets`;
    case 'expired':
      return `dropLate dropped ${formatShare(total((flow) => flow.tally.drops.late) / offered)} of packets, which the delays leave out`;
    case 'shrunk': {
      const lostShare =
        total((flow) => shortages.recordOf(flow).shrunkFrames) / total((flow) => shortages.recordOf(flow).onFrames);
      return `in a fade its reservation did not fit and shrank, by ${formatShare(lostShare)} over ${flows[0].setup.calls ? 'its calls' : 'the run'}`;
    }
    case 'unfinished':
      return 'a transfer that began long before the end did not finish, and the completion times leave it out';
    case 'silent':
      return 'its source made no packet in the measured time';
  }
}

function putInWords(alike: readonly Finding[], outcome: Outcome, link: Link): string[] {
  const [{ flow, symptom, reason }] = alike;
  const { entry, names } = flow.terminal.setup;
  // A slow source among many is often silent by chance, or sends only at the very end.
  if ((symptom === 'silent' || reason === 'shortRun') && alike.length < names.length) return [];
  const who =
    alike.length === 1
      ? `${flow.terminal.name}/${flow.setup.name}`
      : `${entry}/${flow.setup.name} (${formatCount(alike.length)} of ${formatCount(names.length)} terminals)`;
  const what = describe(
    symptom,
    alike.map((finding) => finding.flow),
    outcome,
  );
  return [`${who}: ${what}${reason ? `: ${explain(reason, flow, outcome, link)}` : ''}.`];
}

interface Warning {
  readonly classRank: number;
  text: string;
}

/**
 * Warns of each class whose figures differ between the halves of the measured time. If one of its flows has a warning
 * already, that is the likely cause, so the two are joined.
 */
function addDrifts(warnings: Warning[], { batches, flows, window }: Outcome): void {
  for (const [classRank, series] of batches.byClass()) {
    const drift = describeDrift(series, window);
    if (!drift) continue;
    const members = flows.filter(({ setup }) => setup.classRank === classRank);
    // Calls need no warm-up, and their number changes so slowly that this test would take chance for a transient.
    if (members.some(({ setup }) => setup.calls)) continue;
    const fades = members.some(({ terminal }) => terminal.path.some(({ channel }) => channel && channel.changes > 0));
    const moves = members.some(({ terminal: { setup } }) => setup.delay && setup.delay.mostNs > setup.delay.leastNs);
    const changing = [...(moves ? ['the propagation'] : []), ...(fades ? ['the fades'] : [])].join(', ');
    const otherCause = changing
      ? `${changing} or the traffic change`
      : 'the traffic changes or the queues never settle';
    const text = `Class ${members[0].label.class}'s ${drift}: the warm-up is too short, unless ${otherCause}.`;
    const related = warnings.find((warning) => warning.classRank === classRank);
    if (related) related.text += ` ${text}`;
    else warnings.push({ classRank, text });
  }
}

/** The terminals of an entry that have the same symptom for the same reason share one warning. */
export function findWarnings(outcome: Outcome, { link }: Setup): string[] {
  const findings: Finding[] = [];
  for (const flow of outcome.flows) findings.push(...examine(flow, outcome, link));
  const found = [...groupBy(findings, ({ flow }) => flow.setup).values()]
    .flatMap((ofEntry) => [...groupBy(ofEntry, ({ symptom, reason }) => `${symptom} ${reason}`).values()])
    .flatMap((alike) =>
      putInWords(alike, outcome, link).map((text) => ({ classRank: alike[0].flow.setup.classRank, text })),
    );
  addDrifts(found, outcome);
  const warnings = found.map(({ text }) => text);
  if (outcome.meter.frames === 0) {
    const { startNs, endNs } = outcome.window;
    warnings.unshift(
      endNs - startNs < 2 * link.frameNs
        ? `The measured time holds no whole ${link.frameName} of ${formatTime(link.frameNs)}.`
        : 'The link never called meter.beginFrame() in the measured time, so its use is not known.',
    );
  }
  const more = warnings.length - MOST_WARNINGS;
  return more > 0
    ? [...warnings.slice(0, MOST_WARNINGS), `There are ${formatCount(more)} more warnings like these.`]
    : warnings;
}
