import type { TerminalBook } from './books.ts';
import type { Grant } from './plan.ts';
import type { RateCap } from './rate-cap.ts';

interface Corrections {
  readonly arrivesNs: number;
  readonly bytes: Map<RateCap, number>;
}

/**
 * Corrects the caps of terminals and segments by what was really received. A grant can only be charged an estimate: it
 * may go unused, and a terminal fills padding with packets that it never asked for.
 */
export class CapAudit {
  /** Of the frame on the air: what each cap has been charged, as a refund, and each terminal's count before it. */
  private bytes = new Map<RateCap, number>();
  private readonly deliveredBefore = new Map<TerminalBook, number>();
  private readonly inFlight: Corrections[] = [];

  /** Called before the grant is used. */
  noteAired(book: TerminalBook, { chargedBytes, free }: Grant): void {
    if (!book.cap && !book.segment?.cap) return;
    if (!this.deliveredBefore.has(book)) this.deliveredBefore.set(book, book.terminal.deliveredBytes);
    this.add(book.cap, free ? 0 : -chargedBytes);
    this.add(book.segment?.cap, -chargedBytes);
  }

  /** Called between frames. What the last one carried is known at `arrivesNs`. */
  audit(nowNs: number, arrivesNs: number): void {
    for (const [book, beforeBytes] of this.deliveredBefore) {
      for (const cap of [book.cap, book.segment?.cap]) this.add(cap, book.terminal.deliveredBytes - beforeBytes);
    }
    if (this.bytes.size > 0) {
      this.inFlight.push({ arrivesNs, bytes: this.bytes });
      this.bytes = new Map();
      this.deliveredBefore.clear();
    }
    for (; this.inFlight.length > 0 && this.inFlight[0].arrivesNs <= nowNs; this.inFlight.shift()) {
      for (const [cap, bytes] of this.inFlight[0].bytes) cap.charge(bytes);
    }
  }

  private add(cap: RateCap | undefined, bytes: number): void {
    if (cap) this.bytes.set(cap, (this.bytes.get(cap) ?? 0) + bytes);
  }
}
