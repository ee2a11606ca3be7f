import type { Kernel } from '../kernel.ts';
import type { Layout, Link } from '../protocol.ts';
import type { Account, Shortage } from './account.ts';
import { GroupBook, type TerminalBook } from './books.ts';
import type { Allotment } from './plan.ts';

/** The slots of the frame being planned. Every grant passes through here, so no limit can be broken. */
export class Ledger {
  frame = -1;
  freeSlots = 0;
  /** In the order in which the terminals were first served. */
  allotments: Allotment[] = [];
  readonly groups: readonly GroupBook[];
  readonly link: Link;
  private readonly kernel: Kernel;

  constructor(link: Link, kernel: Kernel) {
    this.link = link;
    this.kernel = kernel;
    this.groups = link.groups.map((group) => new GroupBook(group));
  }

  open(frame: number, layouts?: readonly Layout[]): void {
    this.frame = frame;
    this.freeSlots = 0;
    this.allotments = [];
    this.groups.forEach((group, index) => {
      group.layout = layouts?.[index] ?? group.layout;
      group.freeSlots = group.layout.slots;
      this.freeSlots += group.freeSlots;
    });
  }

  /** Grants as many of `slots` as fit, and returns how many. */
  grant(account: Account, slots: number): number {
    const { cappedSlots, dataSlots, segment } = account.book;
    const segmentSlots = segment ? segment.cappedSlots - segment.dataSlots : Infinity;
    return this.enter(account, Math.min(slots, cappedSlots - dataSlots, segmentSlots));
  }

  /** The same, past the caps, which have room for their reservations on average if not in each frame. */
  reserve(account: Account, slots: number): void {
    account.reservedSlots += this.enter(account, slots);
  }

  /** Gives a terminal slots for signalling: all of them, or none. */
  setAside(book: TerminalBook, slots: number): boolean {
    book.turnTo(this.frame, this.kernel.nowNs);
    if (book.outage || this.roomFor(book) < slots) return false;
    this.take(book, slots).controlSlots += slots;
    return true;
  }

  /** Gives a terminal one data slot that nobody asked for, if it can send it. */
  donate(book: TerminalBook): boolean {
    book.turnTo(this.frame, this.kernel.nowNs);
    if (book.outage || this.roomFor(book) < 1 || book.dataSlots >= book.group.layout.slotsPerTerminal) return false;
    this.take(book, 1);
    book.dataSlots++;
    return true;
  }

  /** What kept an account from getting all that it asked for. */
  shortageOf(account: Account): Shortage {
    const { book } = account;
    const { slotsPerTerminal, slots } = book.group.layout;
    if (book.outage) return 'outage';
    if (account.grantedSlots === account.wantedSlots) return 'maxRate';
    if (book.dataSlots >= book.cappedSlots) return 'terminalMaxRate';
    if (book.dataSlots >= slotsPerTerminal && slotsPerTerminal < slots) return 'transmitter';
    if (book.segment && book.segment.dataSlots >= book.segment.cappedSlots) return 'segmentMaxRate';
    return this.roomFor(book) <= 0 ? 'linkFull' : 'scheduler';
  }

  private roomFor(book: TerminalBook): number {
    return book.group.freeSlots - (book.allotment ? 0 : this.link.preambleSlots);
  }

  private enter(account: Account, slots: number): number {
    const { book } = account;
    const fitting = Math.min(
      slots,
      account.wantedSlots - account.grantedSlots,
      book.group.layout.slotsPerTerminal - book.dataSlots,
      this.roomFor(book),
    );
    if (fitting <= 0) return 0;
    this.take(book, fitting);
    book.dataSlots += fitting;
    if (book.segment) book.segment.dataSlots += fitting;
    account.grantedSlots += fitting;
    account.demand.grantedSlots = account.grantedSlots;
    return fitting;
  }

  private take(book: TerminalBook, slots: number): Allotment {
    const takenSlots = slots + (book.allotment ? 0 : this.link.preambleSlots);
    this.freeSlots -= takenSlots;
    book.group.freeSlots -= takenSlots;
    if (!book.allotment) {
      book.allotment = { terminal: book.terminal, mode: book.mode, controlSlots: 0, grants: [] };
      this.allotments.push(book.allotment);
    }
    return book.allotment;
  }
}
