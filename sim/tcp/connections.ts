/** A flow's connections, one after another: data up the simulated link, and acknowledgements down a plain delay. */

import type { Random } from '../kernel/random.ts';
import { Ring } from '../kernel/ring.ts';
import { Sketch } from '../statistics/sketch.ts';
import type { Objects } from '../traffic/bursts.ts';
import { Outflow } from '../traffic/outflow.ts';
import type { CallSource, Socket } from '../traffic/source.ts';
import { cubic, newReno } from './congestion.ts';
import { HEADER_BYTES, type TcpValues } from './keys.ts';
import { Receiver } from './receiver.ts';
import { Sender, SYN } from './sender.ts';
import { TcpTally } from './tally.ts';

interface Connection {
  /** Numbers on the wire run on from one connection to the next, so that a straggler is known as one. */
  readonly base: number;
  readonly startNs: number;
  readonly bytes: number;
  readonly segments: number;
  readonly sender: Sender;
  readonly receiver: Receiver;
}

export class Connections extends Outflow implements CallSource {
  readonly tcp = new TcpTally();
  private connection: Connection | undefined;
  private opened = 0;
  private stopNs = 0;
  private lastSentNs = -1;
  /** Numbers on the wire, by when each was made, and by when each reaches the receiver or the sender. */
  private readonly onLink = new Ring();
  private readonly toReceiver = new Ring();
  private readonly toSender = new Ring();
  /** Beside each acknowledgement, the segment that it answers. */
  private readonly ackCauses = new Ring();
  private readonly values: TcpValues;
  private readonly transfers: Objects;
  private readonly lossRandom: Random;

  constructor(values: TcpValues, transfers: Objects, socket: Socket) {
    super(socket);
    this.values = values;
    this.transfers = transfers;
    this.lossRandom = socket.stream('loss');
  }

  get busy(): boolean {
    return this.connection?.sender.awaitsAcknowledgement === true;
  }

  sendBetween(startNs: number, stopNs: number): this {
    this.stopNs = stopNs;
    this.planTransfer(startNs);
    return this;
  }

  beginCall(endNs: number): void {
    this.sendBetween(this.socket.kernel.nowNs, endNs);
  }

  dequeued(): void {
    this.connection?.sender.leftTerminal();
  }

  /** A link keeps a flow's packets in order, so those made before this one and not yet delivered are lost. */
  delivered(createdNs: number, receivedNs: number): void {
    const { onLink, values } = this;
    while (onLink.length > 0 && onLink.timeAt(0) < createdNs) onLink.shift();
    if (onLink.length === 0 || onLink.timeAt(0) > createdNs)
      throw new RangeError(
        `the link delivered the packets of ${this.socket.name} out of order, which TCP here cannot follow`,
      );
    const number = onLink.amountAt(0);
    onLink.shift();
    if (values.loss > 0 && this.lossRandom() < values.loss) return;
    this.post(this.toReceiver, receivedNs + values.extraDelay, number, this.reachReceiver);
  }

  private get measuring(): boolean {
    return this.socket.kernel.nowNs >= this.socket.window.startNs;
  }

  private planTransfer(afterNs: number): void {
    const { transfers = Infinity } = this.values;
    const [pauseNs, bytes] = this.transfers.next().value;
    const startNs = afterNs + Math.round(pauseNs);
    if (startNs < this.stopNs && this.opened++ < transfers)
      this.socket.kernel.schedule(startNs, () => this.open(bytes));
  }

  private open(bytes: number): void {
    const { kernel, forwardDelayNs } = this.socket;
    const { algorithm, mss, handshake, initialWindow, receiveWindow, delayedAck, extraDelay } = this.values;
    const base = this.connection ? this.connection.base + this.connection.sender.sentSegments + 2 : 0;
    const segments = Math.ceil(bytes / mss);
    const setup = {
      control: algorithm === 'CUBIC' ? cubic() : newReno(),
      handshake,
      expectedRoundTripNs: handshake ? undefined : 2 * (forwardDelayNs + extraDelay) + delayedAck,
      sack: this.values.sack,
      segments,
      initialWindow,
      receiveWindow: Math.floor(receiveWindow / mss),
      // A transfer that has begun is finished.
      stopNs: bytes === Infinity ? this.stopNs : Infinity,
    };
    const sender = new Sender(kernel, setup, {
      transmit: (segment, again) =>
        this.transmit(base + segment, segment === SYN ? 0 : Math.min(mss, bytes - segment * mss), again),
      timedOut: () => {
        if (this.measuring) this.tcp.timeouts++;
      },
      finished: () => this.planTransfer(kernel.nowNs),
    });
    const receiver = new Receiver(kernel, segments, delayedAck, (due, cause) => {
      this.ackCauses.push(0, cause);
      this.post(this.toSender, kernel.nowNs + extraDelay + forwardDelayNs, base + due, this.reachSender);
    });
    this.connection = { base, startNs: kernel.nowNs, bytes, segments, sender, receiver };
    if (bytes < Infinity) this.tcp.unfinishedSinceNs = kernel.nowNs;
    if (bytes < Infinity && this.measuring) this.tcp.transfersStarted++;
    sender.send();
  }

  /** Packets are made at least a nanosecond apart, so that its time tells each from the others. */
  private transmit(number: number, payloadBytes: number, again: boolean): void {
    this.lastSentNs = Math.max(this.socket.kernel.nowNs, this.lastSentNs + 1);
    this.onLink.push(this.lastSentNs, number);
    this.make(this.lastSentNs, HEADER_BYTES + payloadBytes);
    if (!this.measuring) return;
    this.tcp.segments++;
    if (again) this.tcp.retransmissions++;
  }

  /** Each way has one event waiting at most, which keeps the kernel's queue short. */
  private post(way: Ring, arrivesNs: number, number: number, reach: () => void): void {
    way.push(arrivesNs, number);
    if (way.length === 1) this.socket.kernel.schedule(arrivesNs, reach);
  }

  /** The segment that has now come this way. Below SYN, it is of an earlier connection. */
  private take(way: Ring, reach: () => void): number {
    const number = way.amountAt(0);
    way.shift();
    if (way.length > 0) this.socket.kernel.schedule(way.timeAt(0), reach);
    return number - (this.connection?.base ?? 0);
  }

  private readonly reachReceiver = (): void => {
    const segment = this.take(this.toReceiver, this.reachReceiver);
    if (!this.connection || segment < SYN) return;
    const { receiver, bytes, segments, startNs } = this.connection;
    const { kernel, window } = this.socket;
    const { tcp, values } = this;
    const dueBefore = receiver.due;
    receiver.receive(segment);
    if (receiver.due === dueBefore) return;
    if (this.measuring) tcp.goodBytes += Math.min(bytes, receiver.due * values.mss) - dueBefore * values.mss;
    if (receiver.due < segments) return;
    tcp.unfinishedSinceNs = Infinity;
    if (startNs < window.startNs) return;
    tcp.completionsNs ??= new Sketch();
    tcp.completionsNs.add(kernel.nowNs - startNs);
  };

  private readonly reachSender = (): void => {
    const due = this.take(this.toSender, this.reachSender);
    const cause = this.ackCauses.amountAt(0);
    this.ackCauses.shift();
    if (due >= SYN) this.connection?.sender.acknowledge(due, cause);
  };
}
