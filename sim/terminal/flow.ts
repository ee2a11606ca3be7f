import type { Encapsulation } from '../contracts/air-interface.ts';
import type { DropCause, PacketMoments } from '../contracts/events.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type * as contract from '../contracts/terminal.ts';
import type { Source } from '../contracts/traffic.ts';
import { FlowTally } from '../statistics/tally.ts';
import type { TcpTally } from '../statistics/tcp-tally.ts';
import { Connections } from '../transport/connections.ts';
import type { World } from '../world.ts';
import type { FlowSender } from './flow-sender.ts';
import type { FlowTable } from './flow-table.ts';
import { MacQueue, type Sender } from './mac-queue.ts';
import { Expiry } from './queue/expiry.ts';
import { PacketQueue } from './queue/packet-queue.ts';
import { Allowance } from './send/allowance.ts';

export interface FlowParts {
  readonly id: number;
  readonly setup: FlowSetup;
  readonly label: contract.Flow['label'];
  readonly source: Source;
  readonly table: FlowTable;
  readonly sender: FlowSender;
}

/** The terminal's end of a flow: its source, its queue, and the count of what became of each packet. */
export class Flow extends MacQueue implements contract.Flow {
  readonly id: number;
  readonly setup: FlowSetup;
  readonly label: contract.Flow['label'];
  readonly source: Source;
  readonly tally: FlowTally;
  readonly headStaysWhole: boolean;
  readonly fill: contract.Flow['fill'];
  private readonly table: FlowTable;
  private readonly sender: FlowSender;
  private wake: ((flow: Flow) => void) | undefined = undefined;
  /** Whether the room now being filled was granted to another of the terminal's flows. */
  private borrowing = false;
  /** How many more packets the room now being filled may take; -1 for as many as it can hold. */
  private packetsLeft = -1;
  /** Only under a cap. */
  private allowance: Allowance | undefined;
  /** Only with `dropLate`. */
  private readonly expiry: Expiry | undefined;

  constructor({ id, setup, label, source, table, sender }: FlowParts, terminal: Sender, world: World) {
    super(terminal, new PacketQueue(table.queues, id), world);
    this.id = id;
    this.setup = setup;
    this.label = label;
    this.source = source;
    this.table = table;
    this.sender = sender;
    this.tally = new FlowTally(table.tallies, id);
    this.headStaysWhole = setup.packets.whole === true;
    this.fill = this.headStaysWhole || setup.arq ? { roomBytes: 0, unfilledBytes: 0 } : undefined;
    table.add(this);
    const mayBorrow = Math.min(setup.maxBps, setup.classLimit?.maxBps ?? Infinity) === Infinity;
    this.allowance = mayBorrow ? undefined : new Allowance();
    const mostWaitNs = setup.deadlineNs - (terminal.setup.delay?.leastNs ?? world.link.forwardDelayNs ?? 0);
    this.expiry = setup.dropLate ? new Expiry(this, world.kernel, mostWaitNs, () => this.dropHead('late')) : undefined;
    this.expiry?.arm();
    if (this.allowance || this.expiry || this.fill || setup.serviceClass.contends) sender.noteOwnRules(id);
  }

  /** The counts of its TCP, if it has any. */
  get tcp(): TcpTally | undefined {
    return this.source instanceof Connections ? this.source.tcp : undefined;
  }

  get nextArrivalNs(): number {
    return this.table.nextArrivalNs[this.id];
  }

  get arrivedBytes(): number {
    return this.table.arrivedBytes[this.id];
  }

  set arrivedBytes(bytes: number) {
    this.table.arrivedBytes[this.id] = bytes;
  }

  get requestedBytes(): number {
    return this.table.requestedBytes[this.id];
  }

  set requestedBytes(bytes: number) {
    this.table.requestedBytes[this.id] = bytes;
  }

  get awaitsFeedback(): boolean {
    return false;
  }

  get lossKnownNs(): number {
    return -Infinity;
  }

  protected get encapsulation(): Encapsulation {
    return this.world.link.encapsulation;
  }

  protected get headFlowId(): number {
    return this.id;
  }

  onWake(wake: (flow: Flow) => void): void {
    this.wake = wake;
  }

  /** The source had no next packet, and now has one. */
  noteSourceAwake(): void {
    const { wake } = this;
    this.table.noteSourceAwake(this.id);
    this.wake = undefined;
    this.expiry?.arm();
    wake?.(this);
  }

  allow(allowance: contract.FlowAllowance): void {
    this.sender.noteOwnRules(this.id);
    this.allowance ??= new Allowance();
    this.allowance.renew(allowance);
  }

  catchUp(): void {
    this.table.catchUp(this.id);
  }

  send(roomBytes: number, subheaderBytes = 0, whole = false): number {
    this.packetsLeft = -1;
    if (!whole && this.sender.isPlain(this.id)) return this.sender.send(this.id, roomBytes, subheaderBytes);
    this.catchUp();
    if (this.expiry) this.dropLate();
    if (this.queue.length === 0) return 0;
    if (whole) this.packetsLeft = this.packetsWithin(roomBytes);
    const usedBytes = this.encapsulation.pack(this, roomBytes, subheaderBytes);
    if (this.fill && !this.borrowing && this.world.kernel.nowNs >= this.world.window.startNs) {
      this.fill.roomBytes += roomBytes;
      if (this.ready()) this.fill.unfilledBytes += roomBytes - usedBytes;
    }
    return usedBytes;
  }

  /** As `send`, in room that was granted to another of the terminal's flows. */
  borrow(roomBytes: number, whole: boolean): number {
    this.borrowing = true;
    const usedBytes = this.send(roomBytes, 0, whole);
    this.borrowing = false;
    return usedBytes;
  }

  ready(): boolean {
    return this.queue.length > 0 && this.packetsLeft !== 0 && (this.allowance?.allows(this.borrowing) ?? true);
  }

  override sendRest(): void {
    if (this.packetsLeft > 0) this.packetsLeft--;
    super.sendRest();
  }

  abandonHead(): void {
    this.dropHead('noGrant');
  }

  /** One of its packets has reached the hub or base station, after `queuedNs` in the queues of all its hops. */
  deliver(
    createdNs: number,
    bytes: number,
    queuedNs: number,
    sentNs: number,
    receivedNs: number,
    moments?: PacketMoments,
  ): void {
    this.table.deliver(this.id, createdNs, bytes, queuedNs, sentNs, receivedNs, moments);
  }

  drop(timeNs: number, createdNs: number, bytes: number, cause: DropCause): void {
    this.table.drop(this.id, timeNs, createdNs, bytes, cause);
  }

  /** Counts what is still queued when the run ends. */
  finish(): void {
    this.catchUp();
    for (let index = 0; index < this.queue.length; index++) this.tally.leavePending(this.queue.createdNsAt(index));
  }

  protected override post(linkBytes: number, mostBytes: number): number {
    const bytes = super.post(linkBytes, mostBytes);
    this.allowance?.spend(bytes, this.borrowing);
    return bytes;
  }

  protected endPacket(): void {
    this.sender.endPacket(this.id);
  }

  protected override removeHead(): void {
    super.removeHead();
    this.table.noteDequeued(this.id);
  }

  protected dropHead(cause: DropCause): void {
    this.drop(this.world.kernel.nowNs, this.queue.createdNsAt(0), this.headBytes, cause);
    this.removeHead();
  }

  /** Drops the packets that would miss their deadline even in the burst now being filled. */
  private dropLate(): void {
    const { queue, terminal, setup } = this;
    while (queue.length > 0 && terminal.receivedNs - queue.createdNsAt(0) > setup.deadlineNs) this.dropHead('late');
  }

  /** How many packets from the head of the queue are sure to fit whole in this room. */
  private packetsWithin(roomBytes: number): number {
    const { queue } = this;
    const { encapsulation } = this.world.link;
    let leftBytes = roomBytes + (queue.headSentBytes > 0 ? queue.headSentBytes - encapsulation.grantOverheadBytes : 0);
    let count = 0;
    for (; count < queue.length; count++) {
      leftBytes -= encapsulation.costBytes(queue.bytesAt(count));
      if (leftBytes < 0) break;
    }
    return count;
  }
}
