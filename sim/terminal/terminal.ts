import type { Channel } from '../channel/channel.ts';
import type { Mode } from '../contracts/air-interface.ts';
import type { FlowSetup, TerminalSetup } from '../contracts/setup.ts';
import { CAP_DEPTH_FRAMES } from '../controller/rate-cap.ts';
import type { World } from '../world.ts';
import { Flow } from './flow.ts';
import { Policer } from './policer.ts';
import { Relay } from './relay.ts';

/** A satellite terminal or subscriber station. */
export class Terminal {
  readonly id: number;
  readonly name: string;
  readonly setup: TerminalSetup;
  /** Absent when its mode is fixed. Its bursts then always get through. */
  readonly channel: Channel | undefined;
  /** @internal */
  readonly cap: Policer | undefined;
  readonly flows: readonly Flow[];
  /** Of the burst being sent: when it reaches the far end, and whether the channel destroys it. */
  receivedNs = 0;
  burstLost = false;
  /** IP bytes that it has put into bursts so far, those that it relays included. */
  sentBytes = 0;
  /** The terminal that it sends to, if not the hub or base station; and what it holds for those that send to it. */
  parent: Terminal | undefined = undefined;
  relay: Relay | undefined = undefined;
  readonly inClassOrder: readonly Flow[];
  private readonly world: World;

  /** @internal */
  constructor(
    id: number,
    name: string,
    setup: TerminalSetup,
    channel: Channel | undefined,
    firstFlowId: number,
    world: World,
  ) {
    this.id = id;
    this.name = name;
    this.setup = setup;
    this.channel = channel;
    this.world = world;
    this.cap = this.policerFor(setup.maxBps, setup.flows);
    this.flows = setup.flows.map((flow, index) => new Flow(firstFlowId + index, this, flow, world));
    this.inClassOrder = this.flows.toSorted((a, b) => a.setup.classRank - b.setup.classRank);
  }

  get hops(): number {
    return this.setup.relays.length + 1;
  }

  /** Itself, and then the relays that its packets pass. */
  get path(): Terminal[] {
    return [this, ...(this.parent?.path ?? [])];
  }

  /** @internal */
  attachTo(parent: Terminal): void {
    this.parent = parent;
    parent.relay ??= new Relay(parent, this.world);
  }

  /** The index of its mode as the controller knows it now, or OUTAGE. */
  get reportedModeIndex(): number {
    return this.channel?.reportedAt(this.world.kernel.nowNs) ?? this.setup.modeIndex;
  }

  /** Whether something sent now in this mode gets through. */
  reaches(mode: Mode): boolean {
    return this.channel?.carries(mode, this.world.kernel.nowNs) ?? true;
  }

  /** Starts a burst now, which its flows then fill. */
  beginBurst(mode: Mode, receivedNs: number): void {
    this.receivedNs = receivedNs;
    this.burstLost = !this.reaches(mode);
  }

  /** Gives the room that flows left in their own grants to any flow, in class order. Returns the bytes used. */
  lend(roomBytes: number, whole = false): number {
    let usedBytes = 0;
    for (const flow of this.inClassOrder) {
      if (usedBytes === roomBytes) break;
      usedBytes += flow.borrow(roomBytes - usedBytes, whole);
    }
    return usedBytes;
  }

  /** A policer just loose enough to pass all that the controller's cap grants, wherever in the frame it falls. @internal */
  policerFor(bps: number, flows: readonly FlowSetup[]): Policer | undefined {
    if (bps === Infinity) return undefined;
    const { link } = this.world;
    let intervalNs = 0;
    let packetBytes = 0;
    for (const flow of flows) {
      intervalNs = Math.max(intervalNs, link.grantIntervalNs?.(flow.classValues) ?? 0);
      packetBytes = Math.max(packetBytes, flow.packets.maxBytes);
    }
    const slotBytes = Math.max(
      ...link.groups[this.setup.group].layouts.map(({ modes }) => modes[this.setup.modeIndex].roomBytes),
    );
    return new Policer(bps, (CAP_DEPTH_FRAMES + 1) * link.frameNs + intervalNs, packetBytes + slotBytes);
  }
}
