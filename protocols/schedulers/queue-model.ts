/**
 * Predicts what one flow's queue will hold when a frame goes on the air. It works out when packets were made from the delays
 * in the feedback. Their times of delivery would show only the rhythm of its own grants. arrival-period.ts defines a tick.
 */

import type { Demand, FlowFeedback } from '../../sim/link.ts';
import { ArrivalHistory } from './arrival-history.ts';
import { type Period, ticksIn } from './arrival-period.ts';

/** The link's timing, as the frames and their feedback show it. */
export interface Timing {
  frameMs: number;
  /** The time at the controller. */
  nowMs: number;
  /** When the frame being planned goes on the air. */
  airMs: number;
  /** From the end of a frame to its feedback: a burst's trip, rounded up to frames. */
  tripMs: number;
  /** The start of the last frame that has been reported. */
  reportedMs: number;
}

interface PendingGrant {
  readonly airMs: number;
  bytes: number;
  /** Whether any of it was granted ahead. */
  ahead: boolean;
}

/** A burst that leaves less room than this unused may still have been full, since a header needs that much. */
const HEADER_BYTES = 16;
/** The weight of each new sample in the mean wait for a requested grant. */
const WAIT_GAIN = 0.2;
/** How fast the propagation delay may grow, in milliseconds a millisecond. The least delay seen is forgotten at this rate. */
const TRIP_DRIFT = 5e-4;

export class QueueModel {
  /** Set by `predict`: the link bytes that will be queued and that no grant has room for. */
  bytes = 0;
  /** Set by `predict`: the chance that those bytes will be there. */
  chance = 0;
  readonly history: ArrivalHistory;
  /** Whether the flow was last known to be on or off, and when. */
  private on = true;
  private stateKnownMs = -Infinity;
  /** The time of the first tick whose packets have not all been delivered. */
  private tickMs = 0;
  /** What has been sent of the packets from that tick on. */
  private sentBytes = 0;
  /** The fragments that have been sent since the last packet was delivered. */
  private partBytes = 0;
  /** The grants that feedback has not yet reported on, oldest first. */
  private readonly grants: PendingGrant[] = [];
  /** When the latest grant goes on the air. */
  private lastGrantMs = -Infinity;
  private totalRequestedBytes = 0;
  /** The least packet delay seen, and when it was last updated. It bounds a burst's trip more closely than `timing.tripMs`. */
  private leastDelayMs = Infinity;
  private leastDelayAtMs = 0;
  /** How long its packets queue when they have to be requested. */
  private requestWaitMs = 0;
  private readonly timing: Readonly<Timing>;

  constructor(timing: Readonly<Timing>) {
    this.timing = timing;
    this.history = new ArrivalHistory(timing.frameMs);
  }

  /** A new request shows that the source is on again, a whole request cycle before any feedback on its packets does. */
  noteRequests({ totalRequestedBytes }: Demand): void {
    const bytes = totalRequestedBytes - this.totalRequestedBytes;
    if (bytes <= 0) return;
    this.totalRequestedBytes = totalRequestedBytes;
    const { nowMs, tripMs, frameMs } = this.timing;
    const { period } = this.history;
    const askedMs = nowMs - tripMs - frameMs;
    if (period && !this.on) {
      const lastMs = period.keepsPhase
        ? this.tickAfter(askedMs + period.toleranceMs, period) - period.periodMs
        : askedMs;
      this.tickMs = lastMs - Math.max(0, Math.round(bytes / period.bytes) - 1) * period.periodMs;
      this.sentBytes = 0;
    }
    this.on = true;
    this.stateKnownMs = Math.max(this.stateKnownMs, askedMs);
  }

  /** The frame being planned has this much more room for the flow. */
  noteGrant(bytes: number, ahead: boolean): void {
    const { airMs } = this.timing;
    if (this.lastGrantMs !== airMs) this.grants.push({ airMs, bytes: 0, ahead });
    const grant = this.grants[this.grants.length - 1];
    grant.bytes += bytes;
    grant.ahead ||= ahead;
    this.lastGrantMs = airMs;
  }

  /** What the flow sent in the frame that has just been reported. */
  noteBursts({ usedBytes, lostBytes, deliveredPackets, meanDelayMs }: FlowFeedback): void {
    const { history, timing } = this;
    const grant = this.forgetReported();
    const emptied = grant !== undefined && grant.bytes - usedBytes - lostBytes >= HEADER_BYTES;
    this.partBytes += usedBytes;
    this.sentBytes += usedBytes + lostBytes;
    if (meanDelayMs !== null) {
      const driftMs = TRIP_DRIFT * (timing.reportedMs - this.leastDelayAtMs);
      this.leastDelayMs = Math.min(this.leastDelayMs + driftMs, meanDelayMs);
      this.leastDelayAtMs = timing.reportedMs;
      const waitMs = meanDelayMs - Math.min(timing.tripMs, this.leastDelayMs);
      if (grant && !grant.ahead)
        this.requestWaitMs += (this.requestWaitMs > 0 ? WAIT_GAIN : 1) * (waitMs - this.requestWaitMs);
      // A full burst may end with the start of the next packet.
      const overBytes = this.partBytes - deliveredPackets * history.packetBytes;
      const begunBytes = !emptied && overBytes >= HEADER_BYTES && overBytes < history.packetBytes ? overBytes : 0;
      history.add({
        timeMs: timing.reportedMs - waitMs,
        packets: deliveredPackets,
        bytes: this.partBytes - begunBytes,
      });
      this.partBytes = begunBytes;
      this.followLastBatch(emptied);
    }
    if (emptied) this.noteEmptyAt(timing.reportedMs);
  }

  /** Sets `bytes` and `chance` for the frame being planned. */
  predict(): void {
    const { history, timing } = this;
    const { airMs, nowMs, tripMs, frameMs } = timing;
    const { period, last } = history;
    this.forgetReported();
    // What arrived longer ago than this has been requested, if it is there at all.
    const cycleMs = Math.max(airMs - nowMs + tripMs + frameMs, this.requestWaitMs);
    if (!period || !last) {
      const batches = history.batchesPerMs(airMs - cycleMs) * Math.min(cycleMs, airMs - this.lastGrantMs);
      this.chance = 1 - Math.exp(-batches);
      this.bytes = history.batchBytes * Math.max(1, Math.round(batches));
      return;
    }
    if (this.grants.length === 0) this.noteEmptyAt(airMs - cycleMs - frameMs);
    const dueTicks = this.ticksBy(airMs, period);
    const unaskedTicks = dueTicks - this.ticksBy(airMs - cycleMs, period);
    this.bytes = unaskedTicks > 0 ? Math.min(this.unservedBytes(period), unaskedTicks * period.bytes) : 0;
    if (this.bytes <= 0) return;
    const oldestMs = this.tickMs + (dueTicks - Math.ceil(this.bytes / period.bytes)) * period.periodMs;
    const newestMs = this.tickMs + (dueTicks - 1) * period.periodMs;
    const silentMs = this.on ? 0 : Math.max(0, this.stateKnownMs - last.timeMs);
    this.chance = history.chanceOn(this.on, (oldestMs + newestMs) / 2 - this.stateKnownMs, silentMs, period.periodMs);
  }

  /** What the ticks will have made that the pending grants will not have carried, if the source is on throughout. */
  private unservedBytes(period: Period): number {
    // Each report shifts the estimated phase a little. The slack keeps a grant that was in time by the old phase from being
    // repeated.
    const slackMs = Math.max(this.timing.frameMs, period.marginMs);
    let servedBytes = this.sentBytes;
    for (const { airMs, bytes } of this.grants) {
      const arrivedBytes = this.ticksBy(airMs + slackMs, period) * period.bytes;
      servedBytes = Math.max(servedBytes, Math.min(servedBytes + bytes, arrivedBytes));
    }
    return this.ticksBy(this.timing.airMs, period) * period.bytes - servedBytes;
  }

  /** How many ticks from `tickMs` on are sure to have come by this time. */
  private ticksBy(timeMs: number, { periodMs, marginMs }: Period): number {
    return Math.max(0, Math.floor((timeMs - marginMs - this.tickMs) / periodMs) + 1);
  }

  private tickAfter(timeMs: number, { periodMs }: Period): number {
    return this.tickMs + (Math.floor((timeMs - this.tickMs) / periodMs) + 1) * periodMs;
  }

  /** Takes the phase from the packets that have just been delivered. */
  private followLastBatch(emptied: boolean): void {
    const { period, last } = this.history;
    if (!period || !last) return;
    const ticks = ticksIn(last, period.packets);
    const lastMs = last.timeMs + ((ticks - 1) / 2) * period.periodMs;
    const unfinished = !emptied && last.packets < period.packets && last.bytes < period.bytes;
    this.tickMs = unfinished ? lastMs : lastMs + period.periodMs;
    this.sentBytes = this.partBytes + (unfinished ? last.bytes : 0);
    this.on = true;
    this.stateKnownMs = Math.max(this.stateKnownMs, lastMs);
  }

  /** The queue was empty at this time. So the ticks before it need no grant, and if one made no packet the source is off. */
  private noteEmptyAt(timeMs: number): void {
    const { period } = this.history;
    const ticks = period ? this.ticksBy(timeMs, period) : 0;
    if (!period || ticks === 0) return;
    const lastMs = this.tickMs + (ticks - 1) * period.periodMs;
    this.tickMs = lastMs + period.periodMs;
    this.sentBytes = 0;
    if (lastMs <= this.stateKnownMs + this.timing.frameMs) return;
    this.on = false;
    this.stateKnownMs = lastMs;
  }

  /** Drops the grants that have been reported on. Returns the one of the frame last reported, if there was one. */
  private forgetReported(): PendingGrant | undefined {
    const { grants, timing } = this;
    let grant: PendingGrant | undefined;
    while (grants.length > 0 && grants[0].airMs <= timing.reportedMs) grant = grants.shift();
    return grant?.airMs === timing.reportedMs ? grant : undefined;
  }
}
