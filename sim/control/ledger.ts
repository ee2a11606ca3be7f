import type { Link } from '../protocol.ts';
import type { Limit } from '../scheduler.ts';
import type { Terminal } from '../terminal.ts';
import type { Account, Shortage } from './account.ts';
import type { Allotment } from './controller.ts';
import { RateCap } from './rate-cap.ts';

/** What a terminal holds of the frame being planned. */
export class TerminalBook {
  readonly terminal: Terminal;
  readonly cap: RateCap | undefined;
  frame = -1;
  dataSlots = 0;
  /** The most data slots that its `maxRate` allows in this frame. */
  cappedSlots = Infinity;
  /** Present once it has a burst in this frame. */
  allotment: Allotment | undefined = undefined;

  constructor(terminal: Terminal, link: Link) {
    const { maxBps, flows } = terminal.setup;
    this.terminal = terminal;
    this.cap = maxBps < Infinity ? new RateCap(maxBps, flows, link) : undefined;
  }

  /** Books are cleared on first use in a frame, so idle terminals cost nothing. */
  turnTo(frame: number): void {
    if (this.frame === frame) return;
    this.frame = frame;
    this.dataSlots = 0;
    this.allotment = undefined;
    if (this.cap) this.cappedSlots = this.cap.allowedSlots(frame, this.terminal.mode);
  }
}

/** The slots of the frame being planned. Every grant passes through here, so no limit can be broken. */
export class Ledger {
  frame = -1;
  freeSlots = 0;
  /** In the order in which the terminals were first served. */
  allotments: Allotment[] = [];
  private readonly link: Link;

  constructor(link: Link) {
    this.link = link;
  }

  open(frame: number): void {
    this.frame = frame;
    this.freeSlots = this.link.slotsPerFrame;
    this.allotments = [];
  }

  /** Grants as many of `slots` as fit, and returns how many. */
  grant(account: Account, slots: number): number {
    const { book } = account;
    return this.enter(account, Math.min(slots, book.cappedSlots - book.dataSlots));
  }

  /** The same, past the terminal's `maxRate`, which has room for its reservations on average if not in each frame. */
  reserve(account: Account, slots: number): void {
    account.reservedSlots += this.enter(account, slots);
  }

  /** Gives a terminal slots for signalling: all of them, or none. */
  setAside(book: TerminalBook, slots: number): boolean {
    book.turnTo(this.frame);
    if (this.roomFor(book) < slots) return false;
    this.take(book, slots).controlSlots += slots;
    return true;
  }

  /** The limits over these accounts, in which those of one terminal are neighbours. */
  limitsOver(accounts: readonly Account[]): Limit[] {
    const members = accounts.map((_, index) => index);
    const capacity = accounts.reduce((slots, account) => slots + account.grantedSlots, this.freeSlots);
    const limits: Limit[] = [{ kind: 'frame', name: this.link.frameName, capacity, members }];
    for (let first = 0, end = 0; first < accounts.length; first = end) {
      const { book } = accounts[first];
      let wantedSlots = 0;
      while (accounts[end]?.book === book) wantedSlots += accounts[end++].wantedSlots;
      const mostSlots = Math.min(this.link.slotsPerTerminal, Math.max(book.cappedSlots, book.dataSlots));
      if (wantedSlots > mostSlots && mostSlots < capacity) {
        limits.push({
          kind: 'terminal',
          name: book.terminal.name,
          capacity: mostSlots,
          members: members.slice(first, end),
        });
      }
    }
    return limits;
  }

  /** What kept an account from getting all that it asked for. */
  shortageOf(account: Account): Shortage {
    const { book } = account;
    const { slotsPerTerminal, slotsPerFrame } = this.link;
    if (account.grantedSlots === account.wantedSlots) return 'maxRate';
    if (book.dataSlots >= book.cappedSlots) return 'terminalMaxRate';
    if (book.dataSlots >= slotsPerTerminal && slotsPerTerminal < slotsPerFrame) return 'transmitter';
    return this.roomFor(book) <= 0 ? 'linkFull' : 'scheduler';
  }

  private roomFor(book: TerminalBook): number {
    return this.freeSlots - (book.allotment ? 0 : this.link.preambleSlots);
  }

  private enter(account: Account, slots: number): number {
    const { book } = account;
    const fitting = Math.min(
      slots,
      account.wantedSlots - account.grantedSlots,
      this.link.slotsPerTerminal - book.dataSlots,
      this.roomFor(book),
    );
    if (fitting <= 0) return 0;
    this.take(book, fitting);
    book.dataSlots += fitting;
    account.grantedSlots += fitting;
    account.demand.grantedSlots = account.grantedSlots;
    return fitting;
  }

  private take(book: TerminalBook, slots: number): Allotment {
    this.freeSlots = this.roomFor(book) - slots;
    if (!book.allotment) {
      book.allotment = { terminal: book.terminal, mode: book.terminal.mode, controlSlots: 0, grants: [] };
      this.allotments.push(book.allotment);
    }
    return book.allotment;
  }
}
