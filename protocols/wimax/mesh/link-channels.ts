import type { Flow, Host, Terminal, TerminalPlan } from '../../../sim/link.ts';
import { grantedSlots } from '../mac.ts';
import type { BurstOrder, Rotation } from '../order.ts';
import type { Bursts, DataChannels } from './bursts.ts';
import type { MeshFrame } from './frame.ts';

/** A relay puts off at most this many frames of its link for each of its own flows. What is granted beyond that is lost. */
const MOST_DEFERRED_FRAMES = 4;

/** A child's burst, as its parent expects it. */
interface Incoming {
  readonly endSlot: number;
  readonly bytes: number;
}

/**
 * Every link has a channel of its own, so all nodes may send at once. The schedule bounds what enters the tree. No other
 * node could use the rest of a relay's link, so the relay forwards in it whatever it holds.
 */
export class LinkChannels implements DataChannels {
  /** By relay: the bytes granted to its own flows that it has put off to make room for forwarded packets, oldest first. */
  private readonly deferred: ReadonlyMap<Terminal, Map<Flow, number>>;
  private readonly linkSlots: number;
  private readonly relays: Rotation;
  private readonly order: BurstOrder;
  private readonly host: Host;
  private readonly bursts: Bursts;
  private readonly frame: MeshFrame;

  constructor(host: Host, relays: Rotation, order: BurstOrder, bursts: Bursts, frame: MeshFrame) {
    this.relays = relays;
    this.order = order;
    this.host = host;
    this.bursts = bursts;
    this.frame = frame;
    this.linkSlots = frame.minislots - frame.guardSlots;
    this.deferred = new Map(relays.line(0).map((relay) => [relay, new Map()]));
  }

  plan(_frame: number, schedule: () => void): void {
    schedule();
  }

  transmit(frame: number, terminalPlans: readonly TerminalPlan[]): void {
    const incoming = new Map<Terminal, Incoming[]>();
    const send = (terminalPlan: TerminalPlan, firstSlot: number, dataSlots: number): void => {
      const { terminal, mode } = terminalPlan;
      if (dataSlots === 0) return;
      this.bursts.schedule(frame, terminalPlan, terminal.id, firstSlot, dataSlots, () =>
        this.fill(terminalPlan, dataSlots * mode.roomBytes),
      );
      if (!terminal.parent) return;
      if (!incoming.has(terminal.parent)) incoming.set(terminal.parent, []);
      incoming
        .get(terminal.parent)
        ?.push({ endSlot: firstSlot + this.frame.guardSlots + dataSlots, bytes: dataSlots * mode.roomBytes });
    };
    const planned = new Map<Terminal, TerminalPlan>();
    // Bursts that reach a relay at the same instant join its queue in the order in which they are sent here.
    for (const terminalPlan of this.order.sortBursts(terminalPlans)) {
      if (terminalPlan.terminal.relay) planned.set(terminalPlan.terminal, terminalPlan);
      else send(terminalPlan, 0, grantedSlots(terminalPlan));
    }
    for (const relay of this.relays.line(frame)) {
      const terminalPlan = planned.get(relay) ?? this.unplanned(relay);
      if (terminalPlan) send(terminalPlan, ...this.place(terminalPlan, incoming.get(relay) ?? []));
    }
  }

  /** An empty plan for a relay that has no grant of its own, and may still forward. Undefined in an outage. */
  private unplanned(terminal: Terminal): TerminalPlan | undefined {
    const mode = this.frame.modes[terminal.reportedModeIndex];
    return mode && { terminal, mode, controlSlots: 0, relaySlots: 0, grants: [] };
  }

  /** Places a relay's burst. It starts after as many of its children's bursts as it can still pass on in this frame. */
  private place(terminalPlan: TerminalPlan, incoming: Incoming[]): [firstSlot: number, dataSlots: number] {
    const { terminal, mode } = terminalPlan;
    const { grantOverheadBytes } = this.host.link.encapsulation;
    const ownSlots = grantedSlots(terminalPlan);
    const slotsFor = (bytes: number): number =>
      ownSlots + (bytes > 0 ? Math.ceil((bytes + grantOverheadBytes) / mode.roomBytes) : 0);
    let bytes = terminal.relay?.heldBytes ?? 0;
    let firstSlot = 0;
    for (const deferredBytes of this.deferred.get(terminal)?.values() ?? []) bytes += deferredBytes;
    for (const burst of incoming.sort((a, b) => a.endSlot - b.endSlot)) {
      if (burst.endSlot + slotsFor(bytes + burst.bytes) > this.linkSlots) break;
      bytes += burst.bytes;
      firstSlot = burst.endSlot;
    }
    return [firstSlot, Math.min(this.linkSlots, slotsFor(bytes))];
  }

  /**
   * Sends the station's unsolicited grants, then forwarded packets, then its requested grants. Forwarded packets go ahead
   * because the slots booked for them may have come a frame before the packets did. Returns the bytes used.
   */
  private fill({ terminal, mode, grants }: TerminalPlan, roomBytes: number): number {
    const deferred = this.deferred.get(terminal);
    let usedBytes = 0;
    let grantedBytes = 0;
    for (const { flow, slots } of this.order.sortGrants(grants)) {
      const bytes = slots * mode.roomBytes;
      // What forwarded packets leave may be too small for a whole packet, and a reservation must not depend on it.
      const reservedWhole = flow.setup.packets.whole && flow.setup.minBps > 0;
      if (deferred && !flow.setup.serviceClass.unsolicited && !reservedWhole) {
        deferred.set(
          flow,
          Math.min(MOST_DEFERRED_FRAMES * this.linkSlots * mode.roomBytes, (deferred.get(flow) ?? 0) + bytes),
        );
      } else {
        usedBytes += flow.send(bytes);
        grantedBytes += bytes;
      }
    }
    let spareBytes = grantedBytes - usedBytes;
    usedBytes += terminal.relay?.forward(roomBytes - usedBytes) ?? 0;
    for (const [flow, bytes] of deferred ?? []) {
      const takenBytes = Math.min(bytes, roomBytes - usedBytes);
      const sentBytes = flow.send(takenBytes);
      usedBytes += sentBytes;
      if (takenBytes < bytes && flow.queue.length > 0) {
        deferred?.set(flow, bytes - sentBytes);
      } else {
        deferred?.delete(flow);
        spareBytes += bytes - sentBytes;
      }
    }
    return usedBytes + terminal.lend(Math.min(spareBytes, roomBytes - usedBytes));
  }
}
