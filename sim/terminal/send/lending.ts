/**
 * Lends the room that a granted flow leaves in a burst to the terminal's flows: by class, then by priority, and in
 * turns among equals.
 */

import type { FlowSetup } from '../../contracts/setup.ts';

/** Lends up to `roomBytes` to a flow, and returns the bytes that it used. */
type Borrow = (flow: number, roomBytes: number) => number;

interface OrderedFlow {
  readonly id: number;
  readonly setup: FlowSetup;
}

/** The last tie goes by name, so that the order of a scenario's lines decides nothing. */
export function byClassAndPriority({ setup: a }: OrderedFlow, { setup: b }: OrderedFlow): number {
  return a.classRank - b.classRank || b.priority - a.priority || (a.name < b.name ? -1 : 1);
}

function areEqual({ setup: a }: OrderedFlow, { setup: b }: OrderedFlow): boolean {
  return a.classRank === b.classRank && a.priority === b.priority;
}

interface Borrower {
  readonly id: number;
  borrowedBytes: number;
}

const isInOrder = ({ borrowedBytes }: Borrower, index: number, all: readonly Borrower[]): boolean =>
  index === 0 || all[index - 1].borrowedBytes <= borrowedBytes;

/** Flows of one class and priority. The one that has borrowed least goes first (start-time fair queueing). */
class Equals {
  private readonly borrowers: Borrower[];
  /**
   * The virtual time: what the flow last served had borrowed before that turn. A flow that has been idle starts again
   * from here, so it cannot save up turns.
   */
  private servedBytes = 0;

  constructor(flows: readonly OrderedFlow[]) {
    this.borrowers = flows.map(({ id }) => ({ id, borrowedBytes: 0 }));
  }

  lend(roomBytes: number, borrow: Borrow): number {
    const { borrowers } = this;
    let usedBytes = 0;
    for (let index = 0; index < borrowers.length && usedBytes < roomBytes; index++) {
      const borrower = borrowers[index];
      const bytes = borrow(borrower.id, roomBytes - usedBytes);
      if (bytes === 0) continue;
      this.servedBytes = Math.max(this.servedBytes, borrower.borrowedBytes);
      borrower.borrowedBytes = this.servedBytes + bytes;
      usedBytes += bytes;
    }
    if (usedBytes > 0 && !borrowers.every(isInOrder)) borrowers.sort((a, b) => a.borrowedBytes - b.borrowedBytes);
    return usedBytes;
  }
}

export class Lending {
  private readonly ranks: readonly Equals[] = [];

  /** `flows` are sorted by `byClassAndPriority`. */
  constructor(flows: readonly OrderedFlow[]) {
    for (let first = 0, end = 0; first < flows.length; first = end) {
      while (end < flows.length && areEqual(flows[first], flows[end])) end++;
      this.ranks = this.ranks.concat(new Equals(flows.slice(first, end)));
    }
  }

  /** Returns the bytes used. */
  lend(roomBytes: number, borrow: Borrow): number {
    let usedBytes = 0;
    for (const equals of this.ranks) if (usedBytes < roomBytes) usedBytes += equals.lend(roomBytes - usedBytes, borrow);
    return usedBytes;
  }
}
