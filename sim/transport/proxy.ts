/**
 * A performance-enhancing proxy (PEP, RFC 3135), in the terminal and at the hub. The sender's connection ends at the terminal.
 * The two halves carry its segments over the link with no handshake and no congestion window, and repeat those that are lost.
 */

import { Ring } from '../containers/ring.ts';
import type { Socket } from '../contracts/traffic.ts';
import { forwardArrivalNs, MAX_PACKETS_PER_SECOND } from '../traffic/source.ts';
import { HEADER_BYTES } from './keys.ts';
import { RoundTrip } from './round-trip.ts';
import { Timer } from './timer.ts';

/** When this much waits at the hub for the onward connection, the terminal is told to send nothing new. */
const HUB_BUFFER_BYTES = 1e6;

/** How a proxy acts on the rest of its connection. */
interface ProxyPort {
  /** Puts a packet in the flow's queue. Returns the packet's number, which is not the segment's. */
  transmit(number: number, payloadBytes: number, again: boolean): number;
  timedOut(): void;
  /** The hub now has this many of the transfer's segments, in order. */
  arrived(segments: number): void;
}

/** Segments are numbered on from one transfer to the next. */
export class SplitProxy {
  // The terminal's half.
  private transfer = { first: 0, end: 0, bytes: 0, stopNs: 0 };
  private nextNew = 0;
  /** The hub has said that its buffer is full. */
  private paused = false;
  /** When the timeout was last doubled. */
  private backedOffNs = -Infinity;
  /** The packets that await an acknowledgement: the number of each, and of its segment. */
  private readonly packets = new Ring();
  /** For those of `packets` that have left the queue, which are the first: when each did. */
  private readonly departures = new Ring();
  /** The numbers of the segments that are to be sent again. */
  private readonly lost = new Ring();
  private readonly roundTrip: RoundTrip;
  private readonly timer: Timer;
  /** How many full packets the flow's buffer holds. */
  private readonly queuePackets: number;

  // The hub's half.
  /** The next segment that it expects. */
  private due = 0;
  private full = false;
  private readonly outOfOrder = new Set<number>();
  /** On their way to the terminal: when each arrives, and the number of the packet that it answers. */
  private readonly acknowledgements = new Ring();
  private readonly nextAcknowledgement: Timer;

  private readonly mssBytes: number;
  private readonly socket: Socket;
  private readonly port: ProxyPort;

  constructor(mssBytes: number, socket: Socket, port: ProxyPort) {
    const fitting = Math.floor(socket.bufferBytes / (mssBytes + HEADER_BYTES));
    this.mssBytes = mssBytes;
    this.socket = socket;
    this.port = port;
    this.queuePackets = Math.max(1, Math.min(MAX_PACKETS_PER_SECOND, fitting));
    this.roundTrip = new RoundTrip(2 * socket.forwardDelayNs);
    this.timer = new Timer(socket.kernel, () => this.timeOut());
    this.nextAcknowledgement = new Timer(socket.kernel, () => this.acknowledge());
  }

  /** Whether it has anything still to send, or to send again. */
  get busy(): boolean {
    return this.packets.length > 0 || this.hasNewData;
  }

  /** Begins a transfer, of which nothing new is sent from `stopNs` on. The transfer before it must have arrived. */
  carry(bytes: number, stopNs: number): void {
    this.transfer = { first: this.nextNew, end: this.nextNew + Math.ceil(bytes / this.mssBytes), bytes, stopNs };
    this.fillQueue();
  }

  /** The first packet of the queue has been sent, or given up. */
  leftQueue(): void {
    this.departures.push(this.socket.kernel.nowNs, 0);
    if (!this.timer.running) this.restartTimer();
    this.fillQueue();
  }

  /** A packet has reached the hub. */
  receive(number: number, packet: number, receivedNs: number): void {
    this.acknowledgements.push(forwardArrivalNs(this.socket, receivedNs), packet);
    if (this.acknowledgements.length === 1) this.awaitAcknowledgement();
    if (number > this.due) this.outOfOrder.add(number);
    if (number !== this.due) return;
    do this.due++;
    while (this.outOfOrder.delete(this.due));
    this.port.arrived(this.due - this.transfer.first);
  }

  /** The onward connection has taken this many of the transfer's segments from the hub. */
  noteForwarded(segments: number): void {
    const { kernel } = this.socket;
    const full = (this.due - this.transfer.first - segments) * this.mssBytes >= HUB_BUFFER_BYTES;
    if (full === this.full) return;
    this.full = full;
    kernel.schedule(forwardArrivalNs(this.socket, kernel.nowNs), () => {
      this.paused = full;
      this.fillQueue();
    });
  }

  private get hasNewData(): boolean {
    return this.nextNew < this.transfer.end && this.socket.kernel.nowNs < this.transfer.stopNs;
  }

  /** Back pressure: it takes from the sender only what the queue has room for, so the queue never overflows. */
  private fillQueue(): void {
    const { packets, lost, mssBytes } = this;
    const { first, bytes } = this.transfer;
    while (packets.length - this.departures.length < this.queuePackets) {
      const again = lost.length > 0;
      if (!again && (this.paused || !this.hasNewData)) return;
      const number = again ? lost.amountAt(0) : this.nextNew++;
      if (again) lost.shift();
      // An earlier transfer has all arrived, so this packet of it was only late, and not lost.
      if (number < first) continue;
      packets.push(this.port.transmit(number, Math.min(mssBytes, bytes - (number - first) * mssBytes), again), number);
    }
  }

  private awaitAcknowledgement(): void {
    this.nextAcknowledgement.start(this.acknowledgements.timeAt(0) - this.socket.kernel.nowNs);
  }

  /** One acknowledgement marks all earlier packets lost that have had none. If the link reorders, some go twice. */
  private acknowledge(): void {
    const { packets, departures, acknowledgements } = this;
    const packet = acknowledgements.amountAt(0);
    acknowledgements.shift();
    if (acknowledgements.length > 0) this.awaitAcknowledgement();
    while (departures.length > 0 && packets.timeAt(0) < packet) this.loseOldest();
    if (departures.length > 0 && packets.timeAt(0) === packet) {
      this.roundTrip.sample(this.socket.kernel.nowNs - departures.timeAt(0));
      packets.shift();
      departures.shift();
    }
    this.restartTimer();
    this.fillQueue();
  }

  /** No later packet has got through to show that the oldest was lost. Packets that were lost together count as one timeout. */
  private timeOut(): void {
    const { nowNs } = this.socket.kernel;
    const { departures, roundTrip } = this;
    const isNewTimeout = departures.timeAt(0) >= this.backedOffNs;
    do this.loseOldest();
    while (departures.length > 0 && departures.timeAt(0) + roundTrip.timeoutNs <= nowNs);
    if (isNewTimeout) {
      this.backedOffNs = nowNs;
      roundTrip.backOff();
      this.port.timedOut();
    }
    this.restartTimer();
    this.fillQueue();
  }

  private loseOldest(): void {
    this.lost.push(0, this.packets.amountAt(0));
    this.packets.shift();
    this.departures.shift();
  }

  /** The timer runs from when a packet leaves the queue, so a long wait for a grant never sets it off. */
  private restartTimer(): void {
    const { departures, timer } = this;
    if (departures.length === 0) timer.stop();
    else timer.start(Math.max(1, departures.timeAt(0) + this.roundTrip.timeoutNs - this.socket.kernel.nowNs));
  }
}
