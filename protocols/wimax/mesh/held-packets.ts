/**
 * A grant books slots for its relays in the same frame, but a relay forwards a packet only once it has all of it. On a
 * shared channel, a packet that reached the relay in fragments over several frames, or that a lost schedule left behind,
 * therefore needs slots of its own. The base station learns of such packets from the relays' messages, a round late, so it
 * also predicts them from its own grants.
 */

import { type Flow, type Grant, type Host, type Relay, sureToCarry, type Terminal } from '../../../sim/link.ts';
import type { Rotation } from '../order.ts';

/** What the base station believes that a relay holds, in link bytes. */
interface RelayBacklog {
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
interface Leftover {
  readonly flow: Flow;
  /** On all the relays together, in link bytes. */
  readonly mostBytes: number;
  /** Whether they go ahead of the scheduler. */
  readonly overdue: boolean;
}

export class HeldPackets {
  private readonly backlogs: ReadonlyMap<Terminal | undefined, RelayBacklog>;
  /** For each flow whose last grant was partial, and so may have ended inside a packet: the bytes of that run of grants. */
  private readonly cutBytes = new Map<Flow, number>();
  /** Those of the last frame that was planned. */
  private readonly leftovers: Leftover[] = [];
  /** By frame: what its plan added to each relay's `plannedBytes`, to be taken off when it goes on the air. */
  private readonly changesByFrame = new Map<number, [RelayBacklog, number][]>();
  /** Relays of one depth take turns to be first, in case the frame has too few slots for all. */
  private readonly relays: Rotation;
  private readonly host: Host;

  constructor(host: Host, relays: Rotation) {
    this.relays = relays;
    this.host = host;
    this.backlogs = new Map(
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
    const backlog = this.backlogs.get(terminal) as RelayBacklog;
    backlog.bytes = Math.max(0, heldBytes - backlog.plannedBytes);
    backlog.overdueBytes = kernel.nowNs - oldestNs >= link.schedulingLatencyNs ? backlog.bytes : 0;
    backlog.grantedBytes = 0;
    backlog.predicted.clear();
  }

  /** Notes whether this grant may leave a packet at a relay. */
  noteGrant({ flow, partial, slots, mode }: Grant): void {
    if (!flow.terminal.parent || flow.setup.packets.whole) return;
    const { serviceClass, packets } = flow.setup;
    const unsolicited = serviceClass.unsolicited === true;
    const earlierBytes = this.cutBytes.get(flow) ?? 0;
    const grantedBytes = earlierBytes + slots * mode.bytesPerSlot;
    if (partial) {
      this.cutBytes.set(flow, grantedBytes);
    } else if (this.cutBytes.delete(flow)) {
      // A reservation that was cut short is still owed its slots on the later hops, whatever else is waiting.
      this.leftovers.push({ flow, mostBytes: grantedBytes, overdue: unsolicited });
    } else if (unsolicited && packets.maxBytes > packets.meanBytes) {
      // Unsolicited grants are sized for the mean packet, so a larger packet takes several of them.
      this.leftovers.push({ flow, mostBytes: this.largestBytes(flow), overdue: false });
    }
  }

  noteAired(frame: number): void {
    for (const [backlog, bytes] of this.changesByFrame.get(frame) ?? []) backlog.plannedBytes -= bytes;
    this.changesByFrame.delete(frame);
  }

  /** Gives the relays slots for what they hold: the overdue bytes, before the scheduler runs; or all, after it. */
  grant(frame: number, which: 'overdue' | 'all'): void {
    const { controller, link } = this.host;
    const { grantOverheadBytes } = link.encapsulation;
    for (const leftover of this.leftovers) this.predict(leftover);
    this.leftovers.length = 0;
    for (let place = 0; place < this.relays.length; place++) {
      const backlog = this.backlogs.get(this.relays.at(place, frame)) as RelayBacklog;
      const wantedBytes = which === 'all' ? backlog.bytes : backlog.overdueBytes;
      const mode = wantedBytes > 0 ? controller.modeOf(backlog.relay) : undefined;
      if (!mode) continue;
      const slots = controller.extend(backlog.relay, Math.ceil((wantedBytes + grantOverheadBytes) / mode.bytesPerSlot));
      const bytes = sureToCarry(slots * mode.bytesPerSlot, wantedBytes, link.encapsulation);
      backlog.bytes -= bytes;
      backlog.overdueBytes = Math.max(0, backlog.overdueBytes - bytes);
      backlog.grantedBytes += bytes;
      this.notePlanned(frame, backlog, bytes);
      if (backlog.bytes === 0) backlog.predicted.clear();
      if (bytes === wantedBytes) this.passOn(frame, backlog, which);
    }
  }

  /**
   * A relay's slots go unused while it waits for the rest of a packet, so each relay on the path may have fallen one packet
   * further behind. The base station cannot know the sizes of those packets, and allows for the flow's largest.
   */
  private predict({ flow, mostBytes, overdue }: Leftover): void {
    let leftBytes = mostBytes;
    for (let relay = flow.terminal.parent; relay; relay = relay.parent) {
      const backlog = this.backlogs.get(relay) as RelayBacklog;
      const bytes = Math.min(leftBytes, this.largestBytes(flow));
      if (!backlog.predicted.has(flow)) backlog.bytes += bytes;
      if (overdue) backlog.overdueBytes = Math.min(backlog.bytes, backlog.overdueBytes + bytes);
      backlog.predicted.add(flow);
      leftBytes -= bytes;
      // Less than half a packet is only the padding and headers of the grants.
      if (leftBytes < flow.setup.packets.meanBytes / 2) return;
    }
  }

  private largestBytes({ setup }: Flow): number {
    return this.host.link.encapsulation.costBytes(setup.packets.maxBytes);
  }

  /** All that the relay holds has been granted, so its parent will hold it next. */
  private passOn(frame: number, backlog: RelayBacklog, which: 'overdue' | 'all'): void {
    const parentBacklog = this.backlogs.get(backlog.relay.parent);
    if (parentBacklog) {
      parentBacklog.bytes += backlog.grantedBytes;
      if (which === 'overdue') parentBacklog.overdueBytes += backlog.grantedBytes;
      this.notePlanned(frame, parentBacklog, -backlog.grantedBytes);
    }
    backlog.grantedBytes = 0;
  }

  private notePlanned(frame: number, backlog: RelayBacklog, bytes: number): void {
    const changes = this.changesByFrame.get(frame) ?? [];
    changes.push([backlog, bytes]);
    this.changesByFrame.set(frame, changes);
    backlog.plannedBytes += bytes;
  }
}
