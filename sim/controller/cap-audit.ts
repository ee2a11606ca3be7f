import type { Grant } from '../contracts/controller.ts';
import type { Account } from './account.ts';
import type { TerminalBook } from './books.ts';
import type { RateCap } from './rate-cap.ts';

interface Corrections {
  readonly arrivesNs: number;
  readonly bytes: Map<RateCap, number>;
}

/**
 * Corrects the caps over several flows by what was really received. A grant can only be charged an estimate: it may go
 * unused, and a terminal fills padding with packets that it never asked for.
 */
export class CapAudit {
  /** Since the last audit: what each cap has been charged, as a refund, and the terminals that have sent. */
  private bytes = new Map<RateCap, number>();
  private readonly senders = new Set<TerminalBook>();
  /** By flow: its `carriedBytes` at the last audit. */
  private readonly auditedBytes: Float64Array;
  private readonly inFlight: Corrections[] = [];
  private readonly accounts: readonly Account[];

  constructor(accounts: readonly Account[]) {
    this.accounts = accounts;
    this.auditedBytes = new Float64Array(accounts.length);
  }

  noteAired({ book, caps }: Account, { chargedBytes, free }: Grant): void {
    this.senders.add(book);
    this.add(book.cap, free ? 0 : -chargedBytes);
    for (const cap of free ? book.caps : caps) this.add(cap, -chargedBytes);
  }

  /** Called between frames. What has been sent is known at `arrivesNs`. */
  audit(nowNs: number, arrivesNs: number): void {
    for (const book of this.senders) {
      for (const { id, carriedBytes } of book.terminal.flows) {
        const bytes = carriedBytes - this.auditedBytes[id];
        this.auditedBytes[id] = carriedBytes;
        this.add(book.cap, bytes);
        for (const cap of this.accounts[id].caps) this.add(cap, bytes);
      }
    }
    if (this.senders.size > 0) {
      this.inFlight.push({ arrivesNs, bytes: this.bytes });
      this.bytes = new Map();
      this.senders.clear();
    }
    for (; this.inFlight.length > 0 && this.inFlight[0].arrivesNs <= nowNs; this.inFlight.shift()) {
      for (const [cap, bytes] of this.inFlight[0].bytes) cap.charge(bytes);
    }
  }

  private add(cap: RateCap | undefined, bytes: number): void {
    if (cap) this.bytes.set(cap, (this.bytes.get(cap) ?? 0) + bytes);
  }
}
