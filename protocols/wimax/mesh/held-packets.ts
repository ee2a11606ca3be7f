/**
 * A grant books its relays in its own frame, but a relay sends only whole packets. One that took several frames to reach
 * it, or that a lost or faded burst left behind, needs slots of its own on a shared channel.
 */

import type { Grant } from '../../../sim/contracts/controller.ts';
import type { Host } from '../../../sim/contracts/protocol.ts';
import type { Flow, Relay, Terminal } from '../../../sim/contracts/terminal.ts';
import { sureToCarry } from '../../../sim/controller/requests.ts';
import type { Rotation } from '../order.ts';

/** What the base station believes that a relay holds, in link bytes. */
interface Holding {
  readonly relay: Terminal;
  bytes: number;
  /** Those of them that go ahead of the scheduler. The others get what it leaves, or go in the slots of later packets. */
  overdueBytes: number;
  /** Granted so far, and its parent's to hold once all have gone. */
  grantedBytes: number;
  /** By how much the frames that are planned and still to come will lower what it holds. */
  plannedBytes: number;
}

export class HeldPackets {
  private readonly holdings: ReadonlyMap<Terminal | undefined, Holding>;
  /** Flows whose last grant may have ended inside a packet; and the packets that the last plan finished. */
  private readonly cut = new Set<Flow>();
  private finished: Flow[] = [];
  private readonly changesByFrame = new Map<number, [Holding, number][]>();
  /** Relays of one depth take turns to be first, in case the frame has too few slots for all. */
  private readonly relays: Rotation;
  private readonly host: Host;

  constructor(host: Host, relays: Rotation) {
    this.relays = relays;
    this.host = host;
    this.holdings = new Map(
      relays.line(0).map((relay) => [relay, { relay, bytes: 0, overdueBytes: 0, grantedBytes: 0, plannedBytes: 0 }]),
    );
  }

  /** Its packets are overdue once one has waited a whole round. */
  hear({ terminal, heldBytes, oldestNs }: Relay): void {
    const { kernel, link } = this.host;
    const holding = this.holdings.get(terminal) as Holding;
    holding.bytes = Math.max(0, heldBytes - holding.plannedBytes);
    holding.overdueBytes = kernel.nowNs - oldestNs >= link.schedulingLatencyNs ? holding.bytes : 0;
    holding.grantedBytes = 0;
  }

  noteGrant({ flow, partial }: Grant): void {
    if (!flow.terminal.parent) return;
    if (partial) this.cut.add(flow);
    else if (this.cut.delete(flow)) this.finished.push(flow);
  }

  noteAired(frame: number): void {
    for (const [holding, bytes] of this.changesByFrame.get(frame) ?? []) holding.plannedBytes -= bytes;
    this.changesByFrame.delete(frame);
  }

  grant(frame: number, which: 'overdue' | 'all'): void {
    const { controller, link } = this.host;
    const { costBytes, grantOverheadBytes } = link.encapsulation;
    for (const { terminal, setup } of this.finished) {
      (this.holdings.get(terminal.parent) as Holding).bytes += costBytes(setup.packets.maxBytes);
    }
    if (this.finished.length > 0) this.finished = [];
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
      if (bytes === wantedBytes) this.passOn(frame, holding, which);
    }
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
