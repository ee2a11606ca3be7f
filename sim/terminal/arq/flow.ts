/** A flow under selective-repeat ARQ (IEEE 802.16, 6.3.4), over one hop. */

import type { Encapsulation } from '../../contracts/air-interface.ts';
import type { DropCause } from '../../contracts/events.ts';
import type { ArqSetup } from '../../contracts/setup.ts';
import { type Release, ReorderBuffer, type SentRun } from '../../receive/reorder-buffer.ts';
import type { World } from '../../world.ts';
import { Flow, type FlowParts } from '../flow.ts';
import type { Sender } from '../mac-queue.ts';
import { ArqQueue, type NumberedPacket } from './queue.ts';

/** A burst is received before its feedback is read, and both before anything else that happens at that time. */
const ARRIVAL_PRIORITY = -10;
const FEEDBACK_PRIORITY = -9;

export class ArqFlow extends Flow {
  override readonly queue: ArqQueue;
  /** The bursts that carried its blocks in the measured time. */
  bursts = 0;
  /** Those that left its ARQ window too full for more. */
  stalledBursts = 0;
  /** What it has put into the burst that began at `burstNs`. */
  private runs: SentRun[] = [];
  private burstNs = Number.NaN;
  /** The start of the last burst that was counted as stalled. */
  private stalledNs = Number.NaN;
  private lastLossNs = -Infinity;
  private noteDelivery: ((delayNs: number, nowNs: number) => void) | undefined = undefined;
  private readonly arq: ArqSetup;
  private readonly farEnd: ReorderBuffer;

  constructor(parts: FlowParts, arq: ArqSetup, terminal: Sender, world: World) {
    super(parts, terminal, world);
    this.arq = arq;
    this.queue = new ArqQueue(parts.setup, arq, parts.table.queues, parts.id);
    this.farEnd = new ReorderBuffer(world.kernel, arq.lifetimeNs, this.release);
    this.tally.expectBlocks();
  }

  override get awaitsFeedback(): boolean {
    return this.queue.awaitsFeedback;
  }

  override get lossKnownNs(): number {
    return this.lastLossNs;
  }

  protected override get encapsulation(): Encapsulation {
    return this.arq.encapsulation;
  }

  onDelivery(noteDelivery: (delayNs: number, nowNs: number) => void): void {
    this.noteDelivery = noteDelivery;
  }

  override ready(): boolean {
    return this.queue.headBytes > 0 && super.ready();
  }

  override sendFragment(bytes: number): void {
    this.sendBlocks(bytes, bytes);
  }

  override sendRest(): void {
    this.sendBlocks(this.headBytes, this.encapsulation.costBytes(this.headBytes));
  }

  override finish(): void {
    const { unsent, begun } = this.queue;
    this.catchUp();
    for (const { createdNs } of this.farEnd.pending) this.tally.leavePending(createdNs);
    for (let index = begun ? 1 : 0; index < unsent.length; index++) this.tally.leavePending(unsent.createdNsAt(index));
  }

  protected override dropHead(cause: DropCause): void {
    const { headPacket, unsent } = this.queue;
    if (headPacket) {
      this.discard(headPacket, cause);
      return;
    }
    this.drop(this.world.kernel.nowNs, unsent.createdNsAt(0), unsent.headBytes, cause);
    this.queue.removeUnsent();
    this.source.dequeued?.();
  }

  /** Puts blocks into the burst. They are also posted as plain fragments, by which the controller corrects its caps and debts. */
  private sendBlocks(bytes: number, linkBytes: number): void {
    const { queue } = this;
    const { kernel, inFlight, moments, window } = this.world;
    const packetsBefore = queue.unsent.length;
    if (this.burstNs !== kernel.nowNs) this.joinBurst();
    this.post(linkBytes, bytes);
    const run = queue.take(bytes, kernel.nowNs);
    if (queue.length === 0) inFlight.noteEmptiedQueue();
    if (run.tries === 1 && run.firstBlock === run.packet.firstBlock) this.farEnd.expect(run.packet);
    this.runs.push({ run, moments: moments?.momentsOf(this, run.packet.createdNs) });
    if (queue.unsent.length < packetsBefore) this.source.dequeued?.();
    if (kernel.nowNs < window.startNs) return;
    this.tally.sendBlocks(queue.blocksIn(bytes), run.tries > 1);
    if (!queue.isStalled || this.stalledNs === kernel.nowNs) return;
    this.stalledNs = kernel.nowNs;
    this.stalledBursts++;
  }

  /** Its first blocks go into a new burst. Schedules that burst's arrival and its feedback. */
  private joinBurst(): void {
    const { kernel, window } = this.world;
    const { receivedNs, burstLost } = this.terminal;
    const sentNs = kernel.nowNs;
    const runs: SentRun[] = [];
    this.runs = runs;
    this.burstNs = sentNs;
    if (sentNs >= window.startNs) this.bursts++;
    if (!burstLost) kernel.schedule(receivedNs, () => this.farEnd.receive(runs, sentNs), ARRIVAL_PRIORITY);
    kernel.schedule(receivedNs + this.arq.feedbackDelayNs, () => this.readFeedback(runs, burstLost), FEEDBACK_PRIORITY);
  }

  /** Only now does the terminal learn what became of a burst. */
  private readFeedback(sent: readonly SentRun[], lost: boolean): void {
    const { kernel } = this.world;
    const runs = sent.map(({ run }) => run);
    const missing = lost ? runs : [];
    if (lost) this.lastLossNs = kernel.nowNs;
    this.catchUp();
    for (const { packet, tries, expiresNs } of missing)
      if (tries > this.arq.retries || expiresNs <= kernel.nowNs) this.discard(packet, 'fade');
    const again = missing.filter(({ packet }) => packet.discardedNs === Infinity);
    this.queue.answer(runs, again);
    // A requester that goes by arrivals must ask for these too.
    for (const { bytes } of again) this.arrivedBytes += this.encapsulation.costBytes(bytes);
    const firstLoss = again.find(({ tries }) => tries === 1);
    if (firstLoss) kernel.schedule(firstLoss.expiresNs, this.endLifetime, FEEDBACK_PRIORITY);
  }

  private readonly endLifetime = (): void => {
    this.catchUp();
    for (const packet of this.queue.expired(this.world.kernel.nowNs)) this.discard(packet, 'fade');
  };

  /** Gives up a packet. Some block of it is lost or unsent, so the receiver can never complete it. */
  private discard(packet: NumberedPacket, cause: DropCause): void {
    if (packet.discardedNs < Infinity) return;
    const { nowNs } = this.world.kernel;
    const heldBuffer = packet === this.queue.begun;
    this.drop(nowNs, packet.createdNs, packet.bytes, cause);
    this.queue.discard(packet, nowNs);
    if (heldBuffer) this.source.dequeued?.();
    this.farEnd.handOn();
  }

  private readonly release: Release = ({ createdNs, bytes }, sentNs, moments) => {
    const { nowNs } = this.world.kernel;
    if (this.setup.dropLate && nowNs - createdNs > this.setup.deadlineNs) {
      this.drop(nowNs, createdNs, bytes, 'late');
      return;
    }
    this.deliver(createdNs, bytes, sentNs - createdNs, sentNs, nowNs, moments);
    this.noteDelivery?.(nowNs - createdNs, nowNs);
  };
}
