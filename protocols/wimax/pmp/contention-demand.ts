/** How often a cell's flows would contend, from samples of their sources. */

import {
  bitsPerSecond,
  type FlowSetup,
  fixedStream,
  groupBy,
  type IdealLink,
  NS_PER_S,
  onShare,
  samplePacketTimesNs,
  sum,
  type TerminalSetup,
} from '../../../sim/link.ts';
import { contends, pollIntervalNs, UGS } from '../classes.ts';
import { modes } from '../ofdm.ts';
import type { OfferedLoad } from './backoff-chain.ts';
import type { PmpSettings } from './keys.ts';
import type { Uplink } from './uplink.ts';

/** The most packets sampled for each flow of the scenario file. */
const SAMPLED_PACKETS = 20_000;
const SAMPLED_PACKETS_IN_ALL = 500_000;
/** The most copies of one flow's source that are sampled. */
const SAMPLED_SOURCES = 200;
/** Flows are taken to start together if this many copies of their source do. */
const SAMPLED_STARTS = 8;
/** A slow source is watched beyond the run's end, for this many of its mean gaps. */
const FEWEST_SAMPLED_GAPS = 20;
/** An ertPS flow keeps its grants through this many of their intervals without a packet. */
const STANDING_INTERVALS = 2;
/** The hold is the mean time that collisions add to a request. The loads are worked out for a geometric series of holds. */
const SHORTEST_HOLD_FRAMES = 0.01;
const HOLD_RATIO = 1.03;

export interface CellSetup {
  readonly settings: PmpSettings;
  readonly uplink: Uplink;
  readonly opportunities: number;
  /** The bursts in a frame when every queue is full. */
  readonly bursts: number;
}

/** Gaps of about one length between a flow's requests, and how often they occur. */
interface RequestGaps {
  readonly frames: number;
  readonly perFrame: number;
}

/** The like flows of an entry of `terminals`. */
export interface Contenders {
  readonly count: number;
  readonly gaps: readonly RequestGaps[];
  readonly pollsPerFrame: number;
  /** The frame in which all of them first ask, if they start together. */
  readonly startFrame: number | undefined;
  /** They send all that the link lets them, and so always wait for a grant. */
  readonly bulk: boolean;
}

const packetGapNs = ({ packets }: FlowSetup, bps: number): number => (8 * NS_PER_S * packets.meanBytes) / bps;
/** It sends all that the link lets it, with no pause for the load to shorten. */
const isBulk = ({ traffic }: FlowSetup): boolean => traffic.meanBps === undefined && !traffic.followsLoad;

/** The cell as one flow would find it alone. Its delay is about that from a packet to its grant. */
function idealLinkOf({ bufferBytes }: FlowSetup, { modeIndex }: TerminalSetup, cell: CellSetup): IdealLink {
  const { frame: frameNs, backoffStart } = cell.settings;
  return {
    bps: bitsPerSecond(cell.uplink.symbols * modes[modeIndex].roomBytes, frameNs),
    delayNs: Math.ceil(2 + 2 ** backoffStart / cell.opportunities / 2) * frameNs,
    bufferBytes,
  };
}

/**
 * The gaps between a flow's contention requests if none collides. A packet that comes before the flow's next grant needs no
 * contention, since its request is piggybacked on that grant.
 */
function requestGapsOf(
  flow: FlowSetup,
  link: IdealLink,
  cell: CellSetup,
  durationNs: number,
  mostPackets: number,
  bulkFlows: number,
): RequestGaps[] {
  const { frame: frameNs, backoffStart } = cell.settings;
  const { traffic, serviceClass } = flow;
  const windowFrames = 2 ** backoffStart / cell.opportunities;
  const meanGapNs = traffic.meanBps && packetGapNs(flow, traffic.meanBps);
  const watchedNs = Math.max(durationNs, FEWEST_SAMPLED_GAPS * (meanGapNs ?? 0));
  const standingFrames = serviceClass.unsolicited ? (STANDING_INTERVALS * packetGapNs(flow, flow.minBps)) / frameNs : 0;
  const random = fixedStream();
  const gaps: number[] = [];
  let packets = 0;
  let sampledNs = 0;
  for (let sources = 0; sources < SAMPLED_SOURCES && packets < mostPackets; sources++) {
    const timesNs = samplePacketTimesNs(flow, link, watchedNs, mostPackets, random);
    let lastRequestNs = -watchedNs;
    let lastGrantFrame = -Infinity;
    for (const timeNs of timesNs) {
      let frame = Math.ceil(timeNs / frameNs);
      if (frame > lastGrantFrame) {
        gaps.push((timeNs - lastRequestNs) / frameNs);
        lastRequestNs = timeNs;
        frame += Math.floor(random() * windowFrames);
      }
      lastGrantFrame = Math.max(lastGrantFrame, frame + 1 + standingFrames);
    }
    // A source that did not contend during the later half of its packets is always busy, and contends only at its start.
    if (timesNs.length === mostPackets && lastRequestNs <= timesNs[mostPackets >> 1]) return [];
    packets += timesNs.length;
    sampledNs += timesNs.length < mostPackets ? watchedNs : timesNs[mostPackets - 1] + frameNs;
  }
  // Bulk flows that together want more than the cell carries keep their queues full.
  if (isBulk(flow) && bulkFlows * bitsPerSecond(packets * flow.packets.meanBytes, sampledNs) > link.bps) return [];
  // A source's own mean rate is more exact than the sample's, and holds while it is on.
  const sampledFrames = (meanGapNs ? packets * meanGapNs : sampledNs) / frameNs;
  // TCP waits for each answer before it sends more, so a request that is held up puts off the next, and never replaces it.
  if (!meanGapNs && gaps.length > 0)
    return [{ frames: sampledFrames / gaps.length, perFrame: gaps.length / sampledFrames }];
  return Array.from(groupBy(gaps, (frames) => Math.round(Math.log2(frames))).values(), (alike) => ({
    frames: sum(alike) / alike.length,
    perFrame: alike.length / sampledFrames,
  }));
}

/** The frame of the source's first packet, if that is the same for every copy of the source. */
function commonStartFrame(flow: FlowSetup, link: IdealLink, frameNs: number, durationNs: number): number | undefined {
  const random = fixedStream();
  const [first, ...others] = Array.from({ length: SAMPLED_STARTS }, () => {
    const [timeNs] = samplePacketTimesNs(flow, link, durationNs, 1, random);
    return Math.floor(timeNs / frameNs);
  });
  return others.every((frame) => frame === first) ? first : undefined;
}

/** How often the flow is polled: by its own interval, or because its station's UGS bursts set the poll-me bit. */
function pollsPerFrame(flow: FlowSetup, { flows }: TerminalSetup, { frame, pollMe }: PmpSettings): number {
  const pollMeGapsNs = flows.flatMap((other) =>
    pollMe && other.serviceClass === UGS && !other.calls ? packetGapNs(other, other.minBps) + frame : [],
  );
  return frame / Math.min(pollIntervalNs(flow.classValues) ?? Infinity, ...pollMeGapsNs);
}

export function contendersOf(terminals: readonly TerminalSetup[], cell: CellSetup, durationNs: number): Contenders[] {
  const flows = terminals.flatMap((terminal) => terminal.flows.filter(contends).map((flow) => ({ flow, terminal })));
  const mostPackets = Math.min(SAMPLED_PACKETS, Math.ceil(SAMPLED_PACKETS_IN_ALL / flows.length));
  const bulkFlows = sum(
    flows.map(({ flow, terminal }) => (isBulk(flow) ? terminal.names.length * onShare(flow.calls) : 0)),
  );
  return flows.map(({ flow, terminal }) => {
    const link = idealLinkOf(flow, terminal, cell);
    const gaps = requestGapsOf(flow, link, cell, durationNs, mostPackets, bulkFlows);
    return {
      count: terminal.names.length,
      gaps: gaps.map(({ frames, perFrame }) => ({ frames, perFrame: perFrame * onShare(flow.calls) })),
      pollsPerFrame: pollsPerFrame(flow, terminal, cell.settings),
      startFrame: flow.calls ? undefined : commonStartFrame(flow, link, cell.settings.frame, durationNs),
      bulk: isBulk(flow),
    };
  });
}

/**
 * A flow that is retrying asks for its new packets in the same request. So if collisions hold each request up for an
 * exponential time, a gap ends in a new request only if it outlasts that time.
 */
function offeredLoadAt(contenders: readonly Contenders[], holdFrames: number): OfferedLoad {
  const offered = { retrying: 0, requestsPerFrame: 0, pollsPerFrame: 0 };
  for (const { count, gaps, pollsPerFrame } of contenders) {
    const requests = count * sum(gaps.map(({ frames, perFrame }) => -perFrame * Math.expm1(-frames / holdFrames)));
    const retrying = Math.min(count, requests * holdFrames);
    offered.retrying += retrying;
    offered.requestsPerFrame += requests;
    offered.pollsPerFrame += retrying * pollsPerFrame;
  }
  return offered;
}

/** From requests that never collide to ones that are held up for `longestFrames`. */
export function offeredLoadsOf(contenders: readonly Contenders[], longestFrames: number): OfferedLoad[] {
  const offeredLoads = [offeredLoadAt(contenders, 0)];
  for (let holdFrames = SHORTEST_HOLD_FRAMES; holdFrames < longestFrames; holdFrames *= HOLD_RATIO)
    offeredLoads.push(offeredLoadAt(contenders, holdFrames));
  return offeredLoads;
}
