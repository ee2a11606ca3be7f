/** Free capacity assignment: slots that nobody asked for go to the terminals in turn (Morell 2008, 4.4.4). */

import type { Grant } from '../contracts/controller.ts';
import type { GroupBook, TerminalBook } from './books.ts';
import type { Ledger } from './ledger.ts';

export class FreeCapacity {
  private next = 0;
  private readonly group: GroupBook;
  private readonly books: readonly TerminalBook[];

  constructor(group: GroupBook, books: readonly TerminalBook[]) {
    this.group = group;
    this.books = books.filter((book) => book.group === group && book.terminal.flows.length > 0);
  }

  /**
   * A flow's or a terminal's cap is policed where the slots are used. A shared one has no such place, so it is charged
   * here, as if they will be.
   */
  share(ledger: Ledger): Grant[] {
    const { books, group } = this;
    const given = new Map<TerminalBook, number>();
    let at = this.next;
    for (let refusals = 0; refusals < books.length && group.freeSlots > 0; ) {
      const book = books[at];
      const { caps } = book;
      at = (at + 1) % books.length;
      if (caps.some((cap) => cap.allowanceBytes(ledger.frame) === 0) || !ledger.donate(book)) {
        refusals++;
        continue;
      }
      refusals = 0;
      this.next = at;
      given.set(book, (given.get(book) ?? 0) + 1);
      for (const cap of caps) cap.charge(ipBytesPerSlot(book));
    }
    return Array.from(given, ([book, slots]) => ({
      flow: book.terminal.flows[0],
      mode: book.mode,
      slots,
      steadySlots: 0,
      answeredBytes: 0,
      chargedBytes: slots * ipBytesPerSlot(book),
      partial: false,
      free: true,
    }));
  }
}

function ipBytesPerSlot({ mode, terminal }: TerminalBook): number {
  return mode.bytesPerSlot / terminal.setup.flows[0].packets.expansion;
}
