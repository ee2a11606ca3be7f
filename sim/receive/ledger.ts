/**
 * What becomes of each packet. Every packet of every flow is entered here, and leaves by `deliver`, by `drop`, or by
 * `leavePending` as the run ends. Each tells the tallies, whatever watches the run, and the packet's stream.
 */

import type { DropCause } from '../contracts/events.ts';
import { type Arrival, NONE, type Packet } from '../contracts/packet.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type { Flow } from '../contracts/terminal.ts';
import { FlowTally } from '../statistics/tally.ts';
import { TallyTable } from '../statistics/tally-table.ts';
import type { StreamTable } from '../traffic/stream-table.ts';
import type { World } from '../world.ts';

/** The time that a packet has spent in queues, on all its hops, as it goes into a burst at `sentNs`. */
export function queuedNsOf({ earlierWaitNs, queuedSinceNs }: Readonly<Packet>, sentNs: number): number {
  return earlierWaitNs + (sentNs - queuedSinceNs);
}

export class Ledger {
  readonly tallies: TallyTable;
  /** By flow. */
  readonly flowTallies: readonly FlowTally[];
  /** By terminal, for relays. Such a tally counts a packet as made when it arrives, and as delivered at the next node. */
  readonly relayTallies: FlowTally[] = [];
  /** By flow: the delay beyond which `dropLate` drops a packet. Undefined if no flow has that key. */
  private readonly mostDelayNs: Float64Array | undefined;
  private listener: ((packet: Readonly<Packet>, arrival: Readonly<Arrival>) => void) | undefined = undefined;
  private readonly flows: readonly Flow[];
  private readonly streams: StreamTable;
  private readonly world: World;

  /** `setups` and `flows` are by id. The flows are not read before the run begins. */
  constructor(world: World, streams: StreamTable, setups: readonly FlowSetup[], flows: readonly Flow[]) {
    this.world = world;
    this.streams = streams;
    this.flows = flows;
    this.tallies = new TallyTable(new Float64Array(setups.map(({ deadlineNs }) => deadlineNs)), world.window);
    this.flowTallies = setups.map((_, flow) => new FlowTally(this.tallies, flow));
    this.mostDelayNs = setups.some(({ dropLate }) => dropLate)
      ? new Float64Array(setups.map(({ dropLate, deadlineNs }) => (dropLate ? deadlineNs : Infinity)))
      : undefined;
  }

  addRelay(terminal: number): FlowTally {
    this.relayTallies[terminal] = new FlowTally(new TallyTable(Float64Array.of(Infinity), this.world.window), 0);
    return this.relayTallies[terminal];
  }

  onDelivery(listener: NonNullable<Ledger['listener']>): void {
    this.listener = listener;
  }

  /** Whether `dropLate` drops the packet if it is received at this time. */
  isLate({ flow, createdNs }: Readonly<Packet>, receivedNs: number): boolean {
    return this.mostDelayNs !== undefined && receivedNs - createdNs > this.mostDelayNs[flow];
  }

  /** The packet comes to a queue that holds `aheadBytes`. */
  enter({ flow, createdNs, bytes, relay, queuedSinceNs }: Readonly<Packet>, aheadBytes: number): void {
    const { intervals, timeline, journal } = this.world;
    if (relay !== NONE) {
      this.relayTallies[relay].offer(queuedSinceNs, bytes);
      return;
    }
    this.tallies.offer(flow, createdNs, bytes);
    intervals?.offer(this.flows[flow], bytes);
    timeline?.count('offeredBytes', flow, createdNs, bytes);
    journal?.add('arrival', { timeNs: createdNs, ...this.flows[flow].label, bytes, aheadBytes });
  }

  /** The whole packet has crossed a hop. */
  crossHop({ relay, queuedSinceNs, bytes }: Readonly<Packet>, { sentNs, receivedNs }: Readonly<Arrival>): void {
    if (relay !== NONE) this.relayTallies[relay].deliver(queuedSinceNs, sentNs - queuedSinceNs, receivedNs, bytes);
  }

  /** The packet has reached the hub or base station, and its turn has come. `arrival` is of the burst that completed it. */
  deliver(packet: Readonly<Packet>, arrival: Readonly<Arrival>): void {
    const { flow, createdNs, bytes } = packet;
    const { sentNs, receivedNs } = arrival;
    if (this.isLate(packet, receivedNs)) {
      this.drop(packet, 'late', receivedNs);
      return;
    }
    const { journal, timeline, intervals, moments } = this.world;
    this.tallies.deliver(flow, createdNs, queuedNsOf(packet, sentNs), receivedNs, bytes);
    this.streams.sourceOf(packet)?.delivered?.(packet, receivedNs);
    this.listener?.(packet, arrival);
    if (journal || timeline || intervals || moments) this.showDelivery(packet, arrival);
  }

  drop(packet: Readonly<Packet>, cause: DropCause, timeNs: number): void {
    const { flow, createdNs, bytes, relay, queuedSinceNs } = packet;
    const { intervals, journal, moments } = this.world;
    this.flowTallies[flow].drop(createdNs, cause);
    if (relay !== NONE) this.relayTallies[relay].drop(queuedSinceNs, cause);
    this.streams.sourceOf(packet)?.lost?.(packet);
    moments?.take(packet);
    intervals?.drop(this.flows[flow]);
    journal?.add('drop', { timeNs, ...this.flows[flow].label, bytes, createdNs, cause });
  }

  leavePending({ flow, createdNs, relay, queuedSinceNs }: Readonly<Packet>): void {
    this.flowTallies[flow].leavePending(createdNs);
    if (relay !== NONE) this.relayTallies[relay].leavePending(queuedSinceNs);
  }

  private showDelivery(packet: Readonly<Packet>, { sentNs, receivedNs }: Readonly<Arrival>): void {
    const { journal, timeline, intervals, delayParts } = this.world;
    const { createdNs, bytes } = packet;
    const flow = this.flows[packet.flow];
    const queuedNs = queuedNsOf(packet, sentNs);
    const followed = this.world.moments?.take(packet);
    // Random access has no cycle to follow. Only `--explain` puts moments into the events: those sampled for plots stay out.
    const moments = delayParts && (followed ?? { cycle: undefined, burstNs: sentNs });
    intervals?.deliver(flow, bytes, queuedNs, receivedNs - createdNs);
    delayParts?.deliver(packet.flow, createdNs, queuedNs, receivedNs, moments);
    timeline?.count('receivedBytes', packet.flow, receivedNs, bytes);
    if (followed) timeline?.cycles.deliver(flow, createdNs, queuedNs, receivedNs, followed);
    journal?.add('packet', {
      timeNs: receivedNs,
      ...flow.label,
      bytes,
      createdNs,
      sentNs,
      queuedNs,
      ...(moments && { moments }),
    });
  }
}
