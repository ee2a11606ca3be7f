import type { Layout } from '../contracts/air-interface.ts';
import type { TerminalPlan } from '../contracts/controller.ts';
import type { Link } from '../contracts/protocol.ts';
import { SHORTAGE, type ShortageMeter } from '../statistics/shortages.ts';
import type { Account } from './account.ts';
import { GroupBook, type TerminalBook } from './books.ts';

const NO_GRANTS: TerminalPlan['grants'] = [];

/** The slots of the frame being planned. Every grant passes through here, so no limit can be broken. */
export class Ledger {
  frame = -1;
  freeSlots = 0;
  /** In the order in which the terminals were first served. */
  terminalPlans: TerminalPlan[] = [];
  readonly groups: readonly GroupBook[];
  readonly link: Link;
  /** Some terminal has a parent. */
  readonly relayed: boolean;

  constructor(link: Link, relayed: boolean) {
    this.relayed = relayed;
    this.link = link;
    this.groups = link.groups.map((group) => new GroupBook(group));
  }

  open(frame: number, layouts?: readonly Layout[]): void {
    this.frame = frame;
    this.freeSlots = 0;
    this.terminalPlans = [];
    this.groups.forEach((group, index) => {
      group.layout = layouts?.[index] ?? group.layout;
      group.freeSlots = group.layout.slots;
      this.freeSlots += group.freeSlots;
    });
  }

  /** Grants as many of `slots` as fit, and returns how many. */
  grant(account: Account, slots: number): number {
    const { book, caps } = account;
    let allowedSlots = Math.min(slots, book.cappedSlots - book.dataSlots);
    for (const cap of caps) allowedSlots = Math.min(allowedSlots, cap.slotsLeft(account.ipBytesPerSlot));
    return this.enter(account, allowedSlots);
  }

  /** The same, past the caps, which have room for their reservations on average if not in each frame. */
  reserve(account: Account, slots: number): void {
    account.reservedSlots += this.enter(account, slots);
  }

  /** Gives a terminal slots for signalling: all of them, or none. */
  setAside(book: TerminalBook, slots: number): boolean {
    book.turnTo(this.frame);
    if (book.outage || this.roomFor(book) < slots) return false;
    this.take(book, slots).controlSlots += slots;
    return true;
  }

  /** Gives a relay as many of `slots` as fit, on its own hop only, for packets that it already holds. */
  extend(book: TerminalBook, slots: number): number {
    book.turnTo(this.frame);
    const fitting = book.outage ? 0 : Math.min(slots, this.dataRoomFor(book));
    if (fitting <= 0) return 0;
    this.take(book, fitting).relaySlots += fitting;
    book.dataSlots += fitting;
    return fitting;
  }

  /** Gives a terminal one data slot that nobody asked for, if it can send it. */
  donate(book: TerminalBook): boolean {
    book.turnTo(this.frame);
    if (book.outage || this.dataRoomFor(book) < 1) return false;
    this.take(book, 1);
    book.dataSlots++;
    return true;
  }

  /** What kept an account from getting all that it asked for, as one of SHORTAGE. */
  shortageOf(account: Account, meter: ShortageMeter): number {
    const { book } = account;
    const { slotsPerTerminal, slots } = book.group.layout;
    if (book.outage) return SHORTAGE.outage;
    if (account.grantedSlots === account.wantedSlots) return SHORTAGE.maxRate;
    if (book.dataSlots >= book.cappedSlots) return SHORTAGE.terminalMaxRate;
    if (book.dataSlots >= slotsPerTerminal && slotsPerTerminal < slots) return SHORTAGE.transmitter;
    const fullRelay = slotsPerTerminal < slots ? this.fullRelay(book, 1) : undefined;
    if (fullRelay) {
      meter.noteFullRelay(account.id, fullRelay.terminal.name);
      return SHORTAGE.relayLink;
    }
    // Whole slots seldom fill a cap to its last byte.
    for (const cap of account.caps) {
      if (cap.slotsLeft(account.ipBytesPerSlot) > 1) continue;
      meter.noteFullCap(account.id, cap);
      return SHORTAGE.sharedCap;
    }
    return this.fitsPath(book, 1) ? SHORTAGE.scheduler : SHORTAGE.linkFull;
  }

  private roomFor(book: TerminalBook): number {
    return book.group.freeSlots - (book.terminalPlan ? 0 : this.link.preambleSlots);
  }

  private dataRoomFor(book: TerminalBook): number {
    return Math.min(book.group.layout.slotsPerTerminal - book.dataSlots, this.roomFor(book));
  }

  /** The first relay that could not send on what that many more of a terminal's slots carry. */
  private fullRelay(book: TerminalBook, slots: number): TerminalBook | undefined {
    const bytes = slots * book.mode.bytesPerSlot;
    let relay = book.parent;
    while (relay && relay.dataSlots + relay.slotsToRelay(bytes) <= book.group.layout.slotsPerTerminal)
      relay = relay.parent;
    return relay;
  }

  private fitsPath(book: TerminalBook, slots: number): boolean {
    let leftSlots = this.roomFor(book) - slots;
    for (let relay = book.parent; relay; relay = relay.parent) {
      leftSlots -=
        relay.slotsToRelay(slots * book.mode.bytesPerSlot) + (relay.terminalPlan ? 0 : this.link.preambleSlots);
    }
    return leftSlots >= 0 && !this.fullRelay(book, slots);
  }

  /** Books the relays for as many of a terminal's slots as they can all pass on, and returns how many. */
  private enterPath(book: TerminalBook, slots: number): number {
    let fitting = this.fitsPath(book, slots) ? slots : 0;
    for (let tooMany = slots; tooMany - fitting > 1; ) {
      const middle = (fitting + tooMany) >> 1;
      if (this.fitsPath(book, middle)) fitting = middle;
      else tooMany = middle;
    }
    const bytes = fitting * book.mode.bytesPerSlot;
    for (let relay = book.parent; relay && bytes > 0; relay = relay.parent) {
      const relaySlots = relay.slotsToRelay(bytes);
      this.take(relay, relaySlots).relaySlots += relaySlots;
      relay.dataSlots += relaySlots;
      relay.relayedBytes += bytes;
    }
    return fitting;
  }

  private enter(account: Account, slots: number): number {
    const { book } = account;
    let fitting = Math.min(slots, account.wantedSlots - account.grantedSlots, this.dataRoomFor(book));
    if (book.parent && fitting > 0) fitting = this.enterPath(book, fitting);
    if (fitting <= 0) return 0;
    this.take(book, fitting);
    book.dataSlots += fitting;
    for (const cap of account.caps) cap.grantedBytes += fitting * account.ipBytesPerSlot;
    account.grantedSlots += fitting;
    account.demand.grantedSlots = account.grantedSlots;
    return fitting;
  }

  private take(book: TerminalBook, slots: number): TerminalPlan {
    const takenSlots = slots + (book.terminalPlan ? 0 : this.link.preambleSlots);
    this.freeSlots -= takenSlots;
    book.group.freeSlots -= takenSlots;
    if (!book.terminalPlan) {
      book.terminalPlan = {
        terminal: book.terminal,
        mode: book.mode,
        controlSlots: 0,
        relaySlots: 0,
        grants: NO_GRANTS,
      };
      this.terminalPlans.push(book.terminalPlan);
    }
    return book.terminalPlan;
  }
}
