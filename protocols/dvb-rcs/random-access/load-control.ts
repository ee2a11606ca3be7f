import { findPeak } from './peak.ts';
import type { Scheme } from './scheme.ts';

/** Small blocks are taken together until they have this many slots. */
const ESTIMATE_SLOTS = 100;
/** The weight of the newest estimate against the earlier ones. */
const GAIN = 0.25;
/** Keeps the estimate finite when the terminals cannot hear the hub. */
const LEAST_PROBABILITY = 1e-6;

/**
 * The hub's side of load control. It cannot count the bursts that collided, but a slot is empty with probability
 * exp(-load × copies). From that load, and the access probability that was in force, it works out the load that the terminals
 * would offer, and sets the probability that would bring that down to the scheme's peak.
 */
export class LoadControl {
  /** The bursts a slot that terminals would send if none were held back. */
  private waitingLoad = 0;
  private slots = 0;
  private emptySlots = 0;
  private allowedSlots = 0;
  private readonly peakLoad: number;
  private readonly scheme: Scheme;

  constructor(scheme: Scheme) {
    this.scheme = scheme;
    this.peakLoad = findPeak(scheme).load;
  }

  /** A block that was sent under this probability has been decoded. Returns the one to broadcast, if it is time for one. */
  update(emptySlots: number, probability: number): number | undefined {
    const { slots, meanCopies } = this.scheme;
    this.slots += slots;
    this.emptySlots += emptySlots;
    this.allowedSlots += slots * probability;
    if (this.slots < ESTIMATE_SLOTS) return undefined;
    // Adding 0.5 to both counts keeps the logarithm finite, and removes most of its bias.
    const load = Math.log((this.slots + 0.5) / (this.emptySlots + 0.5)) / meanCopies;
    const waitingLoad = (load * this.slots) / this.allowedSlots;
    // With no empty slot the estimate is only a lower bound, so it is followed at once.
    const swamped = this.emptySlots === 0 && waitingLoad > this.waitingLoad;
    this.waitingLoad += (swamped ? 1 : GAIN) * (waitingLoad - this.waitingLoad);
    this.slots = 0;
    this.emptySlots = 0;
    this.allowedSlots = 0;
    return Math.max(LEAST_PROBABILITY, Math.min(1, this.peakLoad / this.waitingLoad));
  }
}
