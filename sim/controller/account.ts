import type { Grant } from '../contracts/controller.ts';
import type { Link } from '../contracts/protocol.ts';
import type { Demand } from '../contracts/scheduler.ts';
import type { Flow } from '../contracts/terminal.ts';
import { bytesIn, NS_PER_MS } from '../kernel/units.ts';
import type { TerminalBook } from './books.ts';
import type { Message } from './inbox.ts';
import { RateCap } from './rate-cap.ts';
import { RateRequest, VolumeBacklog } from './requests.ts';
import { Reservation } from './reservation.ts';
import type { SharedCap } from './shared-cap.ts';
import type { SharedFloor } from './shared-floor.ts';

/** One empty list for all, which is then always at hand. */
const NONE: readonly never[] = [];

/** The controller's end of a flow. It holds what requests have said, and never looks at the queue. */
export class Account {
  /** Its flow's. This and `capped` are copies, which spare a large run a trip to memory. */
  readonly id: number;
  readonly capped: boolean;
  readonly flow: Flow;
  readonly book: TerminalBook;
  readonly caps: readonly SharedCap[];
  readonly floors: readonly SharedFloor[];
  readonly unsolicited: boolean;
  readonly backlog = new VolumeBacklog();
  readonly reservation: Reservation | undefined;
  /** The scheduler's copy. Nothing is read back from it, so a plugin that writes to it misleads only itself. */
  readonly demand: { -readonly [Field in keyof Demand]: Demand[Field] };
  active = false;
  /** What it asks of this frame; what its cap leaves of that; what its reservation is due; and what it holds. */
  askedSlots = 0;
  wantedSlots = 0;
  dueSlots = 0;
  grantedSlots = 0;
  reservedSlots = 0;
  /** Running totals of the requested bytes answered: in all plans, and in those whose frame has begun. */
  airedBytes = 0;
  private answeredBytes = 0;
  private askedBytes = 0;
  private rateRequest: RateRequest | undefined = undefined;
  private readonly cap: RateCap | undefined;
  private readonly link: Link;

  constructor(
    flow: Flow,
    book: TerminalBook,
    { caps, floors }: Pick<Account, 'caps' | 'floors'>,
    link: Link,
    reservationOrder: number,
  ) {
    const { setup, terminal } = flow;
    this.id = flow.id;
    this.capped = book.capped;
    this.flow = flow;
    this.book = book;
    this.caps = caps.length > 0 ? caps : NONE;
    this.floors = floors.length > 0 ? floors : NONE;
    this.link = link;
    this.unsolicited = setup.serviceClass.unsolicited === true;
    this.reservation = setup.minBps > 0 ? new Reservation(setup, link, book.mode, reservationOrder) : undefined;
    this.cap = setup.maxBps < Infinity ? new RateCap(setup.maxBps, [setup], link) : undefined;
    this.demand = {
      id: flow.id,
      terminal: terminal.name,
      flow: setup.name,
      class: setup.serviceClass.name,
      classRank: setup.classRank,
      priority: setup.priority,
      segment: terminal.setup.segment?.name ?? '',
      segmentPriority: terminal.setup.segment?.priority ?? 1,
      carrierGroup: book.group.name,
      wantedSlots: 0,
      grantedSlots: 0,
      backlogBytes: 0,
      bytesPerSlot: book.mode.bytesPerSlot,
      codingRate: book.mode.codingRate,
      mode: book.mode.name,
      hops: terminal.hops,
      slotCost: 1,
      waitedMs: 0,
      deadlineMs: setup.deadlineNs / NS_PER_MS,
    };
  }

  /** Whether it can be forgotten until its next request. */
  get idle(): boolean {
    return !this.unsolicited && this.backlog.bytes === 0 && !this.rateRequest?.bytesPerFrame;
  }

  get ipBytesPerSlot(): number {
    return this.book.mode.bytesPerSlot / this.flow.setup.packets.expansion;
  }

  /** Link bytes that it would take of a frame with room, and how many of those are reserved. */
  get need(): { bytes: number; reservedBytes: number } {
    const { maxBps, packets } = this.flow.setup;
    const reservedBytes = this.reservation?.rate.bytesPerFrame ?? 0;
    if (this.unsolicited) return { bytes: reservedBytes, reservedBytes };
    const capBytes = bytesIn(this.link.frameNs, Math.min(maxBps, this.book.terminal.setup.maxBps)) * packets.expansion;
    const bytes = Math.min(capBytes, this.backlog.bytes + (this.rateRequest?.bytesPerFrame ?? 0));
    return { bytes, reservedBytes: Math.min(bytes, reservedBytes) };
  }

  read({ kind, amount, arrivesNs, airedBytes }: Readonly<Message>, nowNs: number): void {
    if (kind === 'incremental') {
      this.backlog.add(arrivesNs, amount);
    } else if (kind === 'aggregate') {
      // It was sent before the terminal had used these grants, so it still counts what they will carry.
      this.backlog.replace(arrivesNs, amount - (this.answeredBytes - airedBytes));
    } else if (kind === 'rate') {
      this.rateRequest ??= new RateRequest();
      this.rateRequest.replace(bytesIn(this.link.frameNs, amount), nowNs + (this.link.rateLifetimeNs ?? Infinity));
    } else if (kind === 'grantSize') {
      this.reservation?.resize(amount);
    } else if (kind === 'slip') {
      this.reservation?.slip(amount);
    } else {
      this.reservation?.miss(amount);
    }
  }

  /** Works out what it wants of this frame. */
  open(frame: number, nowNs: number): void {
    const { backlog, rateRequest, reservation, demand } = this;
    const { mode, outage } = this.book;
    reservation?.accrue(frame);
    rateRequest?.accrue(nowNs);
    const owedSlots = reservation ? reservation.rate.slotsFor(reservation.owedBytes, mode) : 0;
    if (this.unsolicited && reservation) {
      this.askedBytes = Math.max(0, reservation.owedBytes) + reservation.missedBytes;
      this.askedSlots = owedSlots + reservation.missedSlots(mode);
    } else {
      const { grantOverheadBytes } = this.link.encapsulation;
      this.askedBytes = backlog.bytes + Math.max(0, rateRequest?.dueBytes ?? 0);
      this.askedSlots = this.askedBytes > 0 ? Math.ceil((this.askedBytes + grantOverheadBytes) / mode.bytesPerSlot) : 0;
    }
    const cappedSlots = Math.min(this.askedSlots, this.cap?.allowedSlots(frame, mode) ?? Infinity);
    this.dueSlots = outage ? 0 : Math.min(this.askedSlots, owedSlots);
    this.wantedSlots = outage ? 0 : Math.max(this.dueSlots, cappedSlots);
    this.grantedSlots = 0;
    this.reservedSlots = 0;

    const sinceNs = Math.min(nowNs, backlog.bytes > 0 ? backlog.oldestNs : nowNs, rateRequest?.shortSinceNs ?? nowNs);
    demand.wantedSlots = this.wantedSlots;
    demand.grantedSlots = 0;
    demand.backlogBytes = Math.ceil(this.askedBytes);
    demand.waitedMs = (nowNs - sinceNs) / NS_PER_MS;
    demand.bytesPerSlot = mode.bytesPerSlot;
    demand.codingRate = mode.codingRate;
    demand.mode = mode.name;
    demand.slotCost = this.book.slotCost;
  }

  /** Enters what it holds of the frame, and returns that as a grant if it is anything. */
  settle(frame: number): Grant | undefined {
    const { flow, grantedSlots: slots, reservation } = this;
    const { mode, cap } = this.book;
    this.rateRequest?.pay(slots, mode.bytesPerSlot);
    reservation?.pay(slots, mode);
    if (!this.unsolicited && slots === this.askedSlots) reservation?.lapse(frame + 1);
    if (slots === 0) return undefined;

    const capacityBytes = slots * mode.bytesPerSlot;
    const byVolume = this.backlog.bytes > 0;
    const answeredBytes = byVolume ? this.backlog.answer(capacityBytes, this.link.encapsulation) : 0;
    const charged = this.capped || this.cap !== undefined || this.floors.length > 0;
    const chargedBytes = !charged ? 0 : this.ipBytesIn(byVolume ? answeredBytes : capacityBytes);
    this.answeredBytes += answeredBytes;
    this.cap?.charge(chargedBytes);
    cap?.charge(chargedBytes);
    for (const floor of this.floors) floor.charge(this, chargedBytes);
    for (const shared of this.caps) shared.charge(chargedBytes);
    const steadySlots = this.unsolicited && reservation ? Math.min(slots, reservation.steadySlots(mode)) : 0;
    return {
      flow,
      mode,
      slots,
      steadySlots,
      answeredBytes,
      chargedBytes,
      partial: this.backlog.bytes > 0,
      free: false,
    };
  }

  private ipBytesIn(linkBytes: number): number {
    const { expansion, meanBytes, meanCostBytes } = this.flow.setup.packets;
    if (this.reservation?.rate.aligned) return (Math.min(this.askedBytes, linkBytes) * meanBytes) / meanCostBytes;
    return linkBytes / expansion;
  }
}
