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

interface SenderSetup {
  readonly control: CongestionControl;
  readonly handshake: boolean;
  /**
   * With no handshake to time the path: the round trip that it expects, from the moment that a segment leaves the terminal.
   * The first timer then waits for `leftTerminal`, since nothing tells how long the first grant will take.
   */
  readonly expectedRoundTripNs?: number;
  readonly sack: boolean;
  /** The length of the transfer. It and the two windows are in segments. */
  readonly segments: number;
  readonly initialWindow: number;
  readonly receiveWindow: number;
  /** It sends nothing new from then on. */
  readonly stopNs: number;
}

/** How a sender acts on the rest of its connection. */
interface SenderPort {
  transmit(segment: number, again: boolean): void;
  timedOut(): void;
  finished(): void;
}

export class Sender {
  /** The congestion window (cwnd) and its threshold (ssthresh), in segments. */
  private window: number;
  private slowStartThreshold = Infinity;
  /** Counted only without SACK. */
  private duplicateAcks = 0;
  private recovering = false;
  private hadPartialAck = false;
  /** The first segment sent after the last loss was noticed. The loss of an earlier one does not shrink the window again. */
  private recover = SYN;
  private timeoutsInARow = 0;
  /** How many segments are there to be sent: all of the transfer, unless `offer` says otherwise. */
  private readySegments: number;
  private awaitingFirstGrant: boolean;
  /** One segment at a time is timed, and none that is sent twice (Karn). */
  private timedSegment: number | undefined;
  private timedSinceNs = 0;
  private readonly scoreboard: Scoreboard;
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
    this.scoreboard = new Scoreboard(setup.handshake ? SYN : 0);
    this.timer = new Timer(kernel, () => this.timeOut());
  }

  /** How many segments it has sent, each counted once. */
  get sentSegments(): number {
    return this.scoreboard.nextNew;
  }

  get awaitsAcknowledgement(): boolean {
    return this.scoreboard.oldest < this.scoreboard.nextNew;
  }

  /** Only the first `segments` of the transfer are there to be sent so far. */
  offer(segments: number): void {
    this.readySegments = segments;
    this.send();
  }

  /** Sends all that the windows allow: lost segments first, and then new ones. */
  send(): void {
    const { scoreboard, recovering, duplicateAcks } = this;
    const { receiveWindow, stopNs, sack } = this.setup;
    const limitedTransmit =
      scoreboard.oldestIsLost || recovering || duplicateAcks >= DUPLICATES_FOR_LOSS ? 0 : duplicateAcks;
    const allowedSegments = scoreboard.oldest === SYN ? 1 : Math.floor(this.window) + limitedTransmit;
    const end =
      this.kernel.nowNs < stopNs ? Math.min(this.readySegments, scoreboard.oldest + receiveWindow) : scoreboard.nextNew;
    while (scoreboard.pipe < allowedSegments) {
      const hole = scoreboard.takeHole(sack && recovering && scoreboard.nextNew >= end);
      if (hole === undefined && scoreboard.nextNew >= end) return;
      this.transmit(hole ?? scoreboard.nextNew++, hole !== undefined);
    }
  }

  /**
   * An acknowledgement has arrived. `due` is the next segment that the receiver expects; or SYN in the answer to a SYN, which
   * is never taken for a duplicate. `cause` is the segment whose arrival it answers. No acknowledgement is ever lost, so that
   * tells all that SACK blocks would.
   */
  acknowledge(due: number, cause: number): void {
    const { scoreboard } = this;
    const { sack, segments } = this.setup;
    if (due < scoreboard.oldest || scoreboard.oldest === scoreboard.nextNew) return;
    if (due > scoreboard.oldest || due === SYN) this.advanceTo(Math.max(0, due));
    else if (!sack && this.recovering) this.window++;
    else if (!sack) this.duplicateAcks++;
    if (sack) scoreboard.noteSacked(cause);
    // Without SACK, duplicates that stop just at `recover` may be echoes of segments that were sent twice.
    const isNewLoss = sack
      ? scoreboard.oldestIsLost && scoreboard.oldest >= this.recover
      : this.duplicateAcks === DUPLICATES_FOR_LOSS && scoreboard.oldest > this.recover;
    if (isNewLoss) this.beginRecovery();
    if (scoreboard.oldest < segments) this.send();
    else this.port.finished();
  }

  /** A segment has left the terminal's queue. */
  leftTerminal(): void {
    if (!this.awaitingFirstGrant) return;
    this.awaitingFirstGrant = false;
    if (this.scoreboard.oldest < this.scoreboard.nextNew) this.timer.start(this.roundTrip.timeoutNs);
  }

  private transmit(segment: number, again: boolean): void {
    if (!again && this.timedSegment === undefined) this.timedSinceNs = this.kernel.nowNs;
    this.timedSegment = again ? undefined : (this.timedSegment ?? segment);
    if (!this.timer.running && !this.awaitingFirstGrant) this.timer.start(this.roundTrip.timeoutNs);
    this.port.transmit(segment, again);
  }

  private advanceTo(due: number): void {
    const { scoreboard, roundTrip, timeoutsInARow } = this;
    const { sack, receiveWindow, control } = this.setup;
    const ackedSegments = due - scoreboard.oldest;
    if (this.timedSegment !== undefined && due > this.timedSegment) {
      roundTrip.sample(this.kernel.nowNs - this.timedSinceNs);
      this.timedSegment = undefined;
    }
    scoreboard.advanceTo(due);
    this.duplicateAcks = 0;
    this.timeoutsInARow = 0;
    if (this.recovering && due < this.recover && !sack) {
      this.takePartialAck(ackedSegments);
      return;
    }
    if (due === 0) {
      if (timeoutsInARow > 0) roundTrip.afterLateSyn();
      // One early timeout says only that the path is long (RFC 6928).
      if (timeoutsInARow > 1) this.window = 1;
    } else if (this.recovering) {
      this.recovering = due < this.recover;
      if (!sack) this.window = Math.min(this.slowStartThreshold, Math.max(scoreboard.pipe, 1) + 1);
    } else if (this.window < receiveWindow) {
      const inSlowStart = this.window < this.slowStartThreshold;
      this.window = inSlowStart
        ? Math.min(this.slowStartThreshold, this.window + Math.min(ackedSegments, MOST_SEGMENTS_PER_ACK))
        : control.grow(this.window, ackedSegments, this.kernel.nowNs, roundTrip.smoothedNs);
    }
    if (due < scoreboard.nextNew) this.timer.start(roundTrip.timeoutNs);
    else this.timer.stop();
  }

  private beginRecovery(): void {
    const { scoreboard } = this;
    const { sack } = this.setup;
    this.reduceThreshold(false);
    this.window = this.slowStartThreshold + (sack ? 0 : DUPLICATES_FOR_LOSS);
    this.duplicateAcks = 0;
    this.recovering = true;
    this.hadPartialAck = false;
    // The timer restarts, since a segment must not be sent again within a timeout of its last sending (RFC 6298, section 5).
    this.timer.start(this.roundTrip.timeoutNs);
    const hole = sack ? scoreboard.takeHole(false) : scoreboard.oldest;
    if (hole !== undefined) this.transmit(hole, true);
  }

  /**
   * Without SACK, a partial acknowledgement has the next hole sent again. Only the first restarts the timer, so a window with
   * many holes ends in a timeout and slow start (the "impatient" variant of RFC 6582).
   */
  private takePartialAck(ackedSegments: number): void {
    this.window = Math.max(1, this.window - ackedSegments + 1);
    if (!this.hadPartialAck) this.timer.start(this.roundTrip.timeoutNs);
    this.hadPartialAck = true;
    this.transmit(this.scoreboard.oldest, true);
  }

  private timeOut(): void {
    const { scoreboard } = this;
    if (scoreboard.oldest !== SYN) {
      // A window that was cut for these losses already is not cut for them again.
      if (scoreboard.oldest >= this.recover) this.reduceThreshold(true);
      else this.setup.control.noteLoss(this.slowStartThreshold, true);
      this.recover = scoreboard.nextNew;
      this.window = 1;
    }
    this.timeoutsInARow++;
    this.recovering = false;
    this.duplicateAcks = 0;
    scoreboard.loseAll();
    this.roundTrip.backOff();
    this.port.timedOut();
    this.send();
  }

  /** What limited transmit sent beyond the window does not count as in flight. */
  private reduceThreshold(timedOut: boolean): void {
    const { control } = this.setup;
    const { nextNew, oldest } = this.scoreboard;
    control.noteLoss(this.window, timedOut);
    this.slowStartThreshold = Math.max(2, control.beta * Math.min(nextNew - oldest, this.window));
    this.recover = nextNew;
  }
}
