import FastPriorityQueue from 'fastpriorityqueue';
import type { Link } from '../contracts/protocol.ts';
import type { PoolSetup } from '../contracts/setup.ts';
import { bytesIn } from '../kernel/units.ts';
import type { Account } from './account.ts';
import type { Ledger } from './ledger.ts';

const MOST_TURNS_AHEAD = 4;

/** The `minRate` of a segment or a class, over all its flows together. */
export class SharedFloor {
  readonly setup: PoolSetup;
  /** Its flows that want something of this frame. */
  wanting: Account[] = [];
  /** IP bytes. Negative while the scheduler gives it more than the guarantee, which then stays out of the way. */
  private owedBytes = 0;
  /** By flow: slots granted over its priority. The lowest is next in line. */
  private readonly servedTurns = new Map<Account, number>();
  /** Those of the flow that had the last turn. */
  private turn = 0;
  private readonly bytesPerFrame: number;
  /** How far ahead or behind it may be. */
  private readonly slackBytes: number;

  constructor(setup: PoolSetup, link: Link) {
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

  /** Tops what its flows hold up to the guarantee, giving them turns in proportion to their priorities. */
  guarantee(ledger: Ledger, turnSlots: number): void {
    let leftBytes = this.wanting.reduce(
      (left, account) => left - account.grantedSlots * account.ipBytesPerSlot,
      this.owedBytes,
    );
    if (leftBytes <= 0) return;
    const entries = this.wanting.map((account) => {
      const { priority } = account.flow.setup;
      // A flow saves up no turns while it is away, and pays for only a few that it had while the guarantee was idle.
      const latest = this.turn + (MOST_TURNS_AHEAD * turnSlots) / priority;
      const served = Math.min(latest, Math.max(this.servedTurns.get(account) ?? 0, this.turn));
      this.servedTurns.set(account, served);
      return { account, place: served + account.grantedSlots / priority };
    });
    const queue = new FastPriorityQueue<(typeof entries)[number]>(
      (a, b) => (a.place - b.place || a.account.flow.id - b.account.flow.id) < 0,
    );
    queue.heapify(entries);
    for (let entry = queue.poll(); entry && leftBytes > 0; entry = queue.poll()) {
      const { account } = entry;
      const slots = ledger.grant(account, turnSlots);
      if (slots === 0) continue;
      account.reservedSlots += slots;
      leftBytes -= slots * account.ipBytesPerSlot;
      this.turn = entry.place;
      entry.place += slots / account.flow.setup.priority;
      queue.add(entry);
    }
  }

  /** Every grant counts towards the guarantee, the scheduler's too. */
  charge(account: Account, bytes: number): void {
    this.owedBytes -= bytes;
    this.servedTurns.set(
      account,
      (this.servedTurns.get(account) ?? 0) + account.grantedSlots / account.flow.setup.priority,
    );
  }
}
