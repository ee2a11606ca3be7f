import { CAP_DEPTH_FRAMES } from './control/rate-cap.ts';
import { Flow, type World } from './flow.ts';
import { Policer } from './policer.ts';
import type { Link, Mode } from './protocol.ts';
import type { Streams } from './random.ts';
import type { FlowSetup, TerminalSetup } from './setup.ts';

/** A satellite terminal or subscriber station. */
export class Terminal {
  readonly id: number;
  readonly name: string;
  readonly setup: TerminalSetup;
  readonly mode: Mode;
  readonly cap: Policer | undefined;
  readonly flows: readonly Flow[];
  private readonly inClassOrder: readonly Flow[];
  private readonly link: Link;

  constructor(id: number, name: string, setup: TerminalSetup, firstFlowId: number, world: World, streams: Streams) {
    this.id = id;
    this.name = name;
    this.setup = setup;
    this.mode = setup.mode;
    this.link = world.link;
    this.cap = this.policerFor(setup.maxBps, setup.flows);
    this.flows = setup.flows.map((flow, index) => {
      const source = flow.traffic.open(streams(name, flow.name, 'traffic'));
      return new Flow(firstFlowId + index, this, flow, source, world);
    });
    this.inClassOrder = this.flows.toSorted((a, b) => a.setup.classRank - b.setup.classRank);
  }

  /** Gives the room that flows left in their own grants to any flow, in class order. Returns the bytes used. */
  lend(roomBytes: number, receivedNs: number): number {
    let usedBytes = 0;
    for (const flow of this.inClassOrder) {
      if (usedBytes === roomBytes) break;
      usedBytes += flow.borrow(roomBytes - usedBytes, receivedNs);
    }
    return usedBytes;
  }

  /** A policer just loose enough to pass all that the controller's cap grants, wherever in the frame it falls. */
  policerFor(bps: number, flows: readonly FlowSetup[]): Policer | undefined {
    if (bps === Infinity) return undefined;
    let intervalNs = 0;
    let packetBytes = 0;
    for (const flow of flows) {
      intervalNs = Math.max(intervalNs, this.link.grantIntervalNs?.(flow.classValues) ?? 0);
      packetBytes = Math.max(packetBytes, flow.packets.maxBytes);
    }
    const slackNs = (CAP_DEPTH_FRAMES + 1) * this.link.frameNs + intervalNs;
    return new Policer(bps, slackNs, packetBytes + this.mode.bytesPerSlot);
  }
}
