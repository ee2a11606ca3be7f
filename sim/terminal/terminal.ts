import type { Channel } from '../channel/channel.ts';
import { BurstErrors } from '../channel/error-curve.ts';
import type { Mode } from '../contracts/air-interface.ts';
import type { TerminalSetup } from '../contracts/setup.ts';
import type { World } from '../world.ts';
import { ArqFlow } from './arq/flow.ts';
import { ContendingFlow } from './contending-flow.ts';
import { Flow, type FlowParts } from './flow.ts';
import type { FlowSender } from './flow-sender.ts';
import type { Sender } from './mac-queue.ts';
import { Relay } from './relay.ts';
import { byClassAndPriority, Lending } from './send/lending.ts';
import type { Transmitters } from './send/transmitters.ts';

export interface TerminalParts {
  readonly name: string;
  readonly setup: TerminalSetup;
  readonly channel: Channel | undefined;
  readonly flows: readonly FlowParts[];
}

function createFlow(parts: FlowParts, terminal: Sender, world: World): Flow {
  if (parts.setup.arq) return new ArqFlow(parts, parts.setup.arq, terminal, world);
  return parts.setup.serviceClass.contends
    ? new ContendingFlow(parts, terminal, world)
    : new Flow(parts, terminal, world);
}

/** A satellite terminal (RCST) or a WiMAX subscriber station. The contract describes its members. */
export class Terminal implements Sender {
  readonly id: number;
  readonly name: string;
  readonly setup: TerminalSetup;
  readonly channel: Channel | undefined;
  readonly flows: readonly Flow[];
  readonly inClassOrder: readonly Flow[];
  parent: Terminal | undefined = undefined;
  relay: Relay | undefined = undefined;
  /** Made the first time that the terminal lends room among several flows. */
  private lending: Lending | undefined = undefined;
  private readonly sender: FlowSender;
  private readonly transmitters: Transmitters;
  private readonly world: World;

  constructor(id: number, { name, setup, channel, flows }: TerminalParts, sender: FlowSender, world: World) {
    this.id = id;
    this.name = name;
    this.setup = setup;
    this.channel = channel;
    this.sender = sender;
    this.world = world;
    const curve = setup.channel?.errorCurve;
    this.transmitters = world.transmitters;
    this.transmitters.attachChannel(id, channel, curve && new BurstErrors(curve, world.streams(name, '', 'errors')));
    this.flows = flows.map((parts) => createFlow(parts, this, world));
    this.inClassOrder = this.flows.length > 1 ? this.flows.toSorted(byClassAndPriority) : this.flows;
  }

  get receivedNs(): number {
    return this.transmitters.receivedNs[this.id];
  }

  set receivedNs(timeNs: number) {
    this.transmitters.receivedNs[this.id] = timeNs;
  }

  get burstLost(): boolean {
    return this.transmitters.burstLost[this.id] === 1;
  }

  set burstLost(lost: boolean) {
    this.transmitters.burstLost[this.id] = lost ? 1 : 0;
  }

  get sentBytes(): number {
    return this.transmitters.sentBytes[this.id];
  }

  set sentBytes(bytes: number) {
    this.transmitters.sentBytes[this.id] = bytes;
  }

  get hops(): number {
    return this.setup.relays.length + 1;
  }

  get path(): Terminal[] {
    return [this, ...(this.parent?.path ?? [])];
  }

  attachTo(parent: Terminal): void {
    this.parent = parent;
    parent.relay ??= new Relay(parent, this.world);
  }

  get reportedModeIndex(): number {
    return this.channel?.reportedAt(this.world.kernel.nowNs) ?? this.setup.modeIndex;
  }

  reaches(mode: Mode): boolean {
    return this.transmitters.reaches(this.id, mode);
  }

  beginBurst(mode: Mode, receivedNs: number): void {
    this.transmitters.beginBurst(this.id, mode, receivedNs);
  }

  loseBurst(receivedNs: number): void {
    this.world.inFlight.destroy(this.id, receivedNs);
  }

  countSent(ipBytes: number): void {
    this.transmitters.countSent(this.id, ipBytes);
  }

  lend(roomBytes: number, whole = false): number {
    if (roomBytes <= 0 || !this.sender.anyHasPacket(this.id)) return 0;
    if (this.flows.length === 1) return this.flows[0].borrow(roomBytes, whole);
    this.lending ??= new Lending(this.inClassOrder);
    return this.lending.lend(roomBytes, whole, this.sender);
  }
}
