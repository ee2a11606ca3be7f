import type { Flow } from '../flow.ts';
import { NS_PER_MS } from '../kernel.ts';
import type { Encapsulation, Link } from '../protocol.ts';
import type { Demand } from '../scheduler.ts';
import type { TerminalBook } from './ledger.ts';
import { RateCap } from './rate-cap.ts';
import { RateRequest, VolumeBacklog } from './requests.ts';
import { Reservation } from './reservation.ts';

/** Why a flow got less of a frame than it asked for. */
export type Shortage = 'linkFull' | 'transmitter' | 'terminalMaxRate' | 'maxRate' | 'scheduler';

/** The controller's end of a flow. It holds what requests have said, and never looks at the queue. */
export class Account {
  readonly flow: Flow;
  readonly book: TerminalBook;
  readonly unsolicited: boolean;
  readonly backlog = new VolumeBacklog();
  readonly reservation: Reservation | undefined;
  /** The scheduler's copy. Nothing is read back from it, so a plugin that writes to it misleads only itself. */
  readonly demand: { -readonly [Field in keyof Demand]: Demand[Field] };
  /** Frames of the window in which it went short, by cause. */
  readonly shortFrames: Record<Shortage, number> = {
    linkFull: 0,
    transmitter: 0,
    terminalMaxRate: 0,
    maxRate: 0,
    scheduler: 0,
  };
  rateRequest: RateRequest | undefined = undefined;
  active = false;
  /** What it asks of this frame; what its cap leaves of that; what its reservation is due; and what it holds. */
  askedSlots = 0;
  wantedSlots = 0;
  dueSlots = 0;
  grantedSlots = 0;
  reservedSlots = 0;
  private askedBytes = 0;
  private readonly cap: RateCap | undefined;
  private readonly encapsulation: Encapsulation;

  constructor(flow: Flow, book: TerminalBook, link: Link, reservationOrder: number) {
    const { setup, terminal } = flow;
    this.flow = flow;
    this.book = book;
    this.unsolicited = setup.serviceClass.unsolicited === true;
    this.encapsulation = link.encapsulation;
    this.reservation = setup.minBps > 0 ? new Reservation(setup, link, terminal.mode, reservationOrder) : undefined;
    this.cap = setup.maxBps < Infinity ? new RateCap(setup.maxBps, [setup], link) : undefined;
    this.demand = {
      id: flow.id,
      terminal: terminal.name,
      flow: setup.name,
      class: setup.serviceClass.name,
      classRank: setup.classRank,
      priority: setup.priority,
      wantedSlots: 0,
      grantedSlots: 0,
      backlogBytes: 0,
      bytesPerSlot: terminal.mode.bytesPerSlot,
      codingRate: terminal.mode.codingRate,
      mode: terminal.mode.name,
      waitedMs: 0,
      deadlineMs: setup.deadlineNs / NS_PER_MS,
    };
  }

  /** Whether it can be forgotten until its next request. */
  get idle(): boolean {
    return !this.unsolicited && this.backlog.bytes === 0 && !this.rateRequest?.bytesPerFrame;
  }

  requestRate(bytesPerFrame: number, expiresNs: number): void {
    this.rateRequest ??= new RateRequest();
    this.rateRequest.replace(bytesPerFrame, expiresNs);
  }

  /** Works out what it wants of this frame. */
  open(frame: number, nowNs: number): void {
    const { backlog, rateRequest, reservation, demand } = this;
    const { mode } = this.flow.terminal;
    reservation?.accrue(frame);
    rateRequest?.accrue(nowNs);
    const owedSlots = reservation ? reservation.rate.slotsFor(reservation.owedBytes, mode) : 0;
    if (this.unsolicited) {
      this.askedBytes = Math.max(0, reservation?.owedBytes ?? 0);
      this.askedSlots = owedSlots;
    } else {
      this.askedBytes = backlog.bytes + Math.max(0, rateRequest?.dueBytes ?? 0);
      this.askedSlots = this.slotsFor(this.askedBytes);
    }
    this.dueSlots = Math.min(this.askedSlots, owedSlots);
    this.wantedSlots = Math.max(
      this.dueSlots,
      Math.min(this.askedSlots, this.cap?.allowedSlots(frame, mode) ?? Infinity),
    );
    this.grantedSlots = 0;
    this.reservedSlots = 0;

    const sinceNs = Math.min(nowNs, backlog.bytes > 0 ? backlog.oldestNs : nowNs, rateRequest?.shortSinceNs ?? nowNs);
    demand.wantedSlots = this.wantedSlots;
    demand.grantedSlots = 0;
    demand.backlogBytes = Math.ceil(this.askedBytes);
    demand.waitedMs = (nowNs - sinceNs) / NS_PER_MS;
  }

  /** Enters the frame's grant, and returns the requested bytes that it answers. */
  settle(frame: number): number {
    const { grantedSlots, reservation } = this;
    const { mode } = this.flow.terminal;
    const capacityBytes = grantedSlots * mode.bytesPerSlot;
    this.rateRequest?.pay(grantedSlots, mode.bytesPerSlot);
    reservation?.pay(grantedSlots, mode);
    if (!this.unsolicited && grantedSlots === this.askedSlots) reservation?.lapse(frame + 1);
    if (grantedSlots === 0) return 0;

    const byVolume = this.backlog.bytes > 0;
    const answeredBytes = byVolume ? this.backlog.answer(capacityBytes, this.encapsulation) : 0;
    const { expansion, meanBytes, meanCostBytes } = this.flow.setup.packets;
    const ipBytes = reservation?.rate.aligned
      ? (Math.min(this.askedBytes, capacityBytes) * meanBytes) / meanCostBytes
      : (byVolume ? answeredBytes : capacityBytes) / expansion;
    this.cap?.charge(ipBytes);
    // A terminal pays for padding too, since its flows fill that with packets that they never asked for.
    this.book.cap?.charge(Math.max(ipBytes, (capacityBytes - this.encapsulation.splitOverheadBytes) / expansion));
    return answeredBytes;
  }

  private slotsFor(bytes: number): number {
    const { bytesPerSlot } = this.flow.terminal.mode;
    return bytes > 0 ? Math.ceil((bytes + this.encapsulation.grantOverheadBytes) / bytesPerSlot) : 0;
  }
}
