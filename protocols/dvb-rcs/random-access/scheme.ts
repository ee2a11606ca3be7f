/**
 * Slotted ALOHA, diversity slotted ALOHA (DSA), CRDSA (Casini and others 2007) and IRSA (Liva 2011), as one scheme: each
 * burst is sent as some copies in one block of slots, and the hub may cancel the copies of those that it has decoded.
 */

import { type Random, sumOf } from '../../../sim/link.ts';
import type { RandomAccessSettings } from './keys.ts';

/** One copy of a burst, as it reaches the hub. */
export interface Copy {
  /** Its place in the block. */
  readonly slot: number;
  /** It is too weak to be decoded, though it still destroys any other in its slot. */
  readonly faded: boolean;
}

type SchemeSettings = Pick<
  RandomAccessSettings,
  'carriers' | 'blockSlots' | 'replicas' | 'cancellation' | 'iterations'
>;

export class Scheme {
  readonly carriers: number;
  /** A block is this many timeslots long on each carrier, and so has `slots` in all. */
  readonly length: number;
  readonly slots: number;
  readonly meanCopies: number;
  readonly mostCopies: number;
  readonly name: string;
  /** The most rounds of decoding. Without cancellation there is only one. */
  private readonly rounds: number;
  private readonly distribution: readonly (readonly [copies: number, share: number])[];

  constructor({ carriers, blockSlots, replicas, cancellation, iterations = Infinity }: SchemeSettings) {
    const given = Object.entries(typeof replicas === 'number' ? { [replicas]: 1 } : replicas);
    const total = sumOf(given, ([, share]) => share);
    this.distribution = given.flatMap(([copies, share]) => (share > 0 ? [[Number(copies), share / total]] : []));
    this.carriers = carriers;
    this.length = Math.ceil(blockSlots / carriers);
    this.slots = this.length * carriers;
    this.meanCopies = sumOf(this.distribution, ([copies, share]) => copies * share);
    this.mostCopies = Math.max(...this.distribution.map(([copies]) => copies));
    this.rounds = cancellation ? iterations : 1;
    if (this.mostCopies === 1) this.name = 'slotted ALOHA';
    else if (!cancellation) this.name = 'DSA';
    else this.name = this.distribution.length > 1 ? 'IRSA' : 'CRDSA';
  }

  /**
   * Draws the slots of one burst's copies. Slots are numbered across the carriers first. A terminal has one transmitter, so
   * each copy takes a timeslot that is not yet in `taken`, and adds it.
   */
  place(random: Random, taken: number[]): number[] {
    const slots: number[] = [];
    for (const copies = this.drawCopies(random); slots.length < copies; ) {
      const slot = Math.floor(random() * this.slots);
      const timeslot = Math.floor(slot / this.carriers);
      if (taken.includes(timeslot)) continue;
      taken.push(timeslot);
      slots.push(slot);
    }
    return slots;
  }

  /**
   * Which of a block's bursts are decoded, and in how many slots nothing was heard. A round decodes every copy that is alone
   * in its slot as the round begins.
   */
  decode(bursts: readonly { readonly copies: readonly Copy[] }[]): { decoded: boolean[]; emptySlots: number } {
    const counts = new Int32Array(this.slots);
    let emptySlots = this.slots;
    for (const { copies } of bursts) for (const { slot } of copies) if (counts[slot]++ === 0) emptySlots--;
    const decoded = bursts.map(() => false);
    const isClear = ({ slot, faded }: Copy): boolean => !faded && counts[slot] === 1;
    let left = [...bursts.keys()];
    for (let round = 0; round < this.rounds; round++) {
      const found = left.filter((burst) => bursts[burst].copies.some(isClear));
      if (found.length === 0) break;
      for (const burst of found) {
        decoded[burst] = true;
        for (const { slot } of bursts[burst].copies) counts[slot]--;
      }
      left = left.filter((burst) => !decoded[burst]);
    }
    return { decoded, emptySlots };
  }

  private drawCopies(random: Random): number {
    let place = this.distribution.length > 1 ? random() : 0;
    for (const [copies, share] of this.distribution) {
      place -= share;
      if (place < 0) return copies;
    }
    return this.mostCopies;
  }
}
