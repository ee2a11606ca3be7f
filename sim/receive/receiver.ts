import type { Fragment } from '../contracts/packet.ts';
import type { World } from '../world.ts';
import type { Delivery } from './delivery.ts';
import { InFlight } from './in-flight.ts';

/** A burst is received before any other event of the same time, so a relay's burst that starts then can carry its packets. */
const RECEPTION_PRIORITY = -10;

/** Keeps each fragment in flight until its burst has arrived, and then hands it to its flow's delivery. */
export class Receiver {
  /**
   * While this is false, only a packet's last fragment need be posted. It becomes true for good once a fragment may be
   * lost, or something counts what each burst brought.
   */
  wantsEveryFragment: boolean;
  hasDestroyed = false;
  private readonly inFlight = new InFlight();
  /** By flow. */
  private readonly deliveries: Delivery[] = [];
  /** By flow: 1 if something must act as soon as one of its fragments has arrived, and 1 in the other if only a last one. */
  private readonly awaitsFragments: Uint8Array;
  private readonly awaitsPackets: Uint8Array;
  /** The time of the reception that was last scheduled, so that one burst needs only one event. */
  private lastEventNs = Number.NaN;
  private listener: ((fragment: Readonly<Fragment>) => void) | undefined = undefined;
  private readonly world: World;

  constructor(world: World, flows: number) {
    this.world = world;
    this.wantsEveryFragment = !world.link.neverLosesBursts || world.timeline !== undefined;
    this.awaitsFragments = new Uint8Array(flows);
    this.awaitsPackets = new Uint8Array(flows);
  }

  /**
   * Adds the next flow, in order of id. What is `awaited` is received at the moment that it arrives. All else is received
   * later, with the rest of its frame, which saves an event.
   */
  addFlow(delivery: Delivery, awaited: 'fragments' | 'packets' | undefined): void {
    const flow = this.deliveries.push(delivery) - 1;
    this.awaitsFragments[flow] = Number(awaited === 'fragments');
    this.awaitsPackets[flow] = Number(awaited !== undefined);
  }

  onFragment(listener: (fragment: Readonly<Fragment>) => void): void {
    this.listener = listener;
  }

  /** The fragment is in a granted burst that starts now. */
  post(fragment: Readonly<Fragment>): void {
    const { packet, last, receivedNs } = fragment;
    const { kernel } = this.world;
    this.inFlight.post(fragment);
    if (!(last ? this.awaitsPackets : this.awaitsFragments)[packet.flow]) return;
    if (receivedNs === this.lastEventNs && receivedNs > kernel.nowNs) return;
    this.lastEventNs = receivedNs;
    kernel.schedule(receivedNs, this.receive, RECEPTION_PRIORITY);
  }

  /** The sender's burst that is to arrive at `receivedNs` will not be decoded. */
  destroy(senderId: number, receivedNs: number): void {
    const { nowNs } = this.world.kernel;
    if (this.world.link.neverLosesBursts)
      this.world.blameLink('it says that it neverLosesBursts, and called loseBurst()');
    if (receivedNs <= nowNs)
      throw new RangeError(`cannot lose a burst that arrived at ${receivedNs} ns when the time is ${nowNs} ns`);
    this.hasDestroyed = true;
    this.inFlight.destroy(senderId, receivedNs);
  }

  /** Settles every fragment that has arrived. */
  readonly receive = (): void => {
    const { inFlight } = this;
    const { kernel, timeline } = this.world;
    for (let fragment = inFlight.take(kernel.nowNs); fragment; fragment = inFlight.take(kernel.nowNs)) {
      timeline?.noteFragment(fragment);
      this.settle(fragment);
    }
  };

  /** The fate of a fragment's burst is known. Under random access, that is when its block is decoded. */
  readonly settle = (fragment: Readonly<Fragment>): void => {
    this.listener?.(fragment);
    this.deliveries[fragment.packet.flow].receive(fragment);
  };

  /** The run is over. Counts the packets that have been sent and not handed on as pending. */
  finish(): void {
    const { inFlight, deliveries } = this;
    for (let fragment = inFlight.take(Infinity); fragment; fragment = inFlight.take(Infinity)) {
      this.world.timeline?.noteFragment(fragment);
      deliveries[fragment.packet.flow].leaveInFlight?.(fragment);
    }
    for (const delivery of deliveries) delivery.finish?.();
  }
}
