import FastPriorityQueue from 'fastpriorityqueue';
import type { Link } from '../protocol.ts';
import { bytesIn, type SegmentSetup } from '../setup.ts';
import type { Account } from './account.ts';
import type { Ledger } from './ledger.ts';

const MOST_TURNS_AHEAD = 4;

/** A service provider's guarantee, over all its terminals. */
export class SegmentBook {
  readonly setup: SegmentSetup;
  /** Its flows that want something of this frame. */
  wanting: Account[] = [];
  /** IP bytes. Negative while the scheduler gives it more than the guarantee, which then stays out of the way. */
  private owedBytes = 0;
  /** The `servedTurns` at which the last turn was given. */
  private turn = 0;
  private readonly bytesPerFrame: number;
  /** How far ahead or behind it may be. */
  private readonly slackBytes: number;

  constructor(setup: SegmentSetup, link: Link) {
    this.setup = setup;
    this.bytesPerFrame = bytesIn(link.frameNs, setup.minBps);
    const slotBytes = link.groups.flatMap(({ layouts }) =>
      layouts.map(({ modes }) => modes[modes.length - 1].roomBytes),
    );
    this.slackBytes = 2 * this.bytesPerFrame + link.minBurstSlots * Math.max(...slotBytes);
  }

  open(): void {
    const { slackBytes } = this;
    this.wanting = [];
    this.owedBytes = Math.min(slackBytes, Math.max(-slackBytes, this.owedBytes) + this.bytesPerFrame);
  }

  /** Tops its flows' own reservations up to the guarantee, giving them turns in proportion to their priorities. */
  guarantee(ledger: Ledger, turnSlots: number): void {
    if (this.bytesPerFrame === 0) return;
    let leftBytes = this.wanting.reduce(
      (left, account) => left - account.grantedSlots * account.ipBytesPerSlot,
      this.owedBytes,
    );
    if (leftBytes <= 0) return;
    const placeOf = (account: Account): number =>
      account.servedTurns + account.grantedSlots / account.flow.setup.priority;
    const queue = new FastPriorityQueue<Account>((a, b) => (placeOf(a) - placeOf(b) || a.flow.id - b.flow.id) < 0);
    for (const account of this.wanting) {
      // A flow saves up no turns while it is away, and pays for only a few that it had while the guarantee was idle.
      const latest = this.turn + (MOST_TURNS_AHEAD * turnSlots) / account.flow.setup.priority;
      account.servedTurns = Math.min(latest, Math.max(account.servedTurns, this.turn));
      queue.add(account);
    }
    for (let account = queue.poll(); account && leftBytes > 0; account = queue.poll()) {
      const place = placeOf(account);
      const slots = ledger.grant(account, turnSlots);
      if (slots === 0) continue;
      account.reservedSlots += slots;
      leftBytes -= slots * account.ipBytesPerSlot;
      this.turn = place;
      queue.add(account);
    }
  }

  /** Every grant counts towards the guarantee, the scheduler's too. */
  charge(bytes: number): void {
    this.owedBytes -= bytes;
  }
}
