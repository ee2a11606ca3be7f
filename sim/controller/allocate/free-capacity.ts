/** Free capacity assignment (FCA): slots that nobody asked for go to the terminals in turn (Morell 2008, 4.4.4). */

import type { Parts } from '../slots/parts.ts';

/**
 * A terminal that also sends by random access gets no free slots in one frame out of this many. Free slots could
 * otherwise take all of its transmitter's time, and a burst that it has to send again would wait for ever.
 */
const CONTENTION_PERIOD_FRAMES = 4;

export class FreeCapacity {
  /** By carrier group: the terminals that have a flow outside random access. */
  private readonly members: readonly (readonly number[])[];
  /** By carrier group: the index in `members` of the terminal whose turn is next. */
  private readonly next: number[];
  /** The members that also send by random access. */
  private readonly contending: ReadonlySet<number>;
  private readonly parts: Parts;

  constructor(parts: Parts) {
    const senders = parts.topology.terminals.filter(({ flows }) =>
      flows.some(({ setup }) => !setup.serviceClass.contends),
    );
    this.parts = parts;
    this.members = parts.link.groups.map((_, group) =>
      senders.flatMap(({ id, setup }) => (setup.group === group ? id : [])),
    );
    this.contending = new Set(
      senders.filter(({ flows }) => flows.some(({ setup }) => setup.serviceClass.contends)).map(({ id }) => id),
    );
    this.next = this.members.map(() => 0);
  }

  share(): void {
    const { allocation, caps } = this.parts;
    const skipsContenders = this.contending.size > 0 && allocation.frame % CONTENTION_PERIOD_FRAMES === 0;
    this.members.forEach((terminals, group) => {
      let at = this.next[group];
      for (let refusals = 0; refusals < terminals.length && allocation.groupFreeSlots[group] > 0; ) {
        const terminal = terminals[at];
        at = (at + 1) % terminals.length;
        if (
          (skipsContenders && this.contending.has(terminal)) ||
          !caps.allowsFreeSlot(terminal) ||
          !allocation.giveSpare(terminal)
        ) {
          refusals++;
          continue;
        }
        refusals = 0;
        this.next[group] = at;
        caps.chargeFreeSlot(terminal);
      }
    });
  }
}
