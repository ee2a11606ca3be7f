/** What `damasim check` says of random access: the load that the sources would bring, beside the scheme's peak. */

import {
  bitsPerSecond,
  bytesIn,
  type FlowSetup,
  type Forecast,
  formatNumber,
  formatRate,
  formatShare,
  formatTime,
  type Link,
  type Mode,
  onShare,
  plural,
  sumOf,
  type TerminalSetup,
} from '../../../sim/link.ts';
import type { Group } from '../design.ts';
import { burstMode, type ChannelDesign } from './design.ts';
import { findPeak } from './peak.ts';

/**
 * The mean packets that a flow makes in this time, while it is on. Infinity for a source that sends all that the link lets
 * it.
 */
function packetsIn(timeNs: number, { traffic, maxBps, packets }: FlowSetup): number {
  return bytesIn(timeNs, Math.min(traffic.meanBps ?? Infinity, maxBps)) / packets.meanBytes;
}

/** The chance of a packet in a time that holds this many on average. A source that is not steady counts as Poisson. */
function chanceOfAny(packets: number, { traffic }: FlowSetup): number {
  return traffic.steadyBps === undefined ? 1 - Math.exp(-packets) : Math.min(1, packets);
}

/** The bursts a block that a flow needs: its bytes, and the padding of the burst that empties its queue. */
function dataBursts(flow: FlowSetup, { blockNs }: ChannelDesign, { roomBytes }: Mode): number {
  const packets = packetsIn(blockNs, flow);
  const slotsEach = flow.packets.meanCostBytes / roomBytes;
  return packets * slotsEach + chanceOfAny(packets, flow) * (Math.ceil(slotsEach) - slotsEach);
}

/**
 * The bursts a block that carry a terminal's first requests. A packet needs one if no other has come for as long as a terminal
 * takes to be served and then fall idle.
 */
function requestBursts({ flows }: TerminalSetup, { blockNs, settings }: ChannelDesign, link: Link): number {
  if (!settings.requests || flows.some((flow) => flow.serviceClass.unsolicited && !flow.calls)) return 0;
  const asking = flows.filter((flow) => flow.serviceClass.requests);
  const activeNs = blockNs + link.schedulingLatencyNs + settings.idleAfter;
  const idleChance = asking.reduce((chance, flow) => {
    const packets = packetsIn(activeNs, flow);
    return chance * (flow.traffic.steadyBps === undefined ? Math.exp(-packets) : Number(packets < 1));
  }, 1);
  return idleChance && idleChance * sumOf(asking, (flow) => packetsIn(blockNs, flow) * onShare(flow.calls));
}

function forecastChannel(
  name: string,
  design: ChannelDesign,
  terminals: readonly TerminalSetup[],
  link: Link,
): Forecast {
  const { scheme, settings, blockNs } = design;
  const { burstsPerBlock, loadControl } = settings;
  const mode = burstMode(design, terminals);
  const peak = findPeak(scheme);
  const lines: string[] = [];
  const warnings: string[] = [];
  let bursts = 0;
  for (const terminal of terminals) {
    let ownBursts = 0;
    for (const flow of terminal.flows.filter(({ serviceClass }) => serviceClass.contends)) {
      const { packets, traffic, calls } = flow;
      const who = `${terminal.entry}/${flow.name}`;
      const needed = dataBursts(flow, design, mode);
      const mostBps = bitsPerSecond((burstsPerBlock * mode.roomBytes) / packets.expansion, blockNs);
      const burstsEach = plural(Math.ceil(packets.meanCostBytes / mode.roomBytes), 'burst');
      ownBursts += Math.min(needed, burstsPerBlock) * onShare(calls);
      lines.push(
        `${who}: ${burstsEach} for a packet of ${formatNumber(Math.round(packets.meanBytes))} B, and at most ${formatRate(mostBps)} a terminal`,
      );
      if ((traffic.meanBps ?? 0) > mostBps)
        warnings.push(
          `${who} offers ${formatShare((traffic.meanBps ?? 0) / mostBps)} of what a terminal can send by random access; raise burstsPerBlock, or use a class that asks.`,
        );
    }
    bursts += terminal.names.length * Math.min(burstsPerBlock, ownBursts + requestBursts(terminal, design, link));
  }
  const load = bursts / scheme.slots;
  const where = name && ` in carrier group ${name}`;
  const outcome = loadControl ? 'load control will hold bursts back' : 'more load brings less throughput';
  if (load > peak.load)
    warnings.push(
      `The random-access load${where} is about ${load.toFixed(2)} bursts a timeslot, past the peak at ${peak.load.toFixed(2)}: ${outcome}.`,
    );
  else if (load > peak.throughput && (settings.retries > 0 || settings.requests))
    warnings.push(
      `The random-access load${where} is about ${load.toFixed(2)} bursts a timeslot, and at most ${peak.throughput.toFixed(2)} get through: retries will take it past the peak.`,
    );
  return {
    lines: [
      '',
      `Random access${where}: ${scheme.name} on ${plural(scheme.carriers, 'carrier')}, in blocks of ${plural(scheme.slots, 'timeslot')} and ${formatTime(blockNs)}, with ${mode.roomBytes} B a burst in ${mode.name}`,
      ...lines,
      `Offered load: about ${load.toFixed(2)} bursts a timeslot before retries. Throughput peaks at ${peak.throughput.toFixed(2)}, under a load of ${peak.load.toFixed(2)}.`,
    ],
    warnings,
  };
}

export function forecastRandomAccess(
  groups: readonly Group[],
  terminals: readonly TerminalSetup[],
  link: Link,
): Forecast {
  const forecasts = groups.flatMap(({ name, randomAccess }, index) => {
    const own = terminals.filter(({ group }) => group === index);
    return randomAccess ? forecastChannel(name, randomAccess, own, link) : [];
  });
  return { lines: forecasts.flatMap(({ lines }) => lines), warnings: forecasts.flatMap(({ warnings }) => warnings) };
}
