/** The far end of each hop: it puts packets together from their fragments, and delivers, relays or drops them. */

import type { Terminals } from '../terminal/create-terminals.ts';
import type { Flow } from '../terminal/flow.ts';
import type { FlowTable } from '../terminal/flow-table.ts';
import type { Terminal } from '../terminal/terminal.ts';
import type { World } from '../world.ts';
import type { Fragment } from './in-flight.ts';

export class Receiver {
  /** Packets that have lost a fragment and have more to come, by hop and flow. */
  private readonly damaged = new Set<number>();
  private readonly flows: readonly Flow[];
  private readonly terminals: readonly Terminal[];
  private readonly table: FlowTable;
  private readonly hasRelays: boolean;
  private readonly world: World;

  constructor(world: World, { terminals, flows, table }: Terminals) {
    this.world = world;
    this.terminals = terminals;
    this.flows = flows;
    this.table = table;
    this.hasRelays = terminals.some(({ relay }) => relay);
  }

  /** A fragment has arrived, or would have, had the channel not destroyed it. Returns whether it delivered a packet. */
  settle(fragment: Readonly<Fragment>): boolean {
    this.world.timeline?.noteFragment(fragment);
    const lost = (fragment.lost || this.damaged.size > 0) && this.isDamaged(fragment);
    return fragment.last && this.settlePacket(fragment, lost);
  }

  private readonly settlePacket = (fragment: Readonly<Fragment>, lost: boolean): boolean => {
    const { table, world } = this;
    const { flowId, senderId, packetBytes: bytes, createdNs, queuedSinceNs, sentNs, receivedNs } = fragment;
    const queuedNs = fragment.earlierWaitNs + (sentNs - queuedSinceNs);
    const relayTally = senderId === table.terminalOf[flowId] ? undefined : this.terminals[senderId].relay?.tally;
    const nextRelay = this.hasRelays ? this.terminals[senderId].parent?.relay : undefined;
    const moments = world.moments?.noteArrival(fragment, queuedNs, !lost && nextRelay !== undefined);
    if (lost) {
      relayTally?.drop(queuedSinceNs, 'fade');
      table.drop(flowId, receivedNs, createdNs, bytes, 'fade');
      return false;
    }
    relayTally?.deliver(queuedSinceNs, sentNs - queuedSinceNs, receivedNs, bytes);
    if (nextRelay) {
      const stored = nextRelay.store(this.flows[flowId], createdNs, bytes, queuedNs);
      if (!stored) table.drop(flowId, receivedNs, createdNs, bytes, 'relayFull');
      return false;
    }
    if (moments) world.timeline?.cycles.deliver(this.flows[flowId], createdNs, queuedNs, receivedNs, moments);
    // Only `--explain` puts moments into the events. Those sampled for the plots stay out.
    table.deliver(flowId, createdNs, bytes, queuedNs, sentNs, receivedNs, world.delayParts && moments);
    return true;
  };

  /** The run is over. Counts the packets that are still in flight, or in a relay, as pending. */
  finish(): void {
    const { flows, terminals } = this;
    const { inFlight, timeline } = this.world;
    for (let fragment = inFlight.take(Infinity); fragment; fragment = inFlight.take(Infinity)) {
      timeline?.noteFragment(fragment);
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
    const key = senderId * this.flows.length + flowId;
    const isDamaged = lost || (!first && damaged.has(key));
    if (isDamaged && !last) damaged.add(key);
    else damaged.delete(key);
    return isDamaged;
  }
}
