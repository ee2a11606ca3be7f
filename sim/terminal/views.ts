/**
 * The objects by which a link may know queues, flows and terminals. Each shows one row of the tables, and forwards its
 * calls to them by id. None holds a model's state or rules. The contract describes their members.
 */

import type { Channel } from '../channel/channel.ts';
import type { Mode } from '../contracts/air-interface.ts';
import type { FlowSetup, TerminalSetup } from '../contracts/setup.ts';
import type * as contract from '../contracts/terminal.ts';
import type { Source } from '../contracts/traffic.ts';
import type { Kernel } from '../kernel/kernel.ts';
import type { Ledger } from '../receive/ledger.ts';
import type { Receiver } from '../receive/receiver.ts';
import type { FlowTally } from '../statistics/tally.ts';
import type { StreamTable } from '../traffic/stream-table.ts';
import type { FlowTable } from './flow-table.ts';
import { Arq } from './queue/arq.ts';
import type { Queues } from './queue/queues.ts';
import type { Relay } from './relay.ts';
import type { BurstFiller } from './send/burst-filler.ts';
import { byClassAndPriority } from './send/lending.ts';
import type { Transmitters } from './send/transmitters.ts';

/** The steps of a packet's way, in order, and the flows' other numbers. */
export interface Tables {
  readonly kernel: Kernel;
  readonly streams: StreamTable;
  readonly queues: Queues;
  readonly filler: BurstFiller;
  readonly transmitters: Transmitters;
  readonly receiver: Receiver;
  readonly ledger: Ledger;
  readonly flowTable: FlowTable;
}

class PacketQueue implements contract.PacketQueue {
  private readonly id: number;
  private readonly queues: Queues;

  constructor(id: number, queues: Queues) {
    this.id = id;
    this.queues = queues;
  }

  // The contract lets a link write these four, so each has a setter.

  get length(): number {
    return this.queues.table.length[this.id];
  }

  set length(value: number) {
    this.queues.table.length[this.id] = value;
  }

  get bytes(): number {
    return this.queues.table.bytes[this.id];
  }

  set bytes(value: number) {
    this.queues.table.bytes[this.id] = value;
  }

  get headBytes(): number {
    return this.queues.table.headBytes[this.id];
  }

  set headBytes(value: number) {
    this.queues.table.headBytes[this.id] = value;
  }

  get headSentBytes(): number {
    return this.queues.table.headSentBytes[this.id];
  }

  set headSentBytes(value: number) {
    this.queues.table.headSentBytes[this.id] = value;
  }

  get backlogBytes(): number {
    return this.queues.table.backlogBytes(this.id);
  }

  createdNsAt(index: number): number {
    return this.queues.packetAt(this.id, index).createdNs;
  }

  bytesAt(index: number): number {
    return this.queues.packetAt(this.id, index).bytes;
  }
}

export class MacQueue implements contract.MacQueue {
  readonly id: number;
  readonly terminal: Terminal;
  readonly queue: contract.PacketQueue;
  protected readonly tables: Tables;

  constructor(id: number, terminal: Terminal, tables: Tables) {
    this.id = id;
    this.terminal = terminal;
    this.queue = new PacketQueue(id, tables.queues);
    this.tables = tables;
  }

  get headBytes(): number {
    return this.queue.headBytes;
  }

  get headSentBytes(): number {
    return this.queue.headSentBytes;
  }

  get headStaysWhole(): boolean {
    return this.tables.filler.select(this.id).headStaysWhole;
  }

  ready(): boolean {
    return this.tables.filler.select(this.id).ready();
  }

  sendFragment(bytes: number): void {
    this.tables.filler.select(this.id).sendFragment(bytes);
  }

  sendRest(): void {
    this.tables.filler.select(this.id).sendRest();
  }
}

export class Flow extends MacQueue implements contract.Flow {
  readonly setup: FlowSetup;
  readonly label: contract.Flow['label'];

  constructor(id: number, terminal: Terminal, setup: FlowSetup, tables: Tables) {
    super(id, terminal, tables);
    this.setup = setup;
    this.label = { terminal: terminal.name, flow: setup.name, class: setup.serviceClass.name };
  }

  get sources(): Source[] {
    return this.tables.streams.sourcesOf(this.id);
  }

  get tally(): FlowTally {
    return this.tables.ledger.flowTallies[this.id];
  }

  get arq(): Arq | undefined {
    const discipline = this.tables.queues.disciplineOf(this.id);
    return discipline instanceof Arq ? discipline : undefined;
  }

  get fill(): contract.Flow['fill'] {
    return this.tables.filler.fillOf(this.id);
  }

  get nextArrivalNs(): number {
    return this.tables.streams.nextArrivalNs[this.id];
  }

  get arrivedBytes(): number {
    return this.tables.queues.arrivedBytes[this.id];
  }

  set arrivedBytes(bytes: number) {
    this.tables.queues.arrivedBytes[this.id] = bytes;
  }

  get requestedBytes(): number {
    return this.tables.flowTable.requestedBytes[this.id];
  }

  set requestedBytes(bytes: number) {
    this.tables.flowTable.requestedBytes[this.id] = bytes;
  }

  catchUp(): void {
    this.tables.queues.catchUp(this.id);
  }

  send(roomBytes: number, subheaderBytes?: number, whole?: boolean): number {
    return this.tables.transmitters.send(this.id, roomBytes, subheaderBytes, whole);
  }

  abandonHead(): void {
    this.tables.queues.dropHead(this.id, 'noGrant');
  }
}

export class Terminal implements contract.Terminal {
  readonly id: number;
  readonly name: string;
  readonly setup: TerminalSetup;
  readonly channel: Channel | undefined;
  readonly flows: readonly Flow[];
  readonly inClassOrder: readonly Flow[];
  parent: Terminal | undefined = undefined;
  relay: Relay | undefined = undefined;
  private readonly tables: Tables;

  constructor(id: number, name: string, setup: TerminalSetup, channel: Channel | undefined, tables: Tables) {
    this.id = id;
    this.name = name;
    this.setup = setup;
    this.channel = channel;
    this.tables = tables;
    this.flows = setup.flows.map(
      (flow, place) => new Flow(tables.flowTable.firstFlowOf[id] + place, this, flow, tables),
    );
    this.inClassOrder = this.flows.length > 1 ? this.flows.toSorted(byClassAndPriority) : this.flows;
  }

  get receivedNs(): number {
    return this.tables.transmitters.bursts.receivedNs[this.id];
  }

  set receivedNs(timeNs: number) {
    this.tables.transmitters.bursts.receivedNs[this.id] = timeNs;
  }

  get burstLost(): boolean {
    return this.tables.transmitters.bursts.burstLost[this.id] === 1;
  }

  set burstLost(lost: boolean) {
    this.tables.transmitters.bursts.burstLost[this.id] = lost ? 1 : 0;
  }

  get sentBytes(): number {
    return this.tables.transmitters.bursts.sentBytes[this.id];
  }

  set sentBytes(bytes: number) {
    this.tables.transmitters.bursts.sentBytes[this.id] = bytes;
  }

  get hops(): number {
    return this.setup.relays.length + 1;
  }

  get path(): Terminal[] {
    return [this, ...(this.parent?.path ?? [])];
  }

  get reportedModeIndex(): number {
    return this.channel?.reportedAt(this.tables.kernel.nowNs) ?? this.setup.modeIndex;
  }

  reaches(mode: Mode): boolean {
    return this.tables.transmitters.reaches(this.id, mode);
  }

  beginBurst(mode: Mode, receivedNs: number): void {
    this.tables.transmitters.beginBurst(this.id, mode, receivedNs);
  }

  loseBurst(receivedNs: number): void {
    this.tables.receiver.destroy(this.id, receivedNs);
  }

  lend(roomBytes: number, whole?: boolean): number {
    return this.tables.transmitters.lend(this.id, roomBytes, whole);
  }
}
