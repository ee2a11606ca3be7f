/** The far end of each hop: it puts packets together from their fragments, and delivers, relays or drops them. */

import type { World } from '../world.ts';
import type { Flow } from './flow.ts';
import type { Fragment } from './in-flight.ts';
import type { Terminal } from './terminal.ts';

export class Receiver {
  /** Packets that have lost a fragment and have more to come, by hop and flow. */
  private readonly damaged = new Set<number>();
  readonly flows: readonly Flow[];
  readonly terminals: readonly Terminal[];
  private readonly world: World;

  constructor(world: World, terminals: readonly Terminal[], flows: readonly Flow[]) {
    this.world = world;
    this.terminals = terminals;
    this.flows = flows;
  }

  /** A fragment has arrived, or would have, had the channel not destroyed it. Returns whether it delivered a packet. */
  settle(fragment: Readonly<Fragment>): boolean {
    const { timeline, delayParts } = this.world;
    timeline?.noteFragment(fragment, this.flows[fragment.flowId]);
    const lost = this.isDamaged(fragment);
    if (!fragment.last) return false;
    const { packetBytes: bytes, createdNs, queuedSinceNs, sentNs, receivedNs } = fragment;
    const flow = this.flows[fragment.flowId];
    const sender = this.terminals[fragment.senderId];
    const queuedNs = fragment.earlierWaitNs + (sentNs - queuedSinceNs);
    const relayed = sender === flow.terminal ? undefined : sender.relay?.tally;
    const moments = this.world.moments?.noteArrival(fragment, queuedNs, !lost && sender.parent !== undefined);
    if (lost) {
      relayed?.drop(queuedSinceNs, 'fade');
      flow.drop(receivedNs, createdNs, bytes, 'fade');
      return false;
    }
    relayed?.deliver(queuedSinceNs, sentNs - queuedSinceNs, receivedNs, bytes);
    const next = sender.parent?.relay;
    if (!next && moments) timeline?.cycles.deliver(flow, createdNs, queuedNs, receivedNs, moments);
    // Moments that were taken for the plots alone stay out of the events.
    if (!next) flow.deliver(createdNs, bytes, queuedNs, sentNs, receivedNs, delayParts && moments);
    else if (!next.store(flow, createdNs, bytes, queuedNs)) flow.drop(receivedNs, createdNs, bytes, 'relayFull');
    return !next;
  }

  /** The run is over. Counts the packets that are still in flight, or in a relay, as pending. */
  finish(): void {
    const { flows, terminals } = this;
    const { inFlight, timeline } = this.world;
    for (let fragment = inFlight.take(Infinity); fragment; fragment = inFlight.take(Infinity)) {
      timeline?.noteFragment(fragment, flows[fragment.flowId]);
      if (!fragment.last) continue;
      const [flow, sender] = [flows[fragment.flowId], terminals[fragment.senderId]];
      flow.tally.leavePending(fragment.createdNs);
      if (sender !== flow.terminal) sender.relay?.tally.leavePending(fragment.queuedSinceNs);
    }
    for (const { relay } of terminals) {
      relay?.eachPacket((flowId, createdNs, arrivedNs) => {
        flows[flowId].tally.leavePending(createdNs);
        relay.tally.leavePending(arrivedNs);
      });
    }
  }

  /** Whether this fragment, or an earlier one of its packet, was lost. */
  private isDamaged({ flowId, senderId, first, last, lost }: Readonly<Fragment>): boolean {
    const { damaged } = this;
    if (!lost && damaged.size === 0) return false;
    const key = senderId * this.flows.length + flowId;
    const isDamaged = lost || (!first && damaged.has(key));
    if (isDamaged && !last) damaged.add(key);
    else damaged.delete(key);
    return isDamaged;
  }
}
