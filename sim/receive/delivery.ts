import type { Fragment, Packet } from '../contracts/packet.ts';
import { type Ledger, queuedNsOf } from './ledger.ts';

/** The far end of a flow. It puts packets together from their fragments, and decides when each is handed on. */
export interface Delivery {
  /** A fragment has arrived, or would have, had its burst not been destroyed. */
  receive(fragment: Readonly<Fragment>): void;
  /** The run is over, and this fragment is still in flight. */
  leaveInFlight?(fragment: Readonly<Fragment>): void;
  /** The run is over. Counts the packets that it holds as pending. */
  finish?(): void;
}

/** A terminal that passes on the packets of others. */
export interface NextHop {
  readonly terminalId: number;
  store(packet: Readonly<Packet>): void;
}

/** The usual delivery, which serves any number of flows: a packet goes on as its last fragment arrives, if none was lost. */
export class OnArrival implements Delivery {
  /** By terminal: the relay that it sends to, if any. */
  readonly nextHops: (NextHop | undefined)[];
  /** By queue: 1 if the packet that it is sending has lost a fragment, and has more to come. */
  private readonly damaged: Uint8Array;
  private readonly ledger: Ledger;

  constructor(ledger: Ledger, terminals: number, queues: number) {
    this.ledger = ledger;
    this.nextHops = new Array(terminals).fill(undefined);
    this.damaged = new Uint8Array(queues);
  }

  receive(fragment: Readonly<Fragment>): void {
    const { queue, first, last, lostTo } = fragment;
    const isDamaged = lostTo !== undefined || (!first && this.damaged[queue] === 1);
    this.damaged[queue] = Number(isDamaged && !last);
    if (!last) return;
    if (isDamaged) this.ledger.drop(fragment.packet, 'fade', fragment.receivedNs);
    else this.handOn(fragment);
  }

  leaveInFlight({ packet, last }: Readonly<Fragment>): void {
    if (last) this.ledger.leavePending(packet);
  }

  private handOn(fragment: Readonly<Fragment>): void {
    const { packet, senderId, sentNs, receivedNs } = fragment;
    const nextHop = this.nextHops[senderId];
    this.ledger.crossHop(packet, fragment);
    if (!nextHop) {
      this.ledger.deliver(packet, fragment);
      return;
    }
    packet.earlierWaitNs = queuedNsOf(packet, sentNs);
    packet.queuedSinceNs = receivedNs;
    packet.relay = nextHop.terminalId;
    nextHop.store(packet);
  }
}
