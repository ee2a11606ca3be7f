import type { Host, Relay, TerminalPlan } from '../../../sim/link.ts';
import { grantedSlots } from '../mac.ts';
import type { BurstOrder, Rotation } from '../order.ts';
import type { Bursts, DataChannels } from './bursts.ts';
import type { MeshFrame } from './frame.ts';
import { HeldPackets } from './held-packets.ts';

/** One node sends at a time, the deepest first, so that a packet can cross all its hops in the frame that books them. */
export class SharedChannel implements DataChannels {
  private readonly held: HeldPackets;
  private readonly order: BurstOrder;
  private readonly bursts: Bursts;
  private readonly frame: MeshFrame;

  constructor(host: Host, relays: Rotation, order: BurstOrder, bursts: Bursts, frame: MeshFrame) {
    this.order = order;
    this.bursts = bursts;
    this.frame = frame;
    this.held = new HeldPackets(host, relays);
  }

  hear(relay: Relay): void {
    this.held.hear(relay);
  }

  plan(frame: number, schedule: () => void): void {
    this.held.grant(frame, 'overdue');
    schedule();
    this.held.grant(frame, 'all');
  }

  notePlan(terminalPlans: readonly TerminalPlan[]): void {
    for (const { grants } of terminalPlans) for (const grant of grants) this.held.noteGrant(grant);
  }

  transmit(frame: number, terminalPlans: readonly TerminalPlan[]): void {
    this.held.noteAired(frame);
    let nextSlot = 0;
    for (const terminalPlan of this.order.sortBursts(terminalPlans)) {
      const dataSlots = grantedSlots(terminalPlan) + terminalPlan.relaySlots;
      this.bursts.schedule(frame, terminalPlan, 0, nextSlot, dataSlots, () => fill(terminalPlan, this.order));
      nextSlot += this.frame.guardSlots + dataSlots;
    }
  }
}

/**
 * Fills a station's burst, and returns the bytes used. The station's own flows keep to their own slots, since the relays
 * above are booked for no more. Behind a relay, a flow does not begin a packet in the padding of a requested grant: the
 * relay would have the whole packet to send in a later frame, and slots for only its last fragment.
 */
function fill(terminalPlan: TerminalPlan, order: BurstOrder): number {
  const { terminal, mode, grants, relaySlots } = terminalPlan;
  const relayed = terminal.parent !== undefined;
  const ownBytes = grantedSlots(terminalPlan) * mode.roomBytes;
  let usedBytes = 0;
  for (const { flow, slots, partial } of order.sortGrants(grants)) {
    const whole = relayed && !partial && !flow.setup.serviceClass.unsolicited;
    // If no whole packet fits, the grant carries a fragment. A flow whose grants are always too small would otherwise never send.
    usedBytes += flow.send(slots * mode.roomBytes, 0, whole) || flow.send(slots * mode.roomBytes);
  }
  usedBytes += terminal.lend(ownBytes - usedBytes, relayed);
  return usedBytes + (terminal.relay?.forward(ownBytes + relaySlots * mode.roomBytes - usedBytes) ?? 0);
}
