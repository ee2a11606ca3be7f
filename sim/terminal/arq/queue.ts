/** The sending end of ARQ: blocks that must be sent again, then new packets as far as the window allows. */

import type { ArqSetup, FlowSetup } from '../../contracts/setup.ts';
import { PacketQueue } from '../queue/packet-queue.ts';
import type { QueueTable } from '../queue/queue-table.ts';

/** A packet whose first block has been sent. */
export interface NumberedPacket {
  readonly createdNs: number;
  readonly bytes: number;
  readonly firstBlock: number;
  /** When the sender gave it up; Infinity while it has not. */
  discardedNs: number;
}

/** Consecutive blocks of one packet that travel in one burst, and so are received or lost together. */
export interface BlockRun {
  readonly packet: NumberedPacket;
  readonly firstBlock: number;
  readonly bytes: number;
  /** How often they have been sent. */
  readonly tries: number;
  /** When their lifetime ends. */
  readonly expiresNs: number;
}

/**
 * To the link this is a queue like any other, so that what must be sent again is asked for and granted as data. Its entries
 * are the lost runs, oldest first, and then the packets. Its head is what may go next, which always begins a block.
 */
export class ArqQueue extends PacketQueue {
  /** The packets that have blocks which have never been sent. Only these take up the flow's buffer. */
  readonly unsent: PacketQueue;
  /** The first of those, once some of it has gone. */
  begun: NumberedPacket | undefined = undefined;
  private unsentBlocks = 0;
  private readonly lost: BlockRun[] = [];
  private lostBytes = 0;
  private lostCostBytes = 0;
  /** The runs that have been sent, and whose feedback is still to come. */
  private readonly unanswered = new Set<BlockRun>();
  /** Blocks are numbered without end. The window starts at the oldest that is neither acknowledged nor given up. */
  private nextBlock = 0;
  private windowStart = 0;
  private readonly arq: ArqSetup;
  private readonly whole: boolean;

  constructor({ bufferBytes, packets }: FlowSetup, arq: ArqSetup, table: QueueTable, id: number) {
    super(table, id);
    this.unsent = PacketQueue.alone(bufferBytes);
    this.arq = arq;
    this.whole = packets.whole === true;
  }

  /** Only what the window allows is asked for, since a grant for more would stay empty. */
  private get sendableBytes(): number {
    const { unsent, unsentBlocks, freeBlocks, lostCostBytes } = this;
    if (unsentBlocks <= freeBlocks) return lostCostBytes + unsent.backlogBytes;
    const { newHeadBytes } = this;
    if (newHeadBytes === 0) return lostCostBytes;
    const shareBytes = Math.ceil((unsent.backlogBytes * freeBlocks) / unsentBlocks);
    return lostCostBytes + Math.max(shareBytes, this.arq.encapsulation.costBytes(newHeadBytes));
  }

  get awaitsFeedback(): boolean {
    return this.unanswered.size > 0;
  }

  /** Packets wait, and the window has no room for the rest of the next one. */
  get isStalled(): boolean {
    return this.newHeadBytes < this.unsent.headBytes - this.unsent.headSentBytes;
  }

  override createdNsAt(index: number): number {
    const { lost } = this;
    return index < lost.length ? lost[index].packet.createdNs : this.unsent.createdNsAt(index - lost.length);
  }

  override bytesAt(index: number): number {
    const { lost } = this;
    return index < lost.length ? lost[index].bytes : this.unsent.bytesAt(index - lost.length);
  }

  override offer(createdNs: number, bytes: number, costBytes: number): boolean {
    if (!this.unsent.offer(createdNs, bytes, costBytes)) return false;
    this.unsentBlocks += this.blocksIn(bytes);
    this.refresh();
    return true;
  }

  /** Takes these bytes of the head for a burst that starts now: whole blocks, unless they end the head. */
  take(bytes: number, nowNs: number): BlockRun {
    const run = this.lost.length > 0 ? this.takeLost(bytes) : this.takeNew(bytes, nowNs);
    this.unanswered.add(run);
    this.refresh();
    return run;
  }

  /** The feedback on these runs has come. Those in `again` are to be sent again. */
  answer(runs: readonly BlockRun[], again: readonly BlockRun[]): void {
    const { lost } = this;
    for (const run of runs) this.unanswered.delete(run);
    for (const run of again) {
      lost.splice(lost.findLastIndex(({ firstBlock }) => firstBlock < run.firstBlock) + 1, 0, run);
      this.countLost(run, 1);
    }
    this.moveWindow();
  }

  /** The packet that the head belongs to, if any of it has been sent. */
  get headPacket(): NumberedPacket | undefined {
    return this.lost[0]?.packet ?? this.begun;
  }

  /** The packets with blocks that still wait to be sent again as their lifetime ends. */
  expired(nowNs: number): Set<NumberedPacket> {
    return new Set(this.lost.filter(({ expiresNs }) => expiresNs <= nowNs).map(({ packet }) => packet));
  }

  /** Removes all the packet's blocks that are waiting to be sent, for the first time or again. */
  discard(packet: NumberedPacket, nowNs: number): void {
    const { lost } = this;
    packet.discardedNs = nowNs;
    for (let index = lost.length - 1; index >= 0; index--)
      if (lost[index].packet === packet) this.countLost(lost.splice(index, 1)[0], -1);
    if (packet === this.begun) this.removeUnsent();
    this.moveWindow();
  }

  /** Removes what is left of the first packet that has unsent blocks. */
  removeUnsent(): void {
    const { headBytes, headSentBytes } = this.unsent;
    this.unsentBlocks -= this.blocksIn(headBytes - headSentBytes);
    this.unsent.removeHead(this.arq.encapsulation.costBytes(headBytes));
    this.begun = undefined;
    this.refresh();
  }

  blocksIn(bytes: number): number {
    return Math.ceil(bytes / this.arq.blockBytes);
  }

  private get freeBlocks(): number {
    return this.windowStart + this.arq.windowBlocks - this.nextBlock;
  }

  /** What the window allows of the first packet's unsent bytes. */
  private get newHeadBytes(): number {
    const restBytes = this.unsent.headBytes - this.unsent.headSentBytes;
    const freeBytes = this.freeBlocks * this.arq.blockBytes;
    if (restBytes <= freeBytes) return restBytes;
    return this.whole ? 0 : freeBytes;
  }

  private takeLost(bytes: number): BlockRun {
    const [run] = this.lost;
    this.countLost(run, -1);
    if (bytes < run.bytes) {
      this.lost[0] = { ...run, firstBlock: run.firstBlock + this.blocksIn(bytes), bytes: run.bytes - bytes };
      this.countLost(this.lost[0], 1);
    } else {
      this.lost.shift();
    }
    return { ...run, bytes, tries: run.tries + 1 };
  }

  private takeNew(bytes: number, nowNs: number): BlockRun {
    const { unsent, nextBlock: firstBlock } = this;
    this.begun ??= { createdNs: unsent.createdNsAt(0), bytes: unsent.headBytes, firstBlock, discardedNs: Infinity };
    const run = { packet: this.begun, firstBlock, bytes, tries: 1, expiresNs: nowNs + this.arq.lifetimeNs };
    this.nextBlock += this.blocksIn(bytes);
    this.unsentBlocks -= this.blocksIn(bytes);
    unsent.advanceHead(bytes);
    if (unsent.headSentBytes === unsent.headBytes) this.removeUnsent();
    return run;
  }

  private countLost({ bytes }: BlockRun, sign: 1 | -1): void {
    this.lostBytes += sign * bytes;
    this.lostCostBytes += sign * this.arq.encapsulation.costBytes(bytes);
  }

  private moveWindow(): void {
    this.windowStart = this.lost[0]?.firstBlock ?? this.nextBlock;
    for (const { packet, firstBlock } of this.unanswered)
      if (packet.discardedNs === Infinity) this.windowStart = Math.min(this.windowStart, firstBlock);
    this.refresh();
  }

  private refresh(): void {
    const { lost, unsent } = this;
    const headBytes = lost[0]?.bytes ?? this.newHeadBytes;
    this.table.show(this.id, lost.length + unsent.length, this.lostBytes + unsent.bytes, headBytes, this.sendableBytes);
  }
}
