import { IdSet } from '../../containers/id-set.ts';
import { MOST_SLOTS, type Mode } from '../../contracts/air-interface.ts';
import { OUTAGE } from '../../contracts/channel.ts';
import type { Need, Repayment } from '../../contracts/controller.ts';
import { longestLatencyNs } from '../../contracts/protocol.ts';
import type { Demand } from '../../contracts/scheduler.ts';
import { type FlowSetup, standingBps } from '../../contracts/setup.ts';
import { bytesIn } from '../../kernel/units.ts';
import type { Message } from '../hear/inbox.ts';
import { RateRequest } from '../hear/rate-request.ts';
import { VolumeRequests } from '../hear/volume-requests.ts';
import { Debts } from '../reservations/debts.ts';
import { inNameOrder } from '../reservations/name-order.ts';
import { Reservation } from '../reservations/reservation.ts';
import { ReservedRate } from '../reservations/reserved-rate.ts';
import { Resizing } from '../reservations/resizing.ts';
import type { Parts } from '../slots/parts.ts';

function slotsFor(bytes: number, overheadBytes: number, { bytesPerSlot }: Mode): number {
  return bytes > 0 ? Math.ceil((bytes + overheadBytes) / bytesPerSlot) : 0;
}

/**
 * What each flow wants, as the controller knows it. The controller learns from messages alone, and never looks at a
 * queue.
 */
export class Demands {
  /** The flows that want something. An idle flow is left out until its next request. */
  readonly active: IdSet;
  readonly volumes: VolumeRequests;
  /** By flow, for those with a `minRate`. A flow with `calls` has a reservation only during a call. */
  readonly reservations: (Reservation | undefined)[];
  /** By flow: 1 if its reservation is granted without a request. */
  readonly unsolicited: Uint8Array;
  /** By flow: the link bytes that it asks of the frame being planned. */
  readonly askedBytes: Float64Array;
  /** By flow: the same demand in slots, before any cap or outage. */
  readonly askedSlots: Int32Array;
  /** By flow: the part of `askedSlots` that is due to its reservation. */
  readonly dueSlots: Int32Array;
  readonly debts: Debts;
  /** By flow: what its latest grant is to repay, if the flow has a debt. */
  readonly repayments: (Repayment | undefined)[];
  /** By flow: the changes that it has asked for to its unsolicited grants. Made on the first such request. */
  private readonly resizings: (Resizing | undefined)[];
  /** By flow: its rate request (RBDC). Made on the first such request. */
  private readonly rates: (RateRequest | undefined)[];
  /**
   * By flow: 1 if it has asked only for volumes, has no reservation or cap, and may fragment its packets. Most flows
   * are like this, and take a shorter path through each frame.
   */
  readonly volumeOnly: Uint8Array;
  /** Flows with the same setup share one `ReservedRate`. */
  private readonly reservedRates = new Map<FlowSetup, ReservedRate>();
  private reservationsMade = 0;
  private readonly parts: Parts;

  constructor(parts: Parts) {
    const { link } = parts;
    const { flows } = parts.topology;
    this.parts = parts;
    this.active = new IdSet(flows.length);
    this.volumes = new VolumeRequests(flows.length, link.encapsulation);
    this.volumeOnly = new Uint8Array(
      flows.map(({ id, setup }) => Number(setup.minBps === 0 && !parts.caps.covers[id] && !parts.whole?.covers[id])),
    );
    this.reservations = flows.map(() => undefined);
    for (const { id } of inNameOrder(flows.filter(({ setup }) => standingBps(setup) > 0)))
      this.reservations[id] = this.createReservation(id, 0);
    this.debts = new Debts(parts, this.reservations);
    this.repayments = flows.map(() => undefined);
    this.resizings = flows.map(() => undefined);
    this.rates = flows.map(() => undefined);
    this.unsolicited = new Uint8Array(flows.map(({ setup }) => Number(setup.serviceClass.unsolicited === true)));
    this.askedBytes = new Float64Array(flows.length);
    this.askedSlots = new Int32Array(flows.length);
    this.dueSlots = new Int32Array(flows.length);
    for (const { id } of flows) if (this.isStanding(id)) this.active.add(id);
  }

  /** A call of the flow's has been admitted, from this frame on. */
  reserve(flow: number, frame: number): void {
    if (this.parts.topology.flows[flow].setup.minBps === 0) return;
    this.reservations[flow] = this.createReservation(flow, frame);
    this.debts.noteReserved(flow);
    if (this.unsolicited[flow]) this.active.add(flow);
  }

  /** The flow's call is over. */
  release(flow: number): void {
    this.reservations[flow] = undefined;
    this.resizings[flow] = undefined;
    this.repayments[flow] = undefined;
    this.debts.noteReleased(flow);
    if (this.active.has(flow)) this.restIfIdle(flow);
  }

  /** Applies a message that has arrived in time for this frame. */
  read(message: Readonly<Message>, frame: number, nowNs: number): void {
    const { flowId: flow, kind, amount } = message;
    const { link } = this.parts;
    const reservation = this.reservations[flow];
    if (kind === 'silence') {
      if (reservation) this.debts.noteSilence(flow, amount);
      return;
    }
    this.debts.noteHeard(flow);
    if (kind === 'incremental') {
      this.volumes.add(message, amount);
    } else if (kind === 'aggregate') {
      this.volumes.replace(message);
      this.parts.whole?.noteTotal(flow, amount);
    } else if (kind === 'rate') {
      this.volumeOnly[flow] = 0;
      this.rates[flow] ??= new RateRequest(longestLatencyNs(link, this.parts.topology.flows[flow].terminal.setup));
      this.rates[flow].replace(bytesIn(link.frameNs, amount), nowNs + (link.rateLifetimeNs ?? Infinity));
    } else if (reservation && this.unsolicited[flow]) {
      const { bufferBytes, packets } = this.parts.topology.flows[flow].setup;
      this.resizings[flow] ??= new Resizing(reservation, (bufferBytes * packets.meanCostBytes) / packets.meanBytes);
      if (kind === 'grantSize') this.resizings[flow].resize(amount);
      else this.resizings[flow].slip(amount);
    }
    this.wake(flow, frame);
  }

  /** Makes the flow active, since it has a request or a grant ahead for this frame. */
  wake(flow: number, frame: number): void {
    if (this.active.has(flow)) return;
    this.active.add(flow);
    this.reservations[flow]?.lapse(frame);
  }

  /** Works out what the active flows want of the frame being planned. */
  open(active: Int32Array, nowNs: number): void {
    const { link, topology, modes, allocation } = this.parts;
    const { volumeOnly, volumes, askedBytes, askedSlots } = this;
    const { grantOverheadBytes } = link.encapsulation;
    for (let index = 0; index < active.length; index++) {
      const flow = active[index];
      if (!volumeOnly[flow]) {
        this.openFlow(flow, nowNs);
        continue;
      }
      const terminal = topology.terminalOf[flow];
      const bytes = volumes.bytes[flow];
      const slots = Math.min(slotsFor(bytes, grantOverheadBytes, modes.mode[terminal]), MOST_SLOTS);
      askedBytes[flow] = bytes;
      askedSlots[flow] = slots;
      allocation.want(flow, modes.outage[terminal] ? 0 : slots);
    }
  }

  /** As `open`, for one flow that is not `volumeOnly`. */
  private readonly openFlow = (flow: number, nowNs: number): void => {
    const { link, topology, modes, caps, allocation } = this.parts;
    const whole = this.parts.whole?.covers[flow] ? this.parts.whole : undefined;
    const terminal = topology.terminalOf[flow];
    const mode = modes.mode[terminal];
    const reservation = this.reservations[flow];
    const rate = this.rates[flow];
    if (reservation) {
      const resizing = this.resizings[flow];
      const lots = reservation.accrue(allocation.frame, resizing?.sizeBytes);
      resizing?.noteEarned(lots);
    }
    rate?.accrue(nowNs);
    const owedSlots = reservation ? reservation.rate.slotsFor(reservation.owedBytes, mode) : 0;
    let askedSlots = 0;
    if (reservation && this.unsolicited[flow]) {
      const extraBytes = this.extraBytes(flow);
      this.askedBytes[flow] = Math.max(0, reservation.owedBytes) + extraBytes;
      askedSlots = whole
        ? reservation.rate.slotsFor(reservation.rate.roundUp(reservation.owedBytes) + extraBytes, mode)
        : owedSlots + reservation.slotsForExtra(extraBytes, mode);
    } else {
      const bytes = this.volumes.bytes[flow] + (rate ? Math.max(0, rate.dueBytes) : 0);
      this.askedBytes[flow] = bytes;
      if (bytes > 0)
        askedSlots = whole?.slotsFor(flow, bytes) ?? slotsFor(bytes, link.encapsulation.grantOverheadBytes, mode);
    }
    askedSlots = Math.min(askedSlots, MOST_SLOTS);
    let cappedSlots = caps.covers[flow] ? Math.min(askedSlots, caps.flowSlots(flow)) : askedSlots;
    if (whole && cappedSlots < askedSlots) cappedSlots = Math.min(askedSlots, whole.roundUp(flow, cappedSlots));
    const cutOff = modes.outage[terminal] || whole?.tooLarge[flow];
    const dueSlots = cutOff ? 0 : Math.min(askedSlots, owedSlots);
    this.askedSlots[flow] = askedSlots;
    this.dueSlots[flow] = dueSlots;
    allocation.want(flow, cutOff ? 0 : Math.max(dueSlots, cappedSlots));
  };

  kindOf(flow: number): Demand['kind'] {
    if (this.unsolicited[flow]) return this.debts.bytesOf(flow) > 0 ? 'owed' : 'reserved';
    return this.rates[flow] && this.volumes.bytes[flow] === 0 ? 'rate' : 'volume';
  }

  /** How long the flow has been waiting for the oldest part of what it asks. */
  waitedNs(flow: number, nowNs: number): number {
    const { volumes } = this;
    const reservation = this.unsolicited[flow] ? this.reservations[flow] : undefined;
    if (reservation) {
      // An unsolicited flow sends no requests, so its wait is the time that its arrears took to arrive at the reserved
      // rate.
      const { grantBytes, bytesPerFrame } = reservation.rate;
      const behindBytes = Math.max(0, reservation.owedBytes - grantBytes) + this.extraBytes(flow);
      return (behindBytes / bytesPerFrame) * this.parts.link.frameNs;
    }
    const volumeNs = volumes.bytes[flow] > 0 ? volumes.oldestNs[flow] : nowNs;
    return nowNs - Math.min(nowNs, volumeNs, this.rates[flow]?.oldestNs ?? nowNs);
  }

  /** Whether the flow's unsolicited grants go on. */
  isStanding(flow: number): boolean {
    return (
      this.unsolicited[flow] === 1 && this.reservations[flow] !== undefined && this.resizings[flow]?.sizeBytes !== 0
    );
  }

  /** After `pay`: whether the flow still wants something of a later frame. */
  wantsMore(flow: number): boolean {
    const reservation = this.unsolicited[flow] ? this.reservations[flow] : undefined;
    return reservation ? reservation.owedBytes > 0 || this.extraBytes(flow) > 0 : this.volumes.bytes[flow] > 0;
  }

  /**
   * Subtracts the flow's slots in this frame from what it wants. Returns the bytes of volume requests that the slots
   * answer.
   */
  pay(flow: number): number {
    const { topology, modes, allocation, whole } = this.parts;
    const mode = modes.mode[topology.terminalOf[flow]];
    const slots = allocation.grantedSlots[flow];
    const reservation = this.reservations[flow];
    this.rates[flow]?.pay(slots, mode.bytesPerSlot);
    if (reservation) this.payReservation(flow, reservation, slots, mode);
    const { volumes } = this;
    // Slots granted ahead carry the oldest packets too, so they answer volume requests. They do not count towards a
    // rate or a reservation.
    const allSlots = slots + allocation.aheadSlots[flow];
    if (allSlots === 0 || volumes.bytes[flow] <= 0) return 0;
    if (whole?.covers[flow]) return volumes.answerBytes(flow, whole.answeredBytes(flow, allSlots, volumes.bytes[flow]));
    return volumes.answer(flow, allSlots * mode.bytesPerSlot);
  }

  /** Takes the flow out of `active` if it now wants nothing. */
  restIfIdle(flow: number): void {
    if (this.volumes.bytes[flow] > 0 || this.rates[flow]?.bytesPerFrame) return;
    if (this.unsolicited[flow] && this.reservations[flow]) return;
    this.active.delete(flow);
    this.askedBytes[flow] = 0;
    this.askedSlots[flow] = 0;
    this.dueSlots[flow] = 0;
    this.parts.allocation.want(flow, 0);
  }

  /** The link bytes that each flow would take of a frame with room for all. */
  needs(): Need[] {
    const { link, topology } = this.parts;
    return Array.from(this.active.list(), (id): Need => {
      const flow = topology.flows[id];
      const { maxBps, packets } = flow.setup;
      const reservedBytes = this.reservations[id]?.rate.bytesPerFrame ?? 0;
      const capBytes = bytesIn(link.frameNs, Math.min(maxBps, flow.terminal.setup.maxBps)) * packets.expansion;
      const askedBytes = this.volumes.bytes[id] + (this.rates[id]?.bytesPerFrame ?? 0);
      const bytes = this.unsolicited[id] ? reservedBytes : Math.min(capBytes, askedBytes);
      return { flow, modeIndex: flow.terminal.reportedModeIndex, bytes, reservedBytes: Math.min(bytes, reservedBytes) };
    }).filter(({ modeIndex, bytes }) => modeIndex !== OUTAGE && bytes > 0);
  }

  private createReservation(flow: number, firstFrame: number): Reservation {
    const { link, topology, modes } = this.parts;
    const { setup, terminal } = topology.flows[flow];
    const rate = this.reservedRates.get(setup) ?? new ReservedRate(setup, link);
    this.reservedRates.set(setup, rate);
    return new Reservation(rate, modes.mode[terminal.id], this.reservationsMade++, firstFrame);
  }

  /**
   * What an unsolicited flow wants beyond its reservation. Its debt and its station's request describe the same queue,
   * so the larger counts, and not their sum.
   */
  private extraBytes(flow: number): number {
    return Math.max(this.debts.bytesOf(flow), this.resizings[flow]?.extraBytes ?? 0);
  }

  /** Divides the flow's slots between what its reservation is due and what it wants beyond that. */
  private payReservation(flow: number, reservation: Reservation, slots: number, mode: Mode): void {
    const { owedBytes } = reservation;
    const behind = this.debts.bytesOf(flow) > 0 || (this.unsolicited[flow] === 1 && this.extraBytes(flow) > 0);
    const { whole } = this.parts;
    let extraBytes: number;
    if (whole?.covers[flow]) {
      const bytes = whole.carriedBytes(flow, slots);
      extraBytes = behind ? Math.max(0, bytes - reservation.rate.roundUp(owedBytes)) : 0;
      reservation.payWhole(bytes - extraBytes);
    } else {
      const extraSlots = behind ? Math.max(0, slots - this.dueSlots[flow]) : 0;
      extraBytes = reservation.bytesInExtra(extraSlots, mode);
      reservation.pay(slots - extraSlots, mode);
    }
    this.resizings[flow]?.pay(extraBytes);
    const dueBytes = Math.min(
      owedBytes - reservation.owedBytes,
      this.unsolicited[flow] ? Infinity : this.askedBytes[flow],
    );
    this.repayments[flow] = slots > 0 ? this.debts.promise(flow, dueBytes, extraBytes) : undefined;
    if (!this.unsolicited[flow] && slots === this.askedSlots[flow]) reservation.lapse(this.parts.allocation.frame + 1);
  }
}
