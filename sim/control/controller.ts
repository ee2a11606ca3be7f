import type { RequestKind } from '../events.ts';
import type { Flow, World } from '../flow.ts';
import type { Mode } from '../protocol.ts';
import { bytesIn } from '../setup.ts';
import type { Terminal } from '../terminal.ts';
import { Account, type Shortage } from './account.ts';
import { FrameView } from './frame-view.ts';
import { Inbox } from './inbox.ts';
import { Ledger, TerminalBook } from './ledger.ts';
import type { SchedulerHost } from './scheduler-host.ts';

export interface Grant {
  readonly flow: Flow;
  readonly slots: number;
  /** The requested bytes that it answers. A terminal knows its requests and their delay, so it can work this out too. */
  readonly answeredBytes: number;
}

/** A terminal's part of a frame's plan. */
export interface Allotment {
  readonly terminal: Terminal;
  readonly mode: Mode;
  /** Slots set aside for its signalling. */
  controlSlots: number;
  readonly grants: Grant[];
}

/**
 * The network control centre or base station. For each frame a link calls `open`, `schedule` and `close`, and may set
 * slots aside between them.
 */
export class Controller {
  /** Frames planned within the window. */
  measuredFrames = 0;
  private readonly world: World;
  private readonly scheduler: SchedulerHost;
  private readonly ledger: Ledger;
  private readonly inbox = new Inbox();
  private readonly books: readonly TerminalBook[];
  private readonly accounts: readonly Account[];
  /** The accounts that are not idle, in order of flow. */
  private readonly active: Account[];

  constructor(world: World, terminals: readonly Terminal[], scheduler: SchedulerHost) {
    this.world = world;
    this.scheduler = scheduler;
    this.ledger = new Ledger(world.link);
    this.books = terminals.map((terminal) => new TerminalBook(terminal, world.link));
    let reservations = 0;
    this.accounts = this.books.flatMap((book) =>
      book.terminal.flows.map(
        (flow) => new Account(flow, book, world.link, flow.setup.minBps > 0 ? reservations++ : 0),
      ),
    );
    this.active = this.accounts.filter((account) => account.unsolicited);
    for (const account of this.active) account.active = true;
  }

  get freeSlots(): number {
    return this.ledger.freeSlots;
  }

  /** A terminal sends a request now. The controller learns of it at `arrivesNs`; a rate then holds for `lifetimeNs`. */
  request(flow: Flow, kind: RequestKind, amount: number, arrivesNs: number, lifetimeNs = Infinity): void {
    const { kernel, journal } = this.world;
    if (kind === 'incremental') flow.requestedBytes += amount;
    else if (kind === 'aggregate') flow.requestedBytes = amount;
    this.inbox.post(this.accounts[flow.id], kind, amount, arrivesNs, lifetimeNs);
    journal?.add('request', { timeNs: kernel.nowNs, ...flow.label, arrivesNs, kind, amount });
  }

  /** The requested bytes of this flow that the controller knows of and has not granted. */
  backlogBytes(flow: Flow): number {
    return this.accounts[flow.id].backlog.bytes;
  }

  /** The slots that a flow's reservation is due in every frame. */
  steadySlots(flow: Flow): number {
    return this.accounts[flow.id].reservation?.steadySlots(flow.terminal.mode) ?? 0;
  }

  shortFrames(flow: Flow): Readonly<Record<Shortage, number>> {
    return this.accounts[flow.id].shortFrames;
  }

  /** Takes in the requests that have arrived, and grants the reservations. */
  open(frame: number): void {
    const { nowNs } = this.world.kernel;
    this.ledger.open(frame);
    this.readRequests(frame);
    const unsolicited: Account[] = [];
    const guaranteed: Account[] = [];
    for (const account of this.active) {
      account.book.turnTo(frame);
      account.open(frame, nowNs);
      if (account.dueSlots > 0) (account.unsolicited ? unsolicited : guaranteed).push(account);
    }
    this.reserve(unsolicited);
    this.reserve(guaranteed);
  }

  /** Gives a terminal slots for its signalling, if they fit. */
  setAside(terminal: Terminal, slots: number): boolean {
    return this.ledger.setAside(this.books[terminal.id], slots);
  }

  /** Lets the scheduler share out what is left. */
  schedule(): void {
    const wanting = this.active.filter((account) => account.wantedSlots > 0);
    const view = new FrameView(this.ledger, this.world.link, wanting, this.accounts);
    this.scheduler.allocate(view);
    view.close();
  }

  /** Returns the plan, which reaches the terminals at `arrivesNs`. */
  close(arrivesNs: number): readonly Allotment[] {
    const { active, ledger } = this;
    const { kernel, window, journal } = this.world;
    const { frame } = ledger;
    const measured = kernel.nowNs >= window.startNs;
    if (measured) this.measuredFrames++;
    let kept = 0;
    for (const account of active) {
      const { flow, grantedSlots: slots, reservedSlots } = account;
      if (measured && slots < account.askedSlots) account.shortFrames[ledger.shortageOf(account)]++;
      const answeredBytes = account.settle(frame);
      if (slots > 0) {
        account.book.allotment?.grants.push({ flow, slots, answeredBytes });
        const bytes = slots * flow.terminal.mode.bytesPerSlot;
        journal?.add('grant', { timeNs: kernel.nowNs, ...flow.label, arrivesNs, frame, slots, reservedSlots, bytes });
      }
      account.active = !account.idle;
      if (account.active) active[kept++] = account;
      else account.wantedSlots = 0;
    }
    active.length = kept;
    return ledger.allotments;
  }

  private readRequests(frame: number): void {
    const { active, inbox } = this;
    const { kernel, link } = this.world;
    const activeBefore = active.length;
    for (let request = inbox.take(kernel.nowNs); request; request = inbox.take(kernel.nowNs)) {
      const { account, kind, amount, arrivesNs } = request;
      if (kind === 'incremental') account.backlog.add(arrivesNs, amount);
      else if (kind === 'aggregate') account.backlog.replace(arrivesNs, amount);
      else account.requestRate(bytesIn(link.frameNs, amount), kernel.nowNs + request.lifetimeNs);
      if (account.active) continue;
      account.active = true;
      account.reservation?.lapse(frame);
      active.push(account);
    }
    if (active.length > activeBefore) active.sort((a, b) => a.flow.id - b.flow.id);
  }

  /** Reservations fit on average. When too many fall due at once, the steady parts go first, then the longest overdue. */
  private reserve(accounts: Account[]): void {
    const { ledger } = this;
    const { preambleSlots } = this.world.link;
    if (accounts.reduce((slots, account) => slots + account.dueSlots + preambleSlots, 0) > ledger.freeSlots) {
      accounts.sort((a, b) => (b.reservation?.arrears ?? 0) - (a.reservation?.arrears ?? 0));
    }
    for (const account of accounts) ledger.reserve(account, Math.min(account.dueSlots, this.steadySlots(account.flow)));
    for (const account of accounts) ledger.reserve(account, account.dueSlots - account.grantedSlots);
  }
}
