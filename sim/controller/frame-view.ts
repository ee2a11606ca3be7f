import type { Demand, Frame, Limit } from '../contracts/scheduler.ts';
import { NS_PER_MS } from '../kernel/units.ts';
import type { Account } from './account.ts';
import type { Ledger } from './ledger.ts';
import { limitsOver } from './limits.ts';

/** A frame as a scheduler sees it. The books behind it are out of the plugin's reach. */
export class FrameView implements Frame {
  readonly index: number;
  readonly durationMs: number;
  readonly preambleSlots: number;
  readonly minBurstSlots: number;
  readonly negotiation: Frame['negotiation'];
  readonly demands: readonly Demand[];
  readonly grant: Frame['grant'];
  readonly #ledger: Ledger;
  readonly #wanting: readonly Account[];
  #limits: readonly Limit[] | undefined;
  #closed = false;

  constructor(
    ledger: Ledger,
    wanting: readonly Account[],
    accounts: readonly Account[],
    negotiation: Frame['negotiation'],
  ) {
    const { link } = ledger;
    this.index = ledger.frame;
    this.durationMs = link.frameNs / NS_PER_MS;
    this.preambleSlots = link.preambleSlots;
    this.minBurstSlots = link.minBurstSlots;
    this.negotiation = negotiation;
    this.demands = wanting.map((account) => account.demand);
    this.#ledger = ledger;
    this.#wanting = wanting;
    // Not a method, so that it survives `allocate({ demands, grant })`.
    this.grant = (demand, slots) => {
      if (this.#closed) throw new Error(`grant() was called on frame ${this.index} after its allocate() had returned`);
      const account = Number.isInteger(demand?.id) ? accounts[demand.id] : undefined;
      if (!account) throw new TypeError('the first argument of grant() must be one of frame.demands');
      if (!Number.isInteger(slots) || slots < 0) {
        const given = typeof slots === 'string' ? `"${slots}"` : String(slots);
        const flow = `${account.flow.terminal.name}/${account.flow.setup.name}`;
        throw new RangeError(`grant() takes a whole number of slots, 0 or more, and was given ${given} for ${flow}`);
      }
      return ledger.grant(account, slots);
    };
  }

  get freeSlots(): number {
    return this.#ledger.freeSlots;
  }

  /** Built on first use, since most plugins never look. */
  get limits(): readonly Limit[] {
    this.#limits ??= limitsOver(this.#wanting, this.#ledger);
    return this.#limits;
  }

  close(): void {
    this.#closed = true;
  }
}
