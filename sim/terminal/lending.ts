/** Who gets the room in a terminal's burst that the granted flow leaves: by class, then by priority, and equals in turns. */

import type { Flow } from './flow.ts';
import type { FlowSender } from './flow-sender.ts';

/** The order of a scenario's lines must decide nothing, so the last tie goes by name. */
export function byClassAndPriority({ setup: a }: Flow, { setup: b }: Flow): number {
  return a.classRank - b.classRank || b.priority - a.priority || (a.name < b.name ? -1 : 1);
}

function areEqual({ setup: a }: Flow, { setup: b }: Flow): boolean {
  return a.classRank === b.classRank && a.priority === b.priority;
}

interface Borrower {
  readonly flow: Flow;
  readonly id: number;
  borrowedBytes: number;
}

const isInTurn = ({ borrowedBytes }: Borrower, index: number, all: readonly Borrower[]): boolean =>
  index === 0 || all[index - 1].borrowedBytes <= borrowedBytes;

/** Flows of one class and priority. The one that has borrowed least goes first (start-time fair queueing). */
class Equals {
  private readonly borrowers: Borrower[];
  /** What the flow that was last served had borrowed before that. A flow that has been idle starts again from here. */
  private servedBytes = 0;

  constructor(flows: readonly Flow[]) {
    this.borrowers = flows.map((flow) => ({ flow, id: flow.id, borrowedBytes: 0 }));
  }

  lend(roomBytes: number, whole: boolean, sender: FlowSender): number {
    const { borrowers } = this;
    let usedBytes = 0;
    for (let index = 0; index < borrowers.length && usedBytes < roomBytes; index++) {
      const borrower = borrowers[index];
      if (!sender.hasPacket(borrower.id)) continue;
      const bytes = borrower.flow.borrow(roomBytes - usedBytes, whole);
      if (bytes === 0) continue;
      this.servedBytes = Math.max(this.servedBytes, borrower.borrowedBytes);
      borrower.borrowedBytes = this.servedBytes + bytes;
      usedBytes += bytes;
    }
    if (usedBytes > 0 && !borrowers.every(isInTurn)) borrowers.sort((a, b) => a.borrowedBytes - b.borrowedBytes);
    return usedBytes;
  }
}

export class Lending {
  private readonly ranks: readonly Equals[] = [];

  /** `flows` are sorted by `byClassAndPriority`. */
  constructor(flows: readonly Flow[]) {
    for (let first = 0, end = 0; first < flows.length; first = end) {
      while (end < flows.length && areEqual(flows[first], flows[end])) end++;
      this.ranks = this.ranks.concat(new Equals(flows.slice(first, end)));
    }
  }

  /** Returns the bytes used. */
  lend(roomBytes: number, whole: boolean, sender: FlowSender): number {
    let usedBytes = 0;
    for (const equals of this.ranks)
      if (usedBytes < roomBytes) usedBytes += equals.lend(roomBytes - usedBytes, whole, sender);
    return usedBytes;
  }
}
