import type { DropCause, Journal } from './events.ts';
import type { Kernel } from './kernel.ts';
import { PacketQueue } from './packet-queue.ts';
import type { Policer } from './policer.ts';
import type { Encapsulation, Link, Outbox } from './protocol.ts';
import type { Streams } from './random.ts';
import type { FlowSetup } from './setup.ts';
import { FlowTally, type Window } from './statistics.ts';
import type { Terminal } from './terminal.ts';
import type { Source } from './traffic/source.ts';

/** What the parts of one run share. */
export interface World {
  readonly kernel: Kernel;
  readonly link: Link;
  readonly window: Window;
  readonly streams: Streams;
  /** Absent when nobody listens, so that no event object is ever built. */
  readonly journal: Journal | undefined;
}

/** The terminal's end of a flow: its source, its queue, and the count of what became of each packet. */
export class Flow implements Outbox {
  readonly id: number;
  readonly terminal: Terminal;
  readonly setup: FlowSetup;
  readonly queue: PacketQueue;
  readonly tally: FlowTally;
  /** How events name it. */
  readonly label: { readonly terminal: string; readonly flow: string; readonly class: string };
  /** Link bytes that the source has made so far, dropped packets included. */
  arrivedBytes = 0;
  /** Link bytes that the terminal has asked for and not yet been granted. */
  requestedBytes = 0;
  /** A fragment of the first packet went in a burst that was lost. */
  private headDamaged = false;
  private borrowing = false;
  private readonly source: Source;
  private readonly world: World;
  private readonly encapsulation: Encapsulation;
  private readonly cap: Policer | undefined;
  /** Tells the packets within an unsolicited `minRate`, which the terminal's cap must not hold back. */
  private readonly floor: Policer | undefined;

  constructor(id: number, terminal: Terminal, setup: FlowSetup, source: Source, world: World) {
    this.id = id;
    this.terminal = terminal;
    this.setup = setup;
    this.source = source;
    this.world = world;
    this.encapsulation = world.link.encapsulation;
    this.queue = new PacketQueue(setup.bufferBytes);
    this.tally = new FlowTally(world.window, setup.deadlineNs);
    this.label = { terminal: terminal.name, flow: setup.name, class: setup.serviceClass.name };
    this.cap = terminal.policerFor(setup.maxBps, [setup]);
    this.floor =
      terminal.cap && setup.serviceClass.unsolicited ? terminal.policerFor(setup.minBps, [setup]) : undefined;
  }

  get nextArrivalNs(): number {
    return this.source.nextNs;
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
      world.journal?.add('arrival', { timeNs: createdNs, ...this.label, bytes });
      if (!this.queue.offer(createdNs, bytes, costBytes)) this.drop(createdNs, createdNs, bytes, 'bufferFull');
      source.advance();
    }
  }

  /** Fills up to `roomBytes` of the terminal's burst. Returns the bytes used. */
  send(roomBytes: number, subheaderBytes = 0): number {
    this.catchUp();
    if (this.queue.length === 0) return 0;
    return this.encapsulation.pack(this, roomBytes, subheaderBytes);
  }

  /** The same, in room that was granted to another of the terminal's flows. */
  borrow(roomBytes: number): number {
    this.borrowing = true;
    const usedBytes = this.send(roomBytes);
    this.borrowing = false;
    return usedBytes;
  }

  get headBytes(): number {
    return this.queue.headBytes;
  }

  get headSentBytes(): number {
    return this.queue.headSentBytes;
  }

  ready(): boolean {
    if (this.queue.length === 0) return false;
    if (this.queue.headSentBytes > 0 && !this.borrowing) return true;
    const { nowNs } = this.world.kernel;
    if (this.cap?.allows(nowNs) === false) return false;
    // The controller has shared the terminal's cap among requested grants. Policing them would favour the first in a burst.
    if (!this.borrowing && !this.floor) return true;
    return this.terminal.cap?.allows(nowNs) !== false || this.floor?.allows(nowNs) === true;
  }

  sendFragment(bytes: number): void {
    this.chargeNewPacket();
    this.queue.headSentBytes += bytes;
    this.headDamaged ||= this.terminal.burstLost;
  }

  sendRest(): void {
    this.chargeNewPacket();
    const { queue, world } = this;
    const { receivedNs, burstLost } = this.terminal;
    const lost = burstLost || this.headDamaged;
    const createdNs = queue.createdNsAt(0);
    const bytes = queue.headBytes;
    const sentNs = world.kernel.nowNs;
    queue.removeHead(this.encapsulation.costBytes(bytes));
    this.headDamaged = false;
    if (!lost) this.terminal.deliveredBytes += bytes;
    if (receivedNs > world.window.endNs) {
      this.tally.leavePending(createdNs);
    } else if (lost) {
      this.drop(receivedNs, createdNs, bytes, 'fade');
    } else {
      this.tally.deliver(createdNs, sentNs, receivedNs, bytes);
      world.journal?.add('packet', { timeNs: receivedNs, ...this.label, bytes, createdNs, sentNs });
    }
  }

  /** Counts what is still queued when the run ends. */
  finish(): void {
    this.catchUp();
    for (let index = 0; index < this.queue.length; index++) this.tally.leavePending(this.queue.createdNsAt(index));
  }

  private chargeNewPacket(): void {
    if (this.queue.headSentBytes > 0) return;
    const { nowNs } = this.world.kernel;
    this.cap?.charge(nowNs, this.headBytes);
    this.terminal.cap?.charge(nowNs, this.headBytes);
    if (this.floor?.allows(nowNs)) this.floor.charge(nowNs, this.headBytes);
  }

  private drop(timeNs: number, createdNs: number, bytes: number, cause: DropCause): void {
    this.tally.drop(createdNs, cause);
    this.world.journal?.add('drop', { timeNs, ...this.label, bytes, createdNs, cause });
  }
}
