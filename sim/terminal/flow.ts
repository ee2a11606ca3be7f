import type { Encapsulation } from '../contracts/air-interface.ts';
import type { DropCause, PacketMoments, RequestKind } from '../contracts/events.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type * as contract from '../contracts/terminal.ts';
import { unboxed } from '../kernel/unboxed.ts';
import type { FlowTally } from '../statistics/tally.ts';
import type { Source } from '../traffic/source.ts';
import type { World } from '../world.ts';
import { Allowance } from './allowance.ts';
import { Expiry } from './expiry.ts';
import { MacQueue, type Sender } from './mac-queue.ts';

/** The parts of a flow that only its packets touch. They are made first, so that the flows lie close together in memory. */
export interface FlowParts {
  readonly id: number;
  readonly setup: FlowSetup;
  readonly label: contract.Flow['label'];
  readonly source: Source;
  readonly tally: FlowTally;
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
  arrivedBytes = 0;
  requestedBytes = 0;
  private wake: ((flow: Flow) => void) | undefined = undefined;
  private borrowing = false;
  /** How many more packets the room now being filled may take; -1 for as many as it can hold. */
  private packetsLeft = -1;
  /** Only under a cap. */
  private allowance: Allowance | undefined;
  /** Only with `dropLate`. */
  private readonly expiry: Expiry | undefined;

  constructor({ id, setup, label, source, tally }: FlowParts, terminal: Sender, world: World) {
    super(terminal, setup.bufferBytes, world);
    this.id = id;
    this.setup = setup;
    this.label = label;
    this.source = source;
    this.tally = tally;
    this.headStaysWhole = setup.packets.whole === true;
    this.fill = this.headStaysWhole || setup.arq ? { roomBytes: 0, unfilledBytes: 0 } : undefined;
    world.nextArrivalsNs[id] = source.nextNs;
    const mayBorrow = Math.min(setup.maxBps, setup.classLimit?.maxBps ?? Infinity) === Infinity;
    this.allowance = mayBorrow ? undefined : new Allowance();
    const mostWaitNs = setup.deadlineNs - (terminal.setup.delay?.leastNs ?? world.link.forwardDelayNs ?? 0);
    this.expiry = setup.dropLate ? new Expiry(this, world.kernel, mostWaitNs, () => this.dropHead('late')) : undefined;
    this.expiry?.arm();
  }

  get nextArrivalNs(): number {
    return this.world.nextArrivalsNs[this.id];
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

  /** The source, which had no packet in sight, now has one. */
  noteSourceAwake(): void {
    const { wake } = this;
    this.world.nextArrivalsNs[this.id] = this.source.nextNs;
    this.wake = undefined;
    this.expiry?.arm();
    wake?.(this);
  }

  noteRequest(kind: RequestKind, amount: number): void {
    if (kind === 'incremental') this.requestedBytes += unboxed(amount);
    else if (kind === 'aggregate' || kind === 'grantSize') this.requestedBytes = unboxed(amount);
  }

  noteGrant(answeredBytes: number, aheadBytes: number): void {
    this.requestedBytes -= answeredBytes;
    // What is left had not reached the controller when it made this grant. It counts the room ahead towards those requests.
    if (aheadBytes > 0 && this.requestedBytes > 0) this.requestedBytes = Math.max(0, this.requestedBytes - aheadBytes);
  }

  allow(allowance: contract.FlowAllowance): void {
    this.allowance ??= new Allowance();
    this.allowance.renew(allowance);
  }

  catchUp(): void {
    if (this.nextArrivalNs <= this.world.kernel.nowNs) this.queueArrivals();
  }

  send(roomBytes: number, subheaderBytes = 0, whole = false): number {
    this.catchUp();
    if (this.expiry) this.dropLate();
    if (this.queue.length === 0) return 0;
    this.packetsLeft = whole ? this.packetsWithin(roomBytes) : -1;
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
    const { journal, timeline } = this.world;
    this.tally.deliver(createdNs, queuedNs, receivedNs, bytes);
    this.world.intervals?.deliver(this, bytes, queuedNs, receivedNs - createdNs);
    this.world.delayParts?.deliver(this.id, createdNs, queuedNs, receivedNs, moments);
    this.source.delivered?.(createdNs, receivedNs);
    timeline?.count('receivedBytes', this, receivedNs, bytes);
    journal?.add('packet', {
      timeNs: receivedNs,
      ...this.label,
      bytes,
      createdNs,
      sentNs,
      queuedNs,
      ...(moments && { moments }),
    });
  }

  drop(timeNs: number, createdNs: number, bytes: number, cause: DropCause): void {
    this.tally.drop(createdNs, cause);
    this.world.intervals?.drop(this);
    this.world.journal?.add('drop', { timeNs, ...this.label, bytes, createdNs, cause });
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
    const { inFlight } = this.world;
    const createdNs = this.queue.createdNsAt(0);
    inFlight.endPacket(this.headBytes, createdNs, createdNs, 0);
    this.world.moments?.noteSent(this, createdNs);
    if (this.queue.length === 1) inFlight.noteEmptiedQueue();
    if (this.terminal.parent || this.source.delivered) inFlight.receiveOnTime();
  }

  protected override removeHead(): void {
    super.removeHead();
    this.source.dequeued?.();
  }

  protected dropHead(cause: DropCause): void {
    this.drop(this.world.kernel.nowNs, this.queue.createdNsAt(0), this.headBytes, cause);
    this.removeHead();
  }

  /** Drops the packets that the burst now being filled would bring too late. */
  private dropLate(): void {
    const { queue, terminal, setup } = this;
    while (queue.length > 0 && terminal.receivedNs - queue.createdNsAt(0) > setup.deadlineNs) this.dropHead('late');
  }

  /** Nothing has left the queue since it was last brought up to date, so every drop is exact. */
  private queueArrivals(): void {
    const { source, world } = this;
    const untilNs = Math.min(world.kernel.nowNs, world.window.endNs - 1);
    while (source.nextNs <= untilNs) {
      const createdNs = source.nextNs;
      const bytes = unboxed(source.nextBytes);
      const costBytes = unboxed(this.encapsulation.costBytes(bytes));
      this.arrivedBytes += costBytes;
      this.tally.offer(createdNs, bytes);
      world.intervals?.offer(this, bytes);
      world.timeline?.count('offeredBytes', this, createdNs, bytes);
      world.journal?.add('arrival', { timeNs: createdNs, ...this.label, bytes, aheadBytes: this.queue.bytes });
      if (!this.queue.offer(createdNs, bytes, costBytes)) this.drop(createdNs, createdNs, bytes, 'bufferFull');
      source.advance();
    }
    world.nextArrivalsNs[this.id] = source.nextNs;
  }

  /** How many of the first packets are sure to fit. */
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
