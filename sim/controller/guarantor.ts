import type { PoolSetup, TerminalSetup } from '../contracts/setup.ts';
import type { Account } from './account.ts';
import { anyoneAsks, guaranteedPools } from './admission.ts';
import type { Ledger } from './ledger.ts';
import { SharedFloor } from './shared-floor.ts';
import { shrinkReservations } from './shrink.ts';

/** Grants what is promised, before the scheduler runs: unsolicited flows, then other flows' `minRate`, then shared ones. */
export class Guarantor {
  private readonly ledger: Ledger;
  private readonly floors: readonly SharedFloor[];
  /** With fixed modes, what was admitted always fits. */
  private readonly mayShrink: boolean;
  private readonly someoneAsks: boolean;

  constructor(ledger: Ledger, terminals: readonly TerminalSetup[]) {
    this.ledger = ledger;
    this.floors = guaranteedPools(terminals).map((pool) => new SharedFloor(pool, ledger.link));
    this.mayShrink = terminals.some(({ channel, flows }) => channel && flows.some((flow) => flow.minBps > 0));
    this.someoneAsks = anyoneAsks(terminals);
  }

  floorsOf(pools: readonly PoolSetup[]): SharedFloor[] {
    return this.floors.filter(({ setup }) => pools.includes(setup));
  }

  /** Opens the accounts for the ledger's frame. */
  open(accounts: readonly Account[], nowNs: number): void {
    const { ledger, floors } = this;
    const { frame, link } = ledger;
    for (const { book } of accounts) book.turnTo(frame);
    if (this.mayShrink) shrinkReservations(accounts, link, this.someoneAsks);
    for (const floor of floors) floor.open();
    const unsolicited: Account[] = [];
    const guaranteed: Account[] = [];
    for (const account of accounts) {
      account.open(frame, nowNs);
      if (account.wantedSlots > 0) for (const floor of account.floors) floor.wanting.push(account);
      if (account.dueSlots > 0) (account.unsolicited ? unsolicited : guaranteed).push(account);
    }
    this.reserve(unsolicited);
    this.reserve(guaranteed);
    if (floors.length === 0) return;
    // Should a fade leave too little for all of these, those of highest priority have theirs, and equals take turns.
    const first = frame % floors.length;
    const inTurn = [...floors.slice(first), ...floors.slice(0, first)];
    for (const floor of inTurn.sort((a, b) => b.setup.priority - a.setup.priority))
      floor.guarantee(ledger, link.minBurstSlots);
  }

  /** Reservations fit on average. When too many fall due at once, the steady parts go first, then the longest overdue. */
  private reserve(accounts: Account[]): void {
    const { ledger } = this;
    const dueSlots = accounts.reduce((slots, account) => slots + account.dueSlots + ledger.link.preambleSlots, 0);
    if (ledger.relayed || ledger.groups.some((group) => dueSlots > group.freeSlots)) {
      accounts.sort((a, b) => (b.reservation?.arrears ?? 0) - (a.reservation?.arrears ?? 0));
    }
    for (const account of accounts) {
      ledger.reserve(account, Math.min(account.dueSlots, account.reservation?.steadySlots(account.book.mode) ?? 0));
    }
    for (const account of accounts) ledger.reserve(account, account.dueSlots - account.grantedSlots);
  }
}
