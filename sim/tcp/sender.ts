/** One connection's sending end: RFC 5681 with limited transmit (3042), and recovery with SACK (6675) or without (6582). */

import type { Kernel } from '../kernel/kernel.ts';
import type { CongestionControl } from './congestion.ts';
import { RoundTrip } from './round-trip.ts';
import { DUPLICATES_FOR_LOSS, Scoreboard } from './scoreboard.ts';
import { Timer } from './timer.ts';

/** Segments are numbered from 0, and the SYN comes before them. An acknowledgement names the next that is due. */
export const SYN = -1;

/** A receiver acknowledges every second segment. More in one acknowledgement had arrived earlier, behind a hole (RFC 3465). */
const MOST_SEGMENTS_PER_ACK = 2;

export interface SenderSetup {
  readonly control: CongestionControl;
  readonly handshake: boolean;
  /**
   * With no handshake to time the path: the round trip that it expects, from the moment that a segment leaves the terminal.
   * The first timer then waits for `leftTerminal`, since nothing tells how long the first grant will take.
   */
  readonly expectedRoundTripNs?: number;
  readonly sack: boolean;
  /** All three in segments. */
  readonly segments: number;
  readonly initialWindow: number;
  readonly receiveWindow: number;
  /** It sends nothing new from then on. */
  readonly stopNs: number;
}

export interface SenderPort {
  transmit(segment: number, again: boolean): void;
  timedOut(): void;
  finished(): void;
}

export class Sender {
  private window: number;
  private threshold = Infinity;
  /** Counted only without SACK. */
  private duplicates = 0;
  private recovering = false;
  private partlyRecovered = false;
  /** The first segment sent after the last loss was noticed. Losses before it are no news. */
  private recover = SYN;
  private timeoutsInARow = 0;
  /** All of the transfer, unless `offer` says otherwise. */
  private readySegments: number;
  private awaitingFirstGrant: boolean;
  /** One segment at a time is timed, and none that is sent twice (Karn). */
  private timed: number | undefined;
  private timedNs = 0;
  private readonly board: Scoreboard;
  private readonly roundTrip: RoundTrip;
  private readonly timer: Timer;
  private readonly kernel: Kernel;
  private readonly setup: SenderSetup;
  private readonly port: SenderPort;

  constructor(kernel: Kernel, setup: SenderSetup, port: SenderPort) {
    this.kernel = kernel;
    this.setup = setup;
    this.port = port;
    this.window = setup.initialWindow;
    this.readySegments = setup.segments;
    this.awaitingFirstGrant = setup.expectedRoundTripNs !== undefined;
    this.roundTrip = new RoundTrip(setup.expectedRoundTripNs);
    this.board = new Scoreboard(setup.handshake ? SYN : 0);
    this.timer = new Timer(kernel, () => this.timeOut());
  }

  /** How many segments it has sent, each counted once. */
  get sentSegments(): number {
    return this.board.fresh;
  }

  get awaitsAcknowledgement(): boolean {
    return this.board.oldest < this.board.fresh;
  }

  /** Only the first `segments` of the transfer are there to be sent so far. */
  offer(segments: number): void {
    this.readySegments = segments;
    this.send();
  }

  /** Sends all that the windows allow: lost segments first, and then new ones. */
  send(): void {
    const { board, recovering, duplicates } = this;
    const { receiveWindow, stopNs, sack } = this.setup;
    const early = board.oldestIsLost || recovering || duplicates >= DUPLICATES_FOR_LOSS ? 0 : duplicates;
    const allowed = board.oldest === SYN ? 1 : Math.floor(this.window) + early;
    const end = this.kernel.nowNs < stopNs ? Math.min(this.readySegments, board.oldest + receiveWindow) : board.fresh;
    while (board.pipe < allowed) {
      const hole = board.takeHole(sack && recovering && board.fresh >= end);
      if (hole === undefined && board.fresh >= end) return;
      this.transmit(hole ?? board.fresh++, hole !== undefined);
    }
  }

  /**
   * `cause` is the segment whose arrival it answers, which tells all that SACK blocks would, since no acknowledgement is
   * lost. `due` is SYN for the answer to a SYN, which is never taken for a duplicate.
   */
  acknowledge(due: number, cause: number): void {
    const { board } = this;
    const { sack, segments } = this.setup;
    if (due < board.oldest || board.oldest === board.fresh) return;
    if (due > board.oldest || due === SYN) this.advanceTo(Math.max(0, due));
    else if (!sack && this.recovering) this.window++;
    else if (!sack) this.duplicates++;
    if (sack) board.noteSacked(cause);
    // Without SACK, duplicates that stop just at `recover` may be echoes of segments that were sent twice.
    const lossIsNews = sack
      ? board.oldestIsLost && board.oldest >= this.recover
      : this.duplicates === DUPLICATES_FOR_LOSS && board.oldest > this.recover;
    if (lossIsNews) this.beginRecovery();
    if (board.oldest < segments) this.send();
    else this.port.finished();
  }

  /** A segment has left the terminal's queue. */
  leftTerminal(): void {
    if (!this.awaitingFirstGrant) return;
    this.awaitingFirstGrant = false;
    if (this.board.oldest < this.board.fresh) this.timer.start(this.roundTrip.timeoutNs);
  }

  private transmit(segment: number, again: boolean): void {
    if (!again && this.timed === undefined) this.timedNs = this.kernel.nowNs;
    this.timed = again ? undefined : (this.timed ?? segment);
    if (!this.timer.running && !this.awaitingFirstGrant) this.timer.start(this.roundTrip.timeoutNs);
    this.port.transmit(segment, again);
  }

  private advanceTo(due: number): void {
    const { board, roundTrip, timeoutsInARow } = this;
    const { sack, receiveWindow, control } = this.setup;
    const acked = due - board.oldest;
    if (this.timed !== undefined && due > this.timed) {
      roundTrip.sample(this.kernel.nowNs - this.timedNs);
      this.timed = undefined;
    }
    board.advanceTo(due);
    this.duplicates = 0;
    this.timeoutsInARow = 0;
    if (this.recovering && due < this.recover && !sack) {
      this.mendNextHole(acked);
      return;
    }
    if (due === 0) {
      if (timeoutsInARow > 0) roundTrip.afterLateSyn();
      // One early timeout says only that the path is long (RFC 6928).
      if (timeoutsInARow > 1) this.window = 1;
    } else if (this.recovering) {
      this.recovering = due < this.recover;
      if (!sack) this.window = Math.min(this.threshold, Math.max(board.pipe, 1) + 1);
    } else if (this.window < receiveWindow) {
      const slowly = this.window < this.threshold;
      this.window = slowly
        ? Math.min(this.threshold, this.window + Math.min(acked, MOST_SEGMENTS_PER_ACK))
        : control.grow(this.window, acked, this.kernel.nowNs, roundTrip.smoothedNs);
    }
    if (due < board.fresh) this.timer.start(roundTrip.timeoutNs);
    else this.timer.stop();
  }

  private beginRecovery(): void {
    const { board } = this;
    const { sack } = this.setup;
    this.cutThreshold(false);
    this.window = this.threshold + (sack ? 0 : DUPLICATES_FOR_LOSS);
    this.duplicates = 0;
    this.recovering = true;
    this.partlyRecovered = false;
    // The timer must not send it again within a timeout of this (RFC 6298, section 5).
    this.timer.start(this.roundTrip.timeoutNs);
    const hole = sack ? board.takeHole(false) : board.oldest;
    if (hole !== undefined) this.transmit(hole, true);
  }

  /** Only the first partial acknowledgement puts the timer off, so a window with many holes ends in slow start. */
  private mendNextHole(acked: number): void {
    this.window = Math.max(1, this.window - acked + 1);
    if (!this.partlyRecovered) this.timer.start(this.roundTrip.timeoutNs);
    this.partlyRecovered = true;
    this.transmit(this.board.oldest, true);
  }

  private timeOut(): void {
    const { board } = this;
    if (board.oldest !== SYN) {
      // A window that was cut for these losses already is not cut for them again.
      if (board.oldest >= this.recover) this.cutThreshold(true);
      else this.setup.control.noteLoss(this.threshold, true);
      this.recover = board.fresh;
      this.window = 1;
    }
    this.timeoutsInARow++;
    this.recovering = false;
    this.duplicates = 0;
    board.loseAll();
    this.roundTrip.backOff();
    this.port.timedOut();
    this.send();
  }

  /** What limited transmit sent beyond the window does not count as in flight. */
  private cutThreshold(timedOut: boolean): void {
    const { control } = this.setup;
    const { fresh, oldest } = this.board;
    control.noteLoss(this.window, timedOut);
    this.threshold = Math.max(2, control.beta * Math.min(fresh - oldest, this.window));
    this.recover = fresh;
  }
}
