import type { DropCause } from '../../contracts/events.ts';
import type { Fragment } from '../../contracts/packet.ts';
import type { HeldBurst, Terminal } from '../../contracts/terminal.ts';
import type { Ledger } from '../../receive/ledger.ts';
import type { Receiver } from '../../receive/receiver.ts';
import type { World } from '../../world.ts';
import type { BurstFiller } from './burst-filler.ts';
import { RateLimit } from './rate-limit.ts';

export interface ContenderParts {
  readonly world: World;
  readonly filler: BurstFiller;
  readonly receiver: Receiver;
  readonly ledger: Ledger;
}

/** Fills a terminal's random-access bursts. Nobody grants them, so the terminal itself keeps them within its caps. */
export class Contender {
  /** By priority. Of equals, the one that has waited longest for a burst comes first. */
  private flows: Terminal['flows'];
  /** What its `maxRate` leaves beside its reservations. The controller gives its other flows the rest. */
  private readonly limit: RateLimit;
  private readonly parts: ContenderParts;

  constructor({ setup, inClassOrder }: Terminal, parts: ContenderParts) {
    this.parts = parts;
    this.flows = inClassOrder.filter((flow) => flow.setup.serviceClass.contends);
    this.limit = new RateLimit(setup.flows.reduce((bps, { minBps }) => bps - minBps, setup.maxBps));
  }

  fill(roomBytes: number, savingNs: number): HeldBurst | undefined {
    const { filler } = this.parts;
    const { kernel } = this.parts.world;
    if (!this.limit.allows(kernel.nowNs)) return undefined;
    const fragments: Fragment[] = [];
    let usedBytes = 0;
    for (const { id } of this.flows) {
      if (usedBytes >= roomBytes) break;
      filler.rulesOf(id).contention?.limit.saveUpTo(savingNs);
      usedBytes += filler.fill(id, roomBytes - usedBytes, 0, false, fragments);
    }
    if (fragments.length === 0) return undefined;
    this.limit.saveUpTo(savingNs);
    for (const { bytes } of fragments) this.limit.spend(bytes, kernel.nowNs);
    const isServed = ({ id }: { readonly id: number }): number => Number(id === fragments[0].packet.flow);
    if (this.flows.length > 1)
      this.flows = this.flows.toSorted((a, b) => b.setup.priority - a.setup.priority || isServed(a) - isServed(b));
    return this.hold(fragments, usedBytes);
  }

  private hold(fragments: readonly Fragment[], usedBytes: number): HeldBurst {
    const { receiver, ledger } = this.parts;
    const { kernel, blameLink } = this.parts.world;
    let isSettled = false;
    const settle = (sentNs: number, lostTo: DropCause | undefined): void => {
      if (isSettled) blameLink('a held burst must be received or lost only once');
      isSettled = true;
      for (const fragment of fragments)
        receiver.settle(Object.assign(fragment, { sentNs, receivedNs: kernel.nowNs, lostTo }));
    };
    return {
      usedBytes,
      isTooLate: (receivedNs) => fragments.every(({ packet }) => ledger.isLate(packet, receivedNs)),
      receive: (sentNs) => settle(sentNs, undefined),
      lose: (cause) => settle(kernel.nowNs, cause),
    };
  }
}
