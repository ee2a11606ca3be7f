import { share, sumOf } from '../../../sim/link.ts';
import type { Payload } from './contender.ts';

/** Counts the blocks that were sent and decoded within the measured time. A burst counts once a try, whatever its copies. */
export class BlockTally {
  slots = 0;
  /** The slots, each times the access probability in force. */
  allowedSlots = 0;
  bursts = 0;
  decodedBursts = 0;
  resentBursts = 0;
  requestBursts = 0;

  countBlock(slots: number, probability: number): void {
    this.slots += slots;
    this.allowedSlots += slots * probability;
  }

  countBurst({ failures, onHeard }: Payload, decoded: boolean): void {
    this.bursts++;
    if (decoded) this.decodedBursts++;
    if (failures > 0) this.resentBursts++;
    if (onHeard) this.requestBursts++;
  }
}

/** The result's `link.randomAccess`, over these channels together. */
export function summariseBlocks(tallies: readonly BlockTally[]) {
  const total = (count: Exclude<keyof BlockTally, `count${string}`>): number => sumOf(tallies, (tally) => tally[count]);
  const [slots, bursts, decodedBursts] = [total('slots'), total('bursts'), total('decodedBursts')];
  return {
    load: share(bursts, slots),
    throughput: share(decodedBursts, slots),
    burstLossShare: share(bursts - decodedBursts, bursts),
    accessProbability: share(total('allowedSlots'), slots),
    slots,
    bursts,
    resentBursts: total('resentBursts'),
    requestBursts: total('requestBursts'),
  };
}
