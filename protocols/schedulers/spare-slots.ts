/** Shares the slots that the requests have left among the flows that are predicted to want them. */

import { type Demand, type Frame, sum } from '../../sim/link.ts';
import { fairShare } from '../decomposition/index.ts';

export interface Prediction {
  readonly flow: Demand;
  readonly slots: number;
  /** The fewest slots that are of use: a packet that a grant ahead leaves unfinished still waits for its request. */
  readonly packetSlots: number;
  /** The probability that the slots would be used. */
  readonly chance: number;
}

/**
 * The least chance in each band. A band is served in full before the next gets anything, because a slot that is used
 * costs nothing (the packet's request then needs no grant), and a slot that is wasted is lost.
 */
const BANDS = [0.9, 0.7, 0.5, 0.3, 0.15, 0];
/** A flow that a cap or its carrier group holds back may save up this many of its predictions. */
const MOST_SAVED = 2;

export class SpareSlots {
  /** By flow: the slots that its shares have earned, minus those that it has been granted. */
  private readonly credits = new Map<number, number>();
  private readonly onGrant: (flow: Demand, slots: number) => void;

  constructor(onGrant: (flow: Demand, slots: number) => void) {
    this.onGrant = onGrant;
  }

  share(frame: Frame, predictions: readonly Prediction[]): void {
    const bands = BANDS.map((): Prediction[] => []);
    for (const prediction of predictions)
      bands[BANDS.findIndex((least) => prediction.chance >= least)].push(prediction);
    for (const band of bands) {
      if (frame.freeSlots <= frame.preambleSlots) return;
      const max = band.map(({ flow, slots }) => (slots + frame.preambleSlots) * flow.slotCost);
      if (sum(max) > frame.freeSlots) this.divide(frame, band, max);
      else for (const { flow, slots } of band) this.grant(frame, flow, slots);
    }
  }

  /**
   * Shares the free slots with proportional fairness, by coupled decomposition. Each flow saves up its shares over the
   * frames, and is granted at least a packet's worth at a time.
   */
  private divide(frame: Frame, band: readonly Prediction[], max: readonly number[]): void {
    const { credits } = this;
    const { x: shares } = fairShare(
      {
        weight: band.map(({ flow, chance }) => flow.priority * chance),
        max,
        limits: [{ capacity: frame.freeSlots, members: band.map((_, index) => index) }],
      },
      { method: 'coupled' },
    );
    const owed = band.map(({ flow }, index) => {
      const credit = Math.min((credits.get(flow.id) ?? 0) + shares[index], MOST_SAVED * max[index]);
      credits.set(flow.id, credit);
      return { credit, index };
    });
    for (const { credit, index } of owed.sort((a, b) => b.credit - a.credit)) {
      if (frame.freeSlots <= frame.preambleSlots) return;
      const { flow, slots, packetSlots } = band[index];
      const { freeSlots } = frame;
      const earnedSlots = Math.max(packetSlots, frame.minBurstSlots, Math.ceil(credit / flow.slotCost));
      this.grant(frame, flow, Math.min(slots, earnedSlots));
      credits.set(flow.id, Math.max(credit - (freeSlots - frame.freeSlots), -MOST_SAVED * max[index]));
    }
  }

  private grant(frame: Frame, flow: Demand, slots: number): void {
    const granted = frame.grantAhead(flow, slots);
    if (granted > 0) this.onGrant(flow, granted);
  }
}
