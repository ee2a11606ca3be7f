/**
 * A flow's connections, one after another: data up the simulated link, and acknowledgements down a plain delay. With a proxy,
 * the proxy carries the data over the link, and the connections run only from the hub to the receiver.
 */

import { Ring } from '../containers/ring.ts';
import type { Packet } from '../contracts/packet.ts';
import type { CallSource, Socket } from '../contracts/traffic.ts';
import type { Random } from '../kernel/random.ts';
import { Sketch } from '../statistics/sketch.ts';
import { TcpTally } from '../statistics/tcp-tally.ts';
import type { Objects } from '../traffic/bursts.ts';
import { Outflow } from '../traffic/outflow.ts';
import { forwardArrivalNs } from '../traffic/source.ts';
import { cubic, newReno } from './congestion.ts';
import { HEADER_BYTES, type TcpValues } from './keys.ts';
import { SplitProxy } from './proxy.ts';
import { Receiver } from './receiver.ts';
import { Sender, SYN } from './sender.ts';

interface Connection {
  /**
   * Added to its segment numbers on the wire. Those run on from one connection to the next, so that a late packet of an earlier
   * connection can be told apart.
   */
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
  /** By the number of each packet that is queued or on the link: that of its segment on the wire. */
  private readonly onLink = new Map<number, number>();
  /** The segments beyond the hub: when each reaches the receiver, and its number. */
  private readonly toReceiver = new Ring();
  /** The acknowledgements: when each reaches the sender, and the number that it names. */
  private readonly toSender = new Ring();
  /** Beside each acknowledgement, the segment that it answers. */
  private readonly ackCauses = new Ring();
  private readonly values: TcpValues;
  private readonly transfers: Objects;
  private readonly lossRandom: Random;
  private readonly proxy: SplitProxy | undefined;

  constructor(values: TcpValues, transfers: Objects, socket: Socket) {
    super(socket);
    this.values = values;
    this.transfers = transfers;
    this.lossRandom = socket.random('loss');
    this.proxy = values.proxy
      ? new SplitProxy(values.mss, socket, {
          transmit: (number, payloadBytes, again) => this.sendOnLink(number, payloadBytes, again),
          timedOut: this.countTimeout,
          arrived: (segments) => {
            this.connection?.sender.offer(segments);
            this.noteForwarded();
          },
        })
      : undefined;
  }

  get keepsQueueFull(): boolean {
    return this.proxy !== undefined && this.values.size === undefined;
  }

  get busy(): boolean {
    return this.connection?.sender.awaitsAcknowledgement === true || this.proxy?.busy === true;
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
    if (this.proxy) this.proxy.leftQueue();
    else this.connection?.sender.leftTerminal();
  }

  delivered(packet: Readonly<Packet>, receivedNs: number): void {
    const number = this.onLink.get(packet.number) as number;
    this.onLink.delete(packet.number);
    if (this.proxy) this.proxy.receive(number, packet.number, receivedNs);
    else this.sendFromHub(number, receivedNs);
  }

  lost(packet: Readonly<Packet>): void {
    this.onLink.delete(packet.number);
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
    const { proxy } = this;
    const { kernel, forwardDelayNs } = this.socket;
    const { algorithm, mss, handshake, initialWindow, receiveWindow, delayedAck, extraDelay } = this.values;
    const base = this.connection ? this.connection.base + this.connection.sender.sentSegments + 2 : 0;
    const segments = Math.ceil(bytes / mss);
    // A transfer that has begun is finished.
    const stopNs = bytes === Infinity ? this.stopNs : Infinity;
    // The last part of an acknowledgement's way. With a proxy it is no part of the sender's round trip.
    const atTerminalNs = (atHubNs: number): number => forwardArrivalNs(this.socket, atHubNs);
    const setup = {
      control: algorithm === 'CUBIC' ? cubic() : newReno(),
      handshake,
      expectedRoundTripNs: handshake || proxy ? undefined : 2 * (forwardDelayNs + extraDelay) + delayedAck,
      sack: this.values.sack,
      segments,
      initialWindow,
      receiveWindow: Math.floor(receiveWindow / mss),
      stopNs: proxy ? Infinity : stopNs,
    };
    const sender = new Sender(kernel, setup, {
      transmit: (segment, again) =>
        this.transmit(base + segment, segment === SYN ? 0 : Math.min(mss, bytes - segment * mss), again),
      timedOut: this.countTimeout,
      finished: () => this.planTransfer(proxy ? atTerminalNs(kernel.nowNs) : kernel.nowNs),
    });
    const receiver = new Receiver(kernel, segments, delayedAck, (due, cause) => {
      this.ackCauses.push(0, cause);
      const atHubNs = kernel.nowNs + extraDelay;
      this.sendAlong(this.toSender, proxy ? atHubNs : atTerminalNs(atHubNs), base + due, this.reachSender);
    });
    this.connection = { base, startNs: kernel.nowNs, bytes, segments, sender, receiver };
    if (bytes < Infinity) this.tcp.unfinishedSinceNs = kernel.nowNs;
    if (bytes < Infinity && this.measuring) this.tcp.transfersStarted++;
    if (proxy) proxy.carry(bytes, stopNs);
    else sender.send();
  }

  private transmit(number: number, payloadBytes: number, again: boolean): void {
    if (!this.proxy) {
      this.sendOnLink(number, payloadBytes, again);
      return;
    }
    this.sendFromHub(number, this.socket.kernel.nowNs);
    // Its first copy was counted on the link.
    if (again) this.countSegment(true);
  }

  /** Returns the packet's number. */
  private sendOnLink(number: number, payloadBytes: number, again: boolean): number {
    const packet = this.make(this.socket.kernel.nowNs, HEADER_BYTES + payloadBytes);
    this.onLink.set(packet, number);
    this.countSegment(again);
    return packet;
  }

  private sendFromHub(number: number, timeNs: number): void {
    const { loss, extraDelay } = this.values;
    if (loss > 0 && this.lossRandom() < loss) return;
    this.sendAlong(this.toReceiver, timeNs + extraDelay, number, this.reachReceiver);
  }

  private noteForwarded(): void {
    if (this.connection) this.proxy?.noteForwarded(this.connection.sender.sentSegments);
  }

  private countSegment(again: boolean): void {
    if (!this.measuring) return;
    this.tcp.segments++;
    if (again) this.tcp.retransmissions++;
  }

  private readonly countTimeout = (): void => {
    if (this.measuring) this.tcp.timeouts++;
  };

  /** Only the first packet on each path has an event waiting, which keeps the kernel's queue short. */
  private sendAlong(path: Ring, arrivesNs: number, number: number, reach: () => void): void {
    path.push(arrivesNs, number);
    if (path.length === 1) this.socket.kernel.schedule(arrivesNs, reach);
  }

  /** Returns the segment that has now arrived on this path. A number below SYN belongs to an earlier connection. */
  private takeArrival(path: Ring, reach: () => void): number {
    const number = path.amountAt(0);
    path.shift();
    if (path.length > 0) this.socket.kernel.schedule(path.timeAt(0), reach);
    return number - (this.connection?.base ?? 0);
  }

  private readonly reachReceiver = (): void => {
    const segment = this.takeArrival(this.toReceiver, this.reachReceiver);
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
    const due = this.takeArrival(this.toSender, this.reachSender);
    const cause = this.ackCauses.amountAt(0);
    this.ackCauses.shift();
    if (due >= SYN) this.connection?.sender.acknowledge(due, cause);
    this.noteForwarded();
  };
}
