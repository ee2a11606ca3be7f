import type { Encapsulation } from '../../contracts/air-interface.ts';
import type { Fragment, Packet } from '../../contracts/packet.ts';
import type { ArqSetup } from '../../contracts/setup.ts';
import type { ArqState } from '../../contracts/terminal.ts';
import type { NumberedPacket, ReorderBuffer, SentBlocks } from '../../receive/reorder-buffer.ts';
import type { FlowTally } from '../../statistics/tally.ts';
import type { World } from '../../world.ts';
import type { ArqWindow, BlockRun } from './arq-window.ts';
import type { Discipline } from './discipline.ts';
import type { Queues } from './queues.ts';

/** Feedback is read after the bursts that arrive at that time, and before anything else. */
const FEEDBACK_PRIORITY = -9;

interface SentRun extends SentBlocks {
  readonly run: BlockRun;
}

interface ArqParts {
  readonly flow: number;
  readonly setup: ArqSetup;
  readonly window: ArqWindow;
  readonly farEnd: ReorderBuffer;
  readonly tally: FlowTally;
  readonly queues: Queues;
}

/** The discipline of one flow under selective-repeat ARQ (IEEE 802.16, 6.3.4), over one hop. */
export class Arq implements Discipline, ArqState {
  readonly encapsulation: Encapsulation;
  lossKnownNs = -Infinity;
  /** The bursts that carried its blocks in the measured time. */
  bursts = 0;
  /** Those that left its window too full for more. */
  stalledBursts = 0;
  /** What it has put into its latest burst. */
  private sent: SentRun[] = [];
  /** The start of the last burst that was counted as stalled. */
  private stalledNs = Number.NaN;
  private readonly blocks = { sent: 0, resent: 0 };
  private readonly parts: ArqParts;
  private readonly world: World;

  constructor(world: World, parts: ArqParts) {
    this.world = world;
    this.parts = parts;
    this.encapsulation = parts.setup.encapsulation;
    parts.tally.blocks = this.blocks;
  }

  get awaitsFeedback(): boolean {
    return this.parts.window.awaitsFeedback;
  }

  offer(_: number, packet: Readonly<Packet>, costBytes: number): boolean {
    return this.parts.window.offer(packet, costBytes);
  }

  packetAt(_: number, index: number): Readonly<Packet> {
    return this.parts.window.packetAt(index);
  }

  expectedPackets(): number {
    return this.parts.window.begunEntries;
  }

  take(_: number, fragment: Fragment): void {
    const { setup, window, farEnd } = this.parts;
    const { sentNs, receivedNs, bytes } = fragment;
    if (!fragment.last && (fragment.linkBytes % setup.blockBytes !== 0 || fragment.linkBytes >= window.headBytes))
      this.world.blameLink(
        `under ARQ a packet may be cut only between its blocks of ${setup.blockBytes} B, and pack() sent ${fragment.linkBytes} B of a packet of ${window.headBytes} B; its last block must go with sendRest()`,
      );
    if (this.sent[0]?.sentNs !== sentNs || this.sent[0].receivedNs !== receivedNs) this.joinBurst(fragment);
    const run = window.take(bytes, sentNs);
    const { numbered, tries, firstBlock } = run;
    const blocks = { run, sentNs, receivedNs, lost: false };
    this.sent.push(blocks);
    farEnd.follow(blocks);
    fragment.first = tries === 1 && firstBlock === numbered.firstBlock;
    fragment.last = tries === 1 && numbered !== window.begun;
    if (fragment.first) farEnd.expect(numbered);
    // Any run may be the one that completes its packet.
    this.world.moments?.noteSent(numbered.packet);
    if (sentNs < this.world.window.startNs) return;
    this.blocks.sent += window.blocksIn(bytes);
    if (tries > 1) this.blocks.resent += window.blocksIn(bytes);
    if (!window.isStalled || this.stalledNs === sentNs) return;
    this.stalledNs = sentNs;
    this.stalledBursts++;
  }

  removeHead(): boolean {
    const { window } = this.parts;
    if (window.headPacket) return this.remove(window.headPacket);
    window.removeUnsent();
    return true;
  }

  /** Its first blocks go into a new burst. The terminal learns what became of that burst only from its feedback. */
  private joinBurst({ sentNs, receivedNs }: Fragment): void {
    const { kernel, window } = this.world;
    const sent: SentRun[] = [];
    this.sent = sent;
    if (sentNs >= window.startNs) this.bursts++;
    kernel.schedule(receivedNs + this.parts.setup.feedbackDelayNs, () => this.readFeedback(sent), FEEDBACK_PRIORITY);
  }

  private readFeedback(sent: readonly SentRun[]): void {
    const { kernel } = this.world;
    const { flow, setup, window, queues } = this.parts;
    const runs = sent.map(({ run }) => run);
    const missing = runs.filter((_, index) => sent[index].lost);
    if (missing.length > 0) this.lossKnownNs = kernel.nowNs;
    queues.catchUp(flow);
    for (const { numbered, tries, expiresNs } of missing)
      if (tries > setup.retries || expiresNs <= kernel.nowNs) this.giveUp(numbered);
    const again = missing.filter(({ numbered }) => numbered.discardedNs === Infinity);
    window.answer(runs, again);
    for (const { bytes } of again) queues.countResent(flow, this.encapsulation.costBytes(bytes));
    const firstLoss = again.find(({ tries }) => tries === 1);
    if (firstLoss) kernel.schedule(firstLoss.expiresNs, () => this.endLifetime(), FEEDBACK_PRIORITY);
  }

  private endLifetime(): void {
    const { flow, window, queues } = this.parts;
    queues.catchUp(flow);
    for (const numbered of window.expired(this.world.kernel.nowNs)) this.giveUp(numbered);
  }

  /** A block of the packet may not be sent again, so the receiver can never complete it. */
  private giveUp(numbered: NumberedPacket): void {
    const { queues } = this.parts;
    if (numbered.discardedNs < Infinity) return;
    queues.drop(numbered.packet, 'fade');
    if (this.remove(numbered)) queues.noteDequeued(numbered.packet);
  }

  /** Returns whether the packet still took up room in the buffer. */
  private remove(numbered: NumberedPacket): boolean {
    const { window, farEnd } = this.parts;
    const heldBuffer = numbered === window.begun;
    window.discard(numbered, this.world.kernel.nowNs);
    farEnd.handOn();
    return heldBuffer;
  }
}
