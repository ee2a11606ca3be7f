/**
 * A flow that sends by random access. A burst may be tried several times, so its packets are followed until each of their
 * pieces has been received or given up. The hub hands them on in order.
 */

import type { DropCause } from '../contracts/events.ts';
import type { World } from '../world.ts';
import { Flow, type FlowParts } from './flow.ts';
import type { Sender } from './mac-queue.ts';
import { RateLimit } from './send/rate-limit.ts';

/** A burst is received before anything else that happens at that time. */
const ARRIVAL_PRIORITY = -10;

/** A packet of which some or all has been put into bursts. */
interface SentPacket {
  readonly createdNs: number;
  readonly bytes: number;
  /** How many of the packet's pieces the hub has not received. */
  missing: number;
  /** The start of the latest burst that brought a piece. */
  sentNs: number;
  /** Why some piece will never arrive. */
  lostTo: DropCause | undefined;
}

/** What one burst carries of one packet. */
export interface Piece {
  readonly flow: ContendingFlow;
  readonly packet: SentPacket;
  /** IP bytes. */
  readonly bytes: number;
}

export class ContendingFlow extends Flow {
  /** The packets that have left the queue and are not yet delivered or dropped, in order. */
  private readonly sent: SentPacket[] = [];
  /** The packet at the head of the queue, if part of it has been sent. */
  private begun: SentPacket | undefined = undefined;
  /**
   * The pieces of the random-access burst being filled. Undefined at other times, as when a granted burst is filled.
   */
  private contended: Piece[] | undefined = undefined;
  /** The idle time that `limit` may count towards the burst being filled. */
  private savingNs = 0;
  private readonly limit: RateLimit;

  constructor(parts: FlowParts, terminal: Sender, world: World) {
    super(parts, terminal, world);
    this.limit = new RateLimit(parts.setup.maxBps);
    this.tally.expectCollisions();
  }

  /**
   * Fills up to `roomBytes` of a random-access burst whose block is decoded at `decodedNs`. Adds what it sends to
   * `pieces`, and returns the link bytes used.
   */
  contend(roomBytes: number, decodedNs: number, savingNs: number, pieces: Piece[]): number {
    this.terminal.receivedNs = decodedNs;
    this.savingNs = savingNs;
    this.contended = pieces;
    const usedBytes = this.send(roomBytes);
    this.contended = undefined;
    return usedBytes;
  }

  /** The hub has the piece now, from a burst that began at `sentNs`. */
  receive({ packet }: Piece, sentNs: number): void {
    packet.missing--;
    packet.sentNs = Math.max(packet.sentNs, sentNs);
    this.handOn();
  }

  lose({ packet }: Piece, cause: DropCause): void {
    packet.lostTo ??= cause;
    this.handOn();
  }

  /** Whether `dropLate` drops a packet that is received at this time. */
  isTooLate({ createdNs }: SentPacket, receivedNs: number): boolean {
    return this.setup.dropLate === true && receivedNs - createdNs > this.setup.deadlineNs;
  }

  override ready(): boolean {
    return this.limit.allows(this.world.kernel.nowNs) && (this.contended ? this.queue.length > 0 : super.ready());
  }

  override finish(): void {
    super.finish();
    for (const { createdNs } of this.sent) this.tally.leavePending(createdNs);
  }

  protected override post(linkBytes: number, mostBytes: number): number {
    const { queue, terminal, contended } = this;
    const { kernel } = this.world;
    const sentNs = kernel.nowNs;
    const bytes = Math.max(0, Math.min(mostBytes, queue.headBytes - queue.headSentBytes));
    this.begun ??= { createdNs: queue.createdNsAt(0), bytes: queue.headBytes, missing: 0, sentNs, lostTo: undefined };
    const piece = { flow: this, packet: this.begun, bytes };
    piece.packet.missing++;
    this.limit.spend(bytes, sentNs, this.savingNs);
    if (contended) {
      terminal.countSent(bytes);
      contended.push(piece);
      return bytes;
    }
    // A piece in a granted slot is also posted as an ordinary fragment, which the controller needs to correct its caps.
    const settle = terminal.burstLost ? () => this.lose(piece, 'fade') : () => this.receive(piece, sentNs);
    kernel.schedule(terminal.receivedNs, settle, ARRIVAL_PRIORITY);
    return super.post(linkBytes, mostBytes);
  }

  protected override endPacket(): void {
    if (this.begun) this.sent.push(this.begun);
  }

  /** A half-sent packet that is dropped from the queue never joins `sent`, so its pieces are ignored on arrival. */
  protected override removeHead(): void {
    this.begun = undefined;
    super.removeHead();
  }

  /** Delivers or drops, in order, the packets whose fate is known. */
  private handOn(): void {
    const { sent } = this;
    const { kernel, moments } = this.world;
    while (sent.length > 0 && (sent[0].lostTo || sent[0].missing === 0)) {
      const [packet] = sent.splice(0, 1);
      const { createdNs, bytes, sentNs } = packet;
      const cause = packet.lostTo ?? (this.isTooLate(packet, kernel.nowNs) ? 'late' : undefined);
      const ownMoments = moments && { cycle: undefined, burstNs: sentNs };
      if (cause) this.drop(kernel.nowNs, createdNs, bytes, cause);
      else this.deliver(createdNs, bytes, sentNs - createdNs, sentNs, kernel.nowNs, ownMoments);
    }
  }
}
