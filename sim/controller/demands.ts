import { OUTAGE } from '../channel/channel.ts';
import type { Need } from '../contracts/controller.ts';
import { IdSet } from '../kernel/id-set.ts';
import { bytesIn } from '../kernel/units.ts';
import type { Message } from './inbox.ts';
import type { Parts } from './parts.ts';
import { RateRequest } from './rate-request.ts';
import { Reservation } from './reservation.ts';
import { VolumeRequests } from './volume-requests.ts';

/** Keeps a count of slots within a typed array's whole numbers. No frame comes near it. */
const MOST_SLOTS = 2 ** 30;

/** What each flow wants, as the controller knows it. It learns from messages alone, and never looks at a queue. */
export class Demands {
  /** The flows that are not idle. An idle one is forgotten until its next request. */
  readonly active: IdSet;
  readonly volumes: VolumeRequests;
  /** By flow, for those with a `minRate`. */
  readonly reservations: readonly (Reservation | undefined)[];
  /** By flow: 1 if its reservation is granted without a request. */
  readonly unsolicited: Uint8Array;
  /** By flow: what it asks of the frame being planned, and the part of that which its reservation is due. */
  readonly askedBytes: Float64Array;
  readonly askedSlots: Int32Array;
  readonly dueSlots: Int32Array;
  private readonly rates: (RateRequest | undefined)[];
  private readonly parts: Parts;

  constructor(parts: Parts) {
    const { link, modes } = parts;
    const { flows } = parts.topology;
    let reserved = 0;
    this.parts = parts;
    this.active = new IdSet(flows.length);
    this.volumes = new VolumeRequests(flows.length, link.encapsulation);
    this.reservations = flows.map(({ setup, terminal }) =>
      setup.minBps > 0 ? new Reservation(setup, link, modes.mode[terminal.id], reserved++) : undefined,
    );
    this.rates = flows.map(() => undefined);
    this.unsolicited = Uint8Array.from(flows, ({ setup }) => Number(setup.serviceClass.unsolicited === true));
    this.askedBytes = new Float64Array(flows.length);
    this.askedSlots = new Int32Array(flows.length);
    this.dueSlots = new Int32Array(flows.length);
    for (const { id } of flows) if (this.unsolicited[id]) this.active.add(id);
  }

  /** A message has arrived, in time for this frame. */
  read({ flowId: flow, kind, amount, arrivesNs, airedBytes }: Readonly<Message>, frame: number, nowNs: number): void {
    const { link } = this.parts;
    const reservation = this.reservations[flow];
    if (kind === 'incremental') {
      this.volumes.add(flow, arrivesNs, amount);
    } else if (kind === 'aggregate') {
      this.volumes.replace(flow, arrivesNs, amount, airedBytes);
    } else if (kind === 'rate') {
      this.rates[flow] ??= new RateRequest(link.schedulingLatencyNs);
      this.rates[flow].replace(bytesIn(link.frameNs, amount), nowNs + (link.rateLifetimeNs ?? Infinity));
    } else if (kind === 'grantSize') {
      reservation?.resize(amount);
    } else if (kind === 'slip') {
      reservation?.slip(amount);
    } else {
      reservation?.miss(amount);
    }
    if (this.active.has(flow)) return;
    this.active.add(flow);
    reservation?.lapse(frame);
  }

  /** Works out what an active flow wants of the frame being planned. */
  open(flow: number, nowNs: number): void {
    const { link, topology, modes, caps, allocation } = this.parts;
    const terminal = topology.terminalOf[flow];
    const mode = modes.mode[terminal];
    const reservation = this.reservations[flow];
    const rate = this.rates[flow];
    reservation?.accrue(allocation.frame);
    rate?.accrue(nowNs);
    const owedSlots = reservation ? reservation.rate.slotsFor(reservation.owedBytes, mode) : 0;
    let askedSlots = 0;
    if (reservation && this.unsolicited[flow]) {
      this.askedBytes[flow] = Math.max(0, reservation.owedBytes) + reservation.missedBytes;
      askedSlots = owedSlots + reservation.missedSlots(mode);
    } else {
      const bytes = this.volumes.bytes[flow] + (rate ? Math.max(0, rate.dueBytes) : 0);
      this.askedBytes[flow] = bytes;
      if (bytes > 0) askedSlots = Math.ceil((bytes + link.encapsulation.grantOverheadBytes) / mode.bytesPerSlot);
    }
    askedSlots = Math.min(askedSlots, MOST_SLOTS);
    const cappedSlots = caps.covers[flow] ? Math.min(askedSlots, caps.flowSlots(flow)) : askedSlots;
    const dueSlots = modes.outage[terminal] ? 0 : Math.min(askedSlots, owedSlots);
    this.askedSlots[flow] = askedSlots;
    this.dueSlots[flow] = dueSlots;
    allocation.want(flow, modes.outage[terminal] ? 0 : Math.max(dueSlots, cappedSlots));
  }

  /** Since when the flow has been waiting for the oldest part of what it asks. */
  sinceNs(flow: number, nowNs: number): number {
    const { volumes } = this;
    const volumeNs = volumes.bytes[flow] > 0 ? volumes.oldestNs[flow] : nowNs;
    return Math.min(nowNs, volumeNs, this.rates[flow]?.oldestNs ?? nowNs);
  }

  /** Takes the flow's slots in this frame off what it wants. Returns the bytes asked for by volume that they answer. */
  pay(flow: number): number {
    const { topology, modes, allocation } = this.parts;
    const mode = modes.mode[topology.terminalOf[flow]];
    const slots = allocation.grantedSlots[flow];
    const reservation = this.reservations[flow];
    this.rates[flow]?.pay(slots, mode.bytesPerSlot);
    if (reservation) {
      reservation.pay(slots, mode);
      if (!this.unsolicited[flow] && slots === this.askedSlots[flow]) reservation.lapse(allocation.frame + 1);
    }
    return slots > 0 && this.volumes.bytes[flow] > 0 ? this.volumes.answer(flow, slots * mode.bytesPerSlot) : 0;
  }

  /** Forgets the flow if it now wants nothing. */
  restIfIdle(flow: number): void {
    if (this.volumes.bytes[flow] > 0 || this.unsolicited[flow] || this.rates[flow]?.bytesPerFrame) return;
    this.active.delete(flow);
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
}
