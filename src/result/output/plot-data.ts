/**
 * The contents of plots.json: what a run's report draws besides its result. Its size does not grow with the scenario.
 * Folders written by 0.1 lack the optional fields.
 */

import { groupBy } from '../../../sim/containers/group-by.ts';
import type { Setup } from '../../../sim/contracts/scenario.ts';
import { sumOf } from '../../../sim/kernel/sums.ts';
import { bitsPerSecond, NS_PER_MS, NS_PER_S } from '../../../sim/kernel/units.ts';
import type { Outcome } from '../../../sim/running-link.ts';
import { delayPercentilesMs } from '../../../sim/statistics/tally.ts';
import type { MappedBurst, Timeline } from '../../../sim/statistics/timeline.ts';
import type { Flow, Terminal } from '../../../sim/terminal/views.ts';
import { byClass } from '../figures/grouping.ts';
import { type CyclePlotData, cycleData } from './cycle-data.ts';

const PERCENTS = [...Array.from({ length: 100 }, (_, percent) => percent), 99.5, 99.9, 100];
const MOST_BURSTS = 3000;
const MOST_NODES = 120;

interface ClassPlotData {
  readonly class: string;
  /** This and `delayMs` hold the percentiles that `PlotData.percents` names. */
  readonly queueDelayMs: readonly number[];
  readonly delayMs: readonly number[];
  /** This and the arrays below have a value for each bin of time. */
  readonly offeredBps: readonly number[];
  readonly throughputBps: readonly number[];
  readonly backlogBytes: readonly number[];
  /** Link bytes per frame. A request counts in each frame until it is granted. */
  readonly requestedBytes: readonly number[];
  readonly grantedBytes: readonly number[];
  /** Link bits per second. A request counts once, however long it waits. */
  readonly requestedBps?: readonly number[];
  readonly grantedBps?: readonly number[];
  readonly cycle?: CyclePlotData;
}

export interface BurstPlotData {
  readonly terminal: string;
  readonly frame: number;
  readonly carrier: number;
  readonly firstSlot: number;
  readonly slots: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly usedShare: number;
  /** The IP bytes that it carried, by class. */
  readonly classBytes?: Readonly<Record<string, number>>;
}

/** The part of the link that the bursts are from, with its idle carriers, slots and frames. */
export interface BurstGrid {
  readonly firstFrame: number;
  readonly frames: number;
  readonly frameMs: number;
  readonly carriers: number;
  /** The slots of one carrier in a frame. Absent if their number can change. */
  readonly slots?: number;
}

/**
 * A relay, or `count` terminals of one entry that relay for nobody. `parent` is an index into the tree, or -1 for the
 * base station.
 */
export interface TreeNode {
  readonly name: string;
  readonly count: number;
  readonly parent: number;
}

export interface PlotData {
  readonly format: 1;
  readonly frameName: string;
  readonly slotName: string;
  readonly warmupS: number;
  readonly binS: number;
  readonly percents: readonly number[];
  readonly classes: readonly ClassPlotData[];
  /** By bin: how many terminals are in each mode, on average. Outage is first, and then the most robust. */
  readonly modes: readonly { readonly mode: string; readonly terminals: readonly number[] }[];
  readonly bursts: readonly BurstPlotData[];
  readonly tree: readonly TreeNode[];
  /** Whether the bursts of even one frame were too many, so that only its first carriers are kept. */
  readonly burstsCut: boolean;
  /** Whether the tree had too many nodes to keep all. */
  readonly treeCut: boolean;
  readonly burstGrid?: BurstGrid;
  /** How many of the terminals with flows the cycles are taken from. */
  readonly followed?: { readonly terminals: number; readonly of: number };
  /** The link, in a few sentences. */
  readonly linkSummary?: readonly string[];
  /** The flags that changed the scenario. */
  readonly changes?: readonly string[];
}

/** At most MOST_BURSTS: as many whole frames as fit, or else the first carriers of one frame. */
function keptBursts(bursts: readonly MappedBurst[]): BurstPlotData[] {
  const inOrder = bursts.toSorted((a, b) => a.frame - b.frame || a.carrier - b.carrier);
  const cut = inOrder[MOST_BURSTS];
  const keeps = ({ frame, carrier }: MappedBurst): boolean =>
    !cut || frame < cut.frame || (cut.frame === inOrder[0].frame && carrier < Math.max(1, cut.carrier));
  return inOrder
    .slice(0, MOST_BURSTS)
    .filter(keeps)
    .map(({ terminal, frame, carrier, firstSlot, slots, startNs, endNs, usedBytes, capacityBytes, classBytes }) => ({
      terminal: terminal.name,
      frame,
      carrier,
      firstSlot,
      slots,
      startMs: startNs / NS_PER_MS,
      endMs: endNs / NS_PER_MS,
      usedShare: capacityBytes > 0 ? usedBytes / capacityBytes : 0,
      classBytes: Object.fromEntries(classBytes),
    }));
}

export function carrierCount(groups: Setup['link']['groups']): number {
  return sumOf(groups, ({ layouts: [first] }) => Math.round(first.slots / first.slotsPerTerminal));
}

/** The grid leaves out the frames and carriers whose bursts were not kept, which would otherwise look idle. */
function gridOf(
  { groups, frameNs }: Setup['link'],
  timeline: Timeline,
  kept: readonly BurstPlotData[],
  cut: boolean,
): BurstGrid {
  const { firstMappedFrame: firstFrame, mappedFrames, bursts } = timeline;
  const last = kept.at(-1);
  const [{ layouts }] = groups;
  return {
    firstFrame,
    frames: last && kept.length < bursts.length ? last.frame + 1 - firstFrame : mappedFrames,
    frameMs: frameNs / NS_PER_MS,
    carriers: last && cut ? last.carrier + 1 : carrierCount(groups),
    ...(layouts.length === 1 && { slots: layouts[0].slotsPerTerminal }),
  };
}

/** The nodes are listed breadth first, so that the list is still a tree when its end is cut off. */
function treeOf(terminals: readonly Terminal[]): TreeNode[] {
  const childrenOf = groupBy(terminals, (terminal) => terminal.parent);
  const nodes: TreeNode[] = [];
  const waiting: [Terminal | undefined, index: number][] = [[undefined, -1]];
  for (const [terminal, parent] of waiting) {
    for (const like of groupBy(childrenOf.get(terminal) ?? [], (child) =>
      child.relay ? child : child.setup,
    ).values()) {
      const [first] = like;
      if (first.relay) waiting.push([first, nodes.length]);
      nodes.push({ name: like.length > 1 ? first.setup.entry : first.name, count: like.length, parent });
    }
  }
  return nodes;
}

export function buildPlotData(
  { link, warmupNs }: Setup,
  multiHop: boolean,
  outcome: Outcome,
  timeline: Timeline,
  changes: readonly string[] = [],
): PlotData {
  const { binNs, modeFrames, cycles } = timeline;
  const rates = (sums: readonly number[]): number[] => sums.map((bytes) => bitsPerSecond(bytes, binNs));
  const perFrame = (sums: readonly number[]): number[] => sums.map((sum) => sum / Math.ceil(binNs / link.frameNs));
  const ofClass = ([rank, flows]: [number, Flow[]]): ClassPlotData => {
    const { offeredBytes, receivedBytes, backlogBytes, askedBytes, newlyAskedBytes, grantedBytes } =
      timeline.classes[rank];
    const cycle = cycles.ofClass(rank);
    const tallies = flows.map((flow) => flow.tally);
    return {
      class: flows[0].label.class,
      queueDelayMs: delayPercentilesMs(tallies, 'queueDelaysNs', PERCENTS),
      delayMs: delayPercentilesMs(tallies, 'delaysNs', PERCENTS),
      offeredBps: rates(offeredBytes),
      throughputBps: rates(receivedBytes),
      backlogBytes,
      requestedBytes: perFrame(askedBytes),
      grantedBytes: perFrame(grantedBytes),
      // A flow can withdraw more than it asks for.
      requestedBps: rates(newlyAskedBytes.map((bytes) => Math.max(0, bytes))),
      grantedBps: rates(grantedBytes),
      ...(cycle && { cycle: cycleData(cycle) }),
    };
  };
  const modeNames = new Set([
    'outage',
    ...link.groups.flatMap(({ layouts }) => layouts[0].modes.map(({ name }) => name)),
  ]);
  const bursts = keptBursts(timeline.bursts);
  const burstsCut = timeline.bursts.filter(({ frame }) => frame === bursts[0]?.frame).length > bursts.length;
  const tree = multiHop ? treeOf(outcome.terminals) : [];
  return {
    format: 1,
    frameName: link.frameName,
    slotName: link.slotName,
    warmupS: warmupNs / NS_PER_S,
    binS: binNs / NS_PER_S,
    percents: PERCENTS,
    classes: byClass(outcome.flows).map(ofClass),
    modes: [...modeNames].flatMap((mode) =>
      modeFrames.has(mode) ? { mode, terminals: perFrame(modeFrames.get(mode) ?? []) } : [],
    ),
    bursts,
    tree: tree.slice(0, MOST_NODES),
    burstsCut,
    treeCut: tree.length > MOST_NODES,
    burstGrid: gridOf(link, timeline, bursts, burstsCut),
    followed: { terminals: cycles.followedTerminals, of: cycles.terminals },
    linkSummary: link.summary,
    changes,
  };
}
