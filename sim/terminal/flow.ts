import type { DropCause } from '../contracts/events.ts';
import type { FlowSetup } from '../contracts/setup.ts';
import type { Random } from '../kernel/random.ts';
import { FlowTally } from '../statistics/tally.ts';
import type { Source } from '../traffic/source.ts';
import type { World } from '../world.ts';
import { MacQueue } from './mac-queue.ts';
import type { Policer } from './policer.ts';
import type { Terminal } from './terminal.ts';

/** The terminal's end of a flow: its source, its queue, and the count of what became of each packet. */
export class Flow extends MacQueue {
  readonly id: number;
  readonly setup: FlowSetup;
  /** @internal */
  readonly tally: FlowTally;
  /** How events name it. @internal */
  readonly label: { readonly terminal: string; readonly flow: string; readonly class: string };
  /** @internal */
  readonly source: Source;
  /** Set by whoever has stopped looking at it because its source had no packet in sight. @internal */
  private wake: ((flow: Flow) => void) | undefined = undefined;
  /** Link bytes that the source has made so far, dropped packets included. */
  arrivedBytes = 0;
  /** Link bytes that the terminal has asked for and not yet been granted; or the grant size that it last asked for. */
  requestedBytes = 0;
  private borrowing = false;
  /** How many more packets the room now being filled may take; -1 for as many as it can hold. */
  private packetsLeft = -1;
  private readonly world: World;
  private readonly cap: Policer | undefined;
  /** Tells the packets within an unsolicited `minRate`, which the terminal's cap must not hold back. */
  private readonly floor: Policer | undefined;

  /** @internal */
  constructor(id: number, terminal: Terminal, setup: FlowSetup, world: World) {
    super(terminal, setup.bufferBytes, world.link.encapsulation);
    this.id = id;
    this.setup = setup;
    this.world = world;
    this.tally = new FlowTally(world.window, setup.deadlineNs);
    this.label = { terminal: terminal.name, flow: setup.name, class: setup.serviceClass.name };
    this.cap = terminal.policerFor(setup.maxBps, [setup]);
    this.floor =
      terminal.cap && setup.serviceClass.unsolicited ? terminal.policerFor(setup.minBps, [setup]) : undefined;
    const { kernel, window, link, streams } = world;
    const stream = (purpose: string): Random => streams(terminal.name, setup.name, purpose);
    this.source = setup.traffic.open(stream('traffic'), {
      name: `${terminal.name}/${setup.name}`,
      kernel,
      window,
      bufferBytes: setup.bufferBytes,
      forwardDelayNs: terminal.hops * (link.forwardDelayNs ?? link.frameNs),
      stream,
      wake: () => {
        const { wake } = this;
        this.wake = undefined;
        wake?.(this);
      },
    });
  }

  get nextArrivalNs(): number {
    return this.source.nextNs;
  }

  onWake(wake: (flow: Flow) => void): void {
    this.wake = wake;
  }

  /** Queues what the source has made up to now. Nothing left the queue meanwhile, so every drop is exact. */
  catchUp(): void {
    const { source, world } = this;
    const untilNs = Math.min(world.kernel.nowNs, world.window.endNs - 1);
    while (source.nextNs <= untilNs) {
      const { nextNs: createdNs, nextBytes: bytes } = source;
      const costBytes = this.encapsulation.costBytes(bytes);
      this.arrivedBytes += costBytes;
      this.tally.offer(createdNs, bytes);
      world.timeline?.count('offeredBytes', this, createdNs, bytes);
      world.journal?.add('arrival', { timeNs: createdNs, ...this.label, bytes, aheadBytes: this.queue.bytes });
      if (!this.queue.offer(createdNs, bytes, costBytes)) this.drop(createdNs, createdNs, bytes, 'bufferFull');
      source.advance();
    }
  }

  /** Fills up to `roomBytes` of the terminal's burst, with `whole` packets only if asked. Returns the bytes used. */
  send(roomBytes: number, subheaderBytes = 0, whole = false): number {
    this.catchUp();
    if (this.queue.length === 0) return 0;
    this.packetsLeft = whole ? this.packetsWithin(roomBytes) : -1;
    return this.encapsulation.pack(this, roomBytes, subheaderBytes);
  }

  /** The same, in room that was granted to another of the terminal's flows. @internal */
  borrow(roomBytes: number, whole: boolean): number {
    // No terminal could tell whether the flows of its class, all together, are within their cap.
    if ((this.setup.classLimit?.maxBps ?? Infinity) < Infinity) return 0;
    this.borrowing = true;
    const usedBytes = this.send(roomBytes, 0, whole);
    this.borrowing = false;
    return usedBytes;
  }

  ready(): boolean {
    if (this.queue.length === 0 || this.packetsLeft === 0) return false;
    if (this.queue.headSentBytes > 0 && !this.borrowing) return true;
    const { nowNs } = this.world.kernel;
    if (this.cap?.allows(nowNs) === false) return false;
    // The controller has shared the terminal's cap among requested grants. Policing them would favour the first in a burst.
    if (!this.borrowing && !this.floor) return true;
    return this.terminal.cap?.allows(nowNs) !== false || this.floor?.allows(nowNs) === true;
  }

  override sendFragment(bytes: number): void {
    this.chargeNewPacket();
    super.sendFragment(bytes);
  }

  override sendRest(): void {
    this.chargeNewPacket();
    if (this.packetsLeft > 0) this.packetsLeft--;
    super.sendRest();
  }

  /** One of its packets, queued for `queuedNs` on its hops so far, has gone into the burst of `sender`. @internal */
  cross(sender: Terminal, createdNs: number, bytes: number, queuedNs: number, lost: boolean): void {
    const { kernel, window, journal, timeline } = this.world;
    const { receivedNs, parent } = sender;
    if (receivedNs > window.endNs) {
      this.tally.leavePending(createdNs);
    } else if (lost) {
      this.drop(receivedNs, createdNs, bytes, 'fade');
    } else if (parent?.relay) {
      parent.relay.expect(sender, this, createdNs, bytes, queuedNs);
    } else {
      this.tally.deliver(createdNs, queuedNs, receivedNs, bytes);
      this.source.delivered?.(createdNs, receivedNs);
      timeline?.count('receivedBytes', this, receivedNs, bytes);
      journal?.add('packet', { timeNs: receivedNs, ...this.label, bytes, createdNs, sentNs: kernel.nowNs, queuedNs });
    }
  }

  /** Gives up on the first packet, for which no grant has come. */
  abandonHead(): void {
    this.drop(this.world.kernel.nowNs, this.queue.createdNsAt(0), this.headBytes, 'noGrant');
    this.removeHead();
  }

  /** @internal */
  drop(timeNs: number, createdNs: number, bytes: number, cause: DropCause): void {
    this.tally.drop(createdNs, cause);
    this.world.journal?.add('drop', { timeNs, ...this.label, bytes, createdNs, cause });
  }

  /** Counts what is still queued when the run ends. @internal */
  finish(): void {
    this.catchUp();
    for (let index = 0; index < this.queue.length; index++) this.tally.leavePending(this.queue.createdNsAt(index));
  }

  protected override removeHead(): void {
    super.removeHead();
    this.source.dequeued?.();
  }

  protected depart(createdNs: number, bytes: number, lost: boolean): void {
    this.cross(this.terminal, createdNs, bytes, this.world.kernel.nowNs - createdNs, lost);
  }

  /** How many of the first packets are sure to fit. */
  private packetsWithin(roomBytes: number): number {
    const { queue, encapsulation } = this;
    let leftBytes = roomBytes + (queue.headSentBytes > 0 ? queue.headSentBytes - encapsulation.grantOverheadBytes : 0);
    let count = 0;
    for (; count < queue.length; count++) {
      leftBytes -= encapsulation.costBytes(queue.bytesAt(count));
      if (leftBytes < 0) break;
    }
    return count;
  }

  private chargeNewPacket(): void {
    if (this.queue.headSentBytes > 0) return;
    const { nowNs } = this.world.kernel;
    this.cap?.charge(nowNs, this.headBytes);
    this.terminal.cap?.charge(nowNs, this.headBytes);
    if (this.floor?.allows(nowNs)) this.floor.charge(nowNs, this.headBytes);
  }
}
