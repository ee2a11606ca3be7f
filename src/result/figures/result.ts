/** The fields of a result. build-result.ts fills them in. */

import type { LinkUse, SlotUse } from '../../../sim/contracts/controller.ts';
import type { LinkReport } from '../../../sim/contracts/protocol.ts';
import type { DelayParts } from '../../../sim/statistics/delay-parts.ts';
import type { PacketMetrics } from '../../../sim/statistics/tally.ts';
import type { TcpMetrics } from '../../../sim/statistics/tcp-tally.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import type { VoiceMetrics } from './e-model.ts';
import type { ModeUse } from './modes.ts';

/**
 * The figures of one flow, or of several together. The TCP and voice fields are present if any of the flows is of that
 * kind.
 */
export interface Metrics extends PacketMetrics, Partial<TcpMetrics> {
  readonly voice?: VoiceMetrics;
  /** Packets and transfers that began in the warm-up and had still not arrived at the end. Absent if there are none. */
  readonly stuckSinceWarmup?: { readonly packets: number; readonly transfers: number };
  /** The fields that leave out over 5% of their cases. Absent if none does. */
  readonly cutShort?: readonly string[];
}

export interface ClassResult extends Metrics {
  readonly class: string;
  /** Only in a run with `explain`. */
  readonly delayPartsMs?: DelayParts;
}

/** One flow of an entry of `terminals`, over the entry's `count` terminals. */
export interface GroupResult extends Metrics {
  readonly terminals: string;
  readonly flow: string;
  readonly class: string;
  readonly count: number;
  /** Only in a run with `explain`. */
  readonly delayPartsMs?: DelayParts;
}

/** The `count` flows that have this name, in any entry. */
export interface FlowNameResult extends Metrics {
  readonly flow: string;
  readonly count: number;
}

/** All the flows of an entry of `terminals`, which has `count` terminals. */
export interface EntryResult extends Metrics {
  readonly terminals: string;
  readonly count: number;
}

export interface SegmentResult extends Metrics {
  readonly segment: string;
}

export interface CarrierGroupResult extends Metrics, SlotUse {
  readonly carrierGroup: string;
  /** DVB-RCS only. */
  readonly timeslotMs?: number;
  readonly timeslotChanges?: number;
  /** With `randomAccess`, in bursts a timeslot. */
  readonly randomAccessLoad?: number;
  readonly randomAccessThroughput?: number;
}

/** The flows of all the terminals that are this many hops from the base station. */
export interface HopResult extends Metrics {
  readonly hops: number;
}

/** The packets that a relay passes on. Each counts as created when it arrives there, and delivered at the next node. */
export interface RelayResult extends PacketMetrics {
  readonly cutShort?: readonly string[];
  readonly relay: string;
  readonly hops: number;
}

export interface TerminalResult extends Metrics, ModeUse {
  readonly terminal: string;
  readonly hops: number;
}

export interface FlowResult extends Metrics {
  readonly terminal: string;
  readonly flow: string;
  readonly class: string;
  /**
   * The share of its `minRate` that it kept through fades. Null if it has no `minRate`, or has `calls` and was never on
   * one.
   */
  readonly reservationShare: number | null;
}

export interface LinkResult extends LinkUse {
  readonly fairness: number | null;
  /** How many flows `fairness` compares. With 0, nothing was contended and `fairness` is 1. Results of 0.1 lack it. */
  readonly competingFlows?: number;
  readonly throughputFairness: number | null;
  readonly shrunkFrameShare: number | null;
  /** DVB-RCS with one carrier group. */
  readonly timeslotMs?: number;
  readonly timeslotChanges?: number;
  /** DVB-RCS: the burst time plan (TBTP), which `signallingBps` leaves out. */
  readonly burstTimePlanBps?: number;
  readonly lostRequests?: number;
  readonly lostPlans?: number;
  /** DVB-RCS with `randomAccess`. The load and the throughput are in bursts a timeslot. */
  readonly randomAccess?: Readonly<
    Record<'load' | 'throughput' | 'burstLossShare' | 'accessProbability', number | null> &
      Record<'slots' | 'bursts' | 'resentBursts' | 'requestBursts', number>
  >;
  /** WiMAX. */
  readonly mapBits?: number;
  readonly symbolShares?: Readonly<
    Record<'data' | 'headers' | 'preambles' | 'requests' | 'padding' | 'idle', number | null>
  >;
  /** A WiMAX cell. */
  readonly polls?: number;
  readonly pollMePolls?: number;
  readonly contentionOpportunities?: number;
  readonly contentionRequests?: number;
  readonly collidedRequests?: number;
  readonly collisions?: number;
  /** A WiMAX mesh. */
  readonly roundMs?: number;
  /** A protocol plugin's own figures. */
  readonly [field: string]: LinkReport['fields'][string] | undefined;
}

/** Plain JSON, and the same for the same inputs. docs/results.md defines each field. */
export interface Result {
  readonly format: 1;
  readonly scenario: Scenario;
  readonly classes: readonly ClassResult[];
  /** Results that release 0.1 saved lack these three. */
  readonly groups: readonly GroupResult[];
  readonly flowNames: readonly FlowNameResult[];
  readonly entries: readonly EntryResult[];
  readonly terminals: readonly TerminalResult[];
  readonly flows: readonly FlowResult[];
  /** Empty when the scenario names none. */
  readonly segments: readonly SegmentResult[];
  readonly carrierGroups: readonly CarrierGroupResult[];
  /** This and `relays` are empty unless the link is a mesh. */
  readonly hops: readonly HopResult[];
  readonly relays: readonly RelayResult[];
  readonly link: LinkResult;
  /** The scheduler's name, and the counters that it kept. */
  readonly scheduler: {
    readonly name: string;
    readonly iterations: number;
    readonly messages: number;
    readonly [counter: string]: string | number;
  };
  readonly warnings: readonly string[];
}

/**
 * What the printed tables and the report read of a result. It needs no row of any flow, and little of each terminal, so a
 * large run need not make them.
 * @internal
 */
export interface ResultOutline extends Omit<Result, 'terminals' | 'flows'> {
  readonly terminals: readonly Omit<ModeUse, 'modeShares'>[];
  /** Read only in a result of release 0.1, whose groups are pooled from them. */
  readonly flows?: Result['flows'];
}
