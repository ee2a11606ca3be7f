import { OUTAGE } from '../channel/channel.ts';
import type { Layout, Mode } from '../contracts/air-interface.ts';
import type { Grant, Need, TerminalPlan } from '../contracts/controller.ts';
import type { RequestKind } from '../contracts/events.ts';
import type { Frame } from '../contracts/scheduler.ts';
import { poolsOf } from '../contracts/setup.ts';
import type { Flow, Terminal } from '../contracts/terminal.ts';
import { mergeById } from '../kernel/merge-by-id.ts';
import { NO_SHORTAGE } from '../statistics/shortages.ts';
import type { World } from '../world.ts';
import { Account } from './account.ts';
import { TerminalBook } from './books.ts';
import { CapAudit } from './cap-audit.ts';
import { FrameView } from './frame-view.ts';
import { FreeCapacity } from './free-capacity.ts';
import { Guarantor } from './guarantor.ts';
import { Inbox } from './inbox.ts';
import { Ledger } from './ledger.ts';
import type { SchedulerHost } from './scheduler-host.ts';
import { SharedCaps } from './shared-cap.ts';

/**
 * The network control centre or base station. For each frame in turn a link calls `open`, `schedule` and `close`, and
 * may set slots aside between them.
 */
export class Controller {
  private readonly world: World;
  private readonly scheduler: SchedulerHost;
  private readonly ledger: Ledger;
  private readonly guarantor: Guarantor;
  private readonly freeCapacity: readonly FreeCapacity[];
  private readonly caps: SharedCaps;
  private readonly capAudit: CapAudit;
  private readonly inbox = new Inbox();
  private readonly books: readonly TerminalBook[];
  private readonly accounts: readonly Account[];
  /** The accounts that are not idle, in order of flow. */
  private readonly active: Account[];

  /** @internal */
  constructor(world: World, terminals: readonly Terminal[], scheduler: SchedulerHost) {
    const { link } = world;
    this.world = world;
    this.scheduler = scheduler;
    this.ledger = new Ledger(
      link,
      terminals.some(({ parent }) => parent),
    );
    const setups = [...new Set(terminals.map((terminal) => terminal.setup))];
    this.guarantor = new Guarantor(this.ledger, setups);
    this.caps = new SharedCaps(
      terminals.flatMap((terminal) => terminal.flows),
      link,
    );
    this.books = terminals.map(
      (terminal) => new TerminalBook(terminal, this.ledger.groups[terminal.setup.group], this.caps, link),
    );
    for (const { id, parent } of terminals) this.books[id].parent = parent && this.books[parent.id];
    let reservations = 0;
    this.accounts = terminals
      .flatMap((terminal) => terminal.flows)
      .map((flow) => {
        const shared = {
          caps: this.caps.of(flow),
          floors: this.guarantor.floorsOf(poolsOf(flow.terminal.setup, flow.setup)),
        };
        return new Account(
          flow,
          this.books[flow.terminal.id],
          shared,
          link,
          flow.setup.minBps > 0 ? reservations++ : 0,
        );
      });
    this.capAudit = new CapAudit(this.accounts);
    this.active = this.accounts.filter((account) => account.unsolicited);
    for (const account of this.active) account.active = true;
    this.freeCapacity = link.freeCapacity ? this.ledger.groups.map((group) => new FreeCapacity(group, this.books)) : [];
  }

  get freeSlots(): number {
    return this.ledger.freeSlots;
  }

  /** A terminal sends a request now. The controller learns of it at `arrivesNs`, unless it is lost. */
  request(flow: Flow, kind: RequestKind, amount: number, arrivesNs: number, lost: boolean): void {
    const { kernel, journal } = this.world;
    if (kind === 'incremental') flow.requestedBytes += amount;
    else if (kind === 'aggregate' || kind === 'grantSize') flow.requestedBytes = amount;
    if (!lost) this.inbox.post(flow.id, kind, amount, arrivesNs, this.accounts[flow.id].airedBytes);
    journal?.add('request', { timeNs: kernel.nowNs, ...flow.label, arrivesNs, kind, amount, lost });
  }

  /** A grant's time has come, and its terminal, which has the plan, is about to use it. */
  use(grant: Grant): void {
    this.air(grant);
    grant.flow.requestedBytes -= grant.answeredBytes;
  }

  /** A grant's time has come, and its terminal never had the plan. The controller sees the silence at `noticedNs`. */
  miss(grant: Grant, noticedNs: number): void {
    const account = this.air(grant);
    // Other flows ask again, but an unsolicited one cannot.
    if (account.unsolicited && !grant.free)
      this.inbox.post(account.id, 'silence', grant.slots * grant.mode.bytesPerSlot, noticedNs, account.airedBytes);
  }

  /** The requested bytes of this flow that the controller knows of and has not granted. */
  backlogBytes(flow: Flow): number {
    return this.accounts[flow.id].backlog.bytes;
  }

  /** Whether the flow's unsolicited grants go on, as far as the controller has heard. */
  hasStandingGrants(flow: Flow): boolean {
    const { unsolicited, reservation } = this.accounts[flow.id];
    return unsolicited && reservation?.sizeBytes !== 0;
  }

  /** A terminal's mode in the frame being planned; undefined in an outage. */
  modeOf(terminal: Terminal): Mode | undefined {
    const book = this.books[terminal.id];
    book.turnTo(this.ledger.frame);
    return book.outage ? undefined : book.mode;
  }

  /** What the flows need of the next frame, for a link that designs it to suit them. */
  needs(): Need[] {
    this.readInbox(this.ledger.frame + 1);
    return this.active
      .map(({ flow, need }) => ({ flow, modeIndex: flow.terminal.reportedModeIndex, ...need }))
      .filter(({ modeIndex, bytes }) => modeIndex !== OUTAGE && bytes > 0);
  }

  /** Takes in the requests that have arrived, and grants the reservations. `layouts` is by carrier group. */
  open(frame: number, layouts?: readonly Layout[]): void {
    const { kernel, link } = this.world;
    this.capAudit.audit(kernel.nowNs, kernel.nowNs + link.reportDelayNs);
    this.ledger.open(frame, layouts);
    for (const cap of this.caps.all) cap.open(frame);
    this.readInbox(frame);
    this.guarantor.open(this.active, kernel.nowNs);
  }

  /** Gives a terminal slots for its signalling, if they fit. */
  setAside(terminal: Terminal, slots: number): boolean {
    return this.ledger.setAside(this.books[terminal.id], slots);
  }

  /** Gives a relay as many of `slots` as fit, for packets that it already holds, and returns how many. */
  extend(relay: Terminal, slots: number): number {
    return this.ledger.extend(this.books[relay.id], slots);
  }

  /** Lets the scheduler share out what is left. */
  schedule(negotiation?: Frame['negotiation']): void {
    const wanting = this.active.filter((account) => account.wantedSlots > 0);
    const view = new FrameView(this.ledger, wanting, this.accounts, negotiation);
    this.scheduler.allocate(view);
    view.close();
  }

  /** Returns the plan, which reaches each terminal at the time that `arrival` gives. */
  close(arrival: (terminal: Terminal) => number): readonly TerminalPlan[] {
    const { active, ledger } = this;
    const { kernel, link, window, timeline } = this.world;
    if (kernel.nowNs >= window.startNs) this.recordShortages();
    let kept = 0;
    for (const account of active) {
      timeline?.count(
        'askedBytes',
        account.flow,
        ledger.frame * link.frameNs,
        account.askedSlots * account.book.mode.roomBytes,
      );
      const grant = account.settle(ledger.frame);
      if (grant) this.issue(grant, account.book, account.reservedSlots, arrival);
      account.active = !account.idle;
      if (account.active) active[kept++] = account;
      else account.wantedSlots = 0;
    }
    active.length = kept;
    for (const group of this.freeCapacity) {
      for (const grant of group.share(ledger)) this.issue(grant, this.books[grant.flow.terminal.id], 0, arrival);
    }
    return ledger.terminalPlans;
  }

  private air(grant: Grant): Account {
    const account = this.accounts[grant.flow.id];
    account.airedBytes += grant.answeredBytes;
    if (account.capped) this.capAudit.noteAired(account, grant);
    return account;
  }

  private issue(
    grant: Grant,
    { terminalPlan }: TerminalBook,
    reservedSlots: number,
    arrival: (terminal: Terminal) => number,
  ): void {
    const { flow, mode, slots, free } = grant;
    const { kernel, link, journal, timeline } = this.world;
    const { frame } = this.ledger;
    // Most have one grant, and a list that is pushed to takes room for seventeen.
    if (terminalPlan)
      terminalPlan.grants = terminalPlan.grants.length === 0 ? [grant] : [...terminalPlan.grants, grant];
    const bytes = slots * mode.roomBytes;
    if (!free) timeline?.count('grantedBytes', flow, frame * link.frameNs, bytes);
    if (!journal) return;
    const arrivesNs = arrival(flow.terminal);
    journal.add('grant', { timeNs: kernel.nowNs, ...flow.label, arrivesNs, frame, slots, reservedSlots, bytes, free });
  }

  private recordShortages(): void {
    const { shortages } = this.world;
    shortages.beginFrame(this.ledger.frame);
    for (const account of this.active) {
      const { id, askedSlots, wantedSlots, grantedSlots, reservation } = account;
      const shortage = grantedSlots < askedSlots ? this.ledger.shortageOf(account, shortages) : NO_SHORTAGE;
      shortages.noteFlow(id, askedSlots, wantedSlots, grantedSlots, account.book.mode.bytesPerSlot, shortage);
      if (reservation) shortages.noteReservation(id, reservation.kept);
    }
  }

  private readInbox(frame: number): void {
    const { active, inbox } = this;
    const { nowNs } = this.world.kernel;
    const woken: number[] = [];
    for (let message = inbox.take(nowNs); message; message = inbox.take(nowNs)) {
      const account = this.accounts[message.flowId];
      account.read(message, nowNs);
      if (account.active) continue;
      account.active = true;
      account.reservation?.lapse(frame);
      woken.push(account.id);
    }
    mergeById(active, woken, this.accounts);
  }
}
