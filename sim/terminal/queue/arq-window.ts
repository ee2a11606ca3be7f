import type { Packet } from '../../contracts/packet.ts';
import type { ArqSetup } from '../../contracts/setup.ts';
import type { NumberedPacket } from '../../receive/reorder-buffer.ts';
import type { QueueTable } from './queue-table.ts';

/** Consecutive blocks of one packet that travel in one burst, and so are received or lost together. */
export interface BlockRun {
  readonly numbered: NumberedPacket;
  readonly firstBlock: number;
  readonly bytes: number;
  /** How often they have been sent. */
  readonly tries: number;
  /** When their lifetime ends. */
  readonly expiresNs: number;
}

/**
 * What a flow under ARQ has to send: the lost runs, oldest first, and then new packets as far as the window allows. To
 * the link this is a queue like any other, so that what must be sent again is asked for and granted as data. Its head
 * always begins a block.
 */
export class ArqWindow {
  /** The first packet that has unsent blocks, once some of it has gone. */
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
  /** Its row holds the packets that have blocks which have never been sent. Only these take up the flow's buffer. */
  private readonly unsent: QueueTable;
  /** Its row holds what the link sees. */
  private readonly shown: QueueTable;
  private readonly id: number;
  private readonly arq: ArqSetup;
  private readonly whole: boolean;

  constructor(id: number, arq: ArqSetup, whole: boolean, unsent: QueueTable, shown: QueueTable) {
    this.id = id;
    this.arq = arq;
    this.whole = whole;
    this.unsent = unsent;
    this.shown = shown;
  }

  /** Only what the window allows is asked for, since a grant for more would stay empty. */
  private get sendableBytes(): number {
    const { unsentBlocks, freeBlocks, lostCostBytes } = this;
    const unsentBytes = this.unsent.backlogBytes(this.id);
    if (unsentBlocks <= freeBlocks) return lostCostBytes + unsentBytes;
    const { newHeadBytes } = this;
    if (newHeadBytes === 0) return lostCostBytes;
    const shareBytes = Math.ceil((unsentBytes * freeBlocks) / unsentBlocks);
    return lostCostBytes + Math.max(shareBytes, this.arq.encapsulation.costBytes(newHeadBytes));
  }

  get awaitsFeedback(): boolean {
    return this.unanswered.size > 0;
  }

  /** Packets wait, and the window has no room for the rest of the next one. */
  get isStalled(): boolean {
    return this.newHeadBytes < this.restBytes;
  }

  /** What may go next. */
  get headBytes(): number {
    return this.lost[0]?.bytes ?? this.newHeadBytes;
  }

  /** The entries at the front whose packets have been begun. */
  get begunEntries(): number {
    return this.lost.length + (this.begun ? 1 : 0);
  }

  packetAt(index: number): Readonly<Packet> {
    return this.lost[index]?.numbered.packet ?? this.unsent.packetAt(this.id, index - this.lost.length);
  }

  offer(packet: Readonly<Packet>, costBytes: number): boolean {
    if (!this.unsent.offer(this.id, packet, costBytes)) return false;
    this.unsentBlocks += this.blocksIn(packet.bytes);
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
    return this.lost[0]?.numbered ?? this.begun;
  }

  /** The packets with blocks that still wait to be sent again as their lifetime ends. */
  expired(nowNs: number): Set<NumberedPacket> {
    return new Set(this.lost.filter(({ expiresNs }) => expiresNs <= nowNs).map(({ numbered }) => numbered));
  }

  /** Removes all the packet's blocks that are waiting to be sent, for the first time or again. */
  discard(packet: NumberedPacket, nowNs: number): void {
    const { lost } = this;
    packet.discardedNs = nowNs;
    for (let index = lost.length - 1; index >= 0; index--)
      if (lost[index].numbered === packet) this.countLost(lost.splice(index, 1)[0], -1);
    if (packet === this.begun) this.removeUnsent();
    this.moveWindow();
  }

  /** Removes what is left of the first packet that has unsent blocks. */
  removeUnsent(): void {
    const { unsent, id } = this;
    this.unsentBlocks -= this.blocksIn(this.restBytes);
    unsent.removeHead(id, this.arq.encapsulation.costBytes(unsent.headBytes[id]));
    this.begun = undefined;
    this.refresh();
  }

  blocksIn(bytes: number): number {
    return Math.ceil(bytes / this.arq.blockBytes);
  }

  private get freeBlocks(): number {
    return this.windowStart + this.arq.windowBlocks - this.nextBlock;
  }

  /** The first packet's unsent bytes. */
  private get restBytes(): number {
    return this.unsent.headBytes[this.id] - this.unsent.headSentBytes[this.id];
  }

  /** What the window allows of those. */
  private get newHeadBytes(): number {
    const { restBytes } = this;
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
    const { unsent, id, nextBlock: firstBlock } = this;
    this.begun ??= { packet: { ...unsent.packetAt(id, 0) }, firstBlock, discardedNs: Infinity };
    const run = { numbered: this.begun, firstBlock, bytes, tries: 1, expiresNs: nowNs + this.arq.lifetimeNs };
    this.nextBlock += this.blocksIn(bytes);
    this.unsentBlocks -= this.blocksIn(bytes);
    unsent.advanceHead(id, bytes);
    if (this.restBytes === 0) this.removeUnsent();
    return run;
  }

  private countLost({ bytes }: BlockRun, sign: 1 | -1): void {
    this.lostBytes += sign * bytes;
    this.lostCostBytes += sign * this.arq.encapsulation.costBytes(bytes);
  }

  private moveWindow(): void {
    this.windowStart = this.lost[0]?.firstBlock ?? this.nextBlock;
    for (const { numbered, firstBlock } of this.unanswered)
      if (numbered.discardedNs === Infinity) this.windowStart = Math.min(this.windowStart, firstBlock);
    this.refresh();
  }

  private refresh(): void {
    const { lost, unsent, id, headBytes } = this;
    this.shown.show(
      id,
      lost.length + unsent.length[id],
      this.lostBytes + unsent.bytes[id],
      headBytes,
      this.sendableBytes,
    );
  }
}
