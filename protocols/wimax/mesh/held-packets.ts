/**
 * A grant books slots for its relays in the same frame, but a relay forwards a packet only once it has all of it. On a
 * shared channel, a packet that reached the relay in fragments over several frames, or that a lost schedule left behind,
 * therefore needs slots of its own. The base station learns of such packets from the relays' messages, a round late, so it
 * also predicts them from its own grants.
 */

import type { Grant } from '../../../sim/contracts/controller.ts';
import type { Host } from '../../../sim/contracts/protocol.ts';
import type { Flow, Relay, Terminal } from '../../../sim/contracts/terminal.ts';
import { sureToCarry } from '../../../sim/controller/volume-requests.ts';
import type { Rotation } from '../order.ts';

/** What the base station believes that a relay holds, in link bytes. */
interface Holding {
  readonly relay: Terminal;
  bytes: number;
  /** The part of `bytes` that is granted ahead of the scheduler. The rest gets the slots that the scheduler leaves. */
  overdueBytes: number;
  /** Granted so far. Once all that the relay holds has been granted, its parent is taken to hold this much more. */
  grantedBytes: number;
  /** How much the frames that are planned, but not yet on the air, will take off what the relay holds. */
  plannedBytes: number;
  /** The flows that `bytes` counts a predicted packet for. Each counts once, however often its grants repeat. */
  readonly predicted: Set<Flow>;
}

/** Packets that a flow's grants may have left at its relays. */
interface Remnant {
  readonly flow: Flow;
  /** On all the relays together, in link bytes. */
  readonly mostBytes: number;
  /** Whether they go ahead of the scheduler. */
  readonly overdue: boolean;
}

export class HeldPackets {
  private readonly holdings: ReadonlyMap<Terminal | undefined, Holding>;
  /** For each flow whose last grant was partial, and so may have ended inside a packet: the bytes of that run of grants. */
  private readonly cutBytes = new Map<Flow, number>();
  /** Left by the last frame that was planned. */
  private readonly remnants: Remnant[] = [];
  private readonly changesByFrame = new Map<number, [Holding, number][]>();
  /** Relays of one depth take turns to be first, in case the frame has too few slots for all. */
  private readonly relays: Rotation;
  private readonly host: Host;

  constructor(host: Host, relays: Rotation) {
    this.relays = relays;
    this.host = host;
    this.holdings = new Map(
      relays
        .line(0)
        .map((relay) => [
          relay,
          { relay, bytes: 0, overdueBytes: 0, grantedBytes: 0, plannedBytes: 0, predicted: new Set() },
        ]),
    );
  }

  /** A relay reports what it holds. Its packets are overdue once one of them has waited a whole round. */
  hear({ terminal, heldBytes, oldestNs }: Relay): void {
    const { kernel, link } = this.host;
    const holding = this.holdings.get(terminal) as Holding;
    holding.bytes = Math.max(0, heldBytes - holding.plannedBytes);
    holding.overdueBytes = kernel.nowNs - oldestNs >= link.schedulingLatencyNs ? holding.bytes : 0;
    holding.grantedBytes = 0;
    holding.predicted.clear();
  }

  noteGrant({ flow, partial, slots, mode }: Grant): void {
    if (!flow.terminal.parent || flow.headStaysWhole) return;
    const { serviceClass, packets } = flow.setup;
    const unsolicited = serviceClass.unsolicited === true;
    const earlierBytes = this.cutBytes.get(flow) ?? 0;
    const grantedBytes = earlierBytes + slots * mode.bytesPerSlot;
    if (partial) {
      this.cutBytes.set(flow, grantedBytes);
    } else if (this.cutBytes.delete(flow)) {
      // A reservation that was cut short is still owed its slots on the later hops, whatever else is waiting.
      this.remnants.push({ flow, mostBytes: grantedBytes, overdue: unsolicited });
    } else if (unsolicited && packets.maxBytes > packets.meanBytes) {
      // Unsolicited grants are sized for the mean packet, so a larger packet takes several of them.
      this.remnants.push({ flow, mostBytes: this.largestBytes(flow), overdue: false });
    }
  }

  noteAired(frame: number): void {
    for (const [holding, bytes] of this.changesByFrame.get(frame) ?? []) holding.plannedBytes -= bytes;
    this.changesByFrame.delete(frame);
  }

  grant(frame: number, which: 'overdue' | 'all'): void {
    const { controller, link } = this.host;
    const { grantOverheadBytes } = link.encapsulation;
    for (const remnant of this.remnants) this.predict(remnant);
    this.remnants.length = 0;
    for (let place = 0; place < this.relays.length; place++) {
      const holding = this.holdings.get(this.relays.at(place, frame)) as Holding;
      const wantedBytes = which === 'all' ? holding.bytes : holding.overdueBytes;
      const mode = wantedBytes > 0 ? controller.modeOf(holding.relay) : undefined;
      if (!mode) continue;
      const slots = controller.extend(holding.relay, Math.ceil((wantedBytes + grantOverheadBytes) / mode.bytesPerSlot));
      const bytes = sureToCarry(slots * mode.bytesPerSlot, wantedBytes, link.encapsulation);
      holding.bytes -= bytes;
      holding.overdueBytes = Math.max(0, holding.overdueBytes - bytes);
      holding.grantedBytes += bytes;
      this.change(frame, holding, bytes);
      if (holding.bytes === 0) holding.predicted.clear();
      if (bytes === wantedBytes) this.passOn(frame, holding, which);
    }
  }

  /**
   * A relay's slots go unused while it waits for the rest of a packet, so each relay on the path may have fallen one packet
   * further behind. The base station cannot know the sizes of those packets, and allows for the flow's largest.
   */
  private predict({ flow, mostBytes, overdue }: Remnant): void {
    let leftBytes = mostBytes;
    for (let relay = flow.terminal.parent; relay; relay = relay.parent) {
      const holding = this.holdings.get(relay) as Holding;
      const bytes = Math.min(leftBytes, this.largestBytes(flow));
      if (!holding.predicted.has(flow)) holding.bytes += bytes;
      if (overdue) holding.overdueBytes = Math.min(holding.bytes, holding.overdueBytes + bytes);
      holding.predicted.add(flow);
      leftBytes -= bytes;
      // Less than half a packet is only the padding and headers of the grants.
      if (leftBytes < flow.setup.packets.meanBytes / 2) return;
    }
  }

  private largestBytes({ setup }: Flow): number {
    return this.host.link.encapsulation.costBytes(setup.packets.maxBytes);
  }

  private passOn(frame: number, holding: Holding, which: 'overdue' | 'all'): void {
    const above = this.holdings.get(holding.relay.parent);
    if (above) {
      above.bytes += holding.grantedBytes;
      if (which === 'overdue') above.overdueBytes += holding.grantedBytes;
      this.change(frame, above, -holding.grantedBytes);
    }
    holding.grantedBytes = 0;
  }

  private change(frame: number, holding: Holding, bytes: number): void {
    const changes = this.changesByFrame.get(frame) ?? [];
    changes.push([holding, bytes]);
    this.changesByFrame.set(frame, changes);
    holding.plannedBytes += bytes;
  }
}
