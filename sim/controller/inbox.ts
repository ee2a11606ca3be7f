import type { RequestKind } from '../contracts/events.ts';
import { Ring } from '../kernel/ring.ts';

export interface Message {
  flowId: number;
  /** `silence` is no message at all: granted slots stayed empty, so the terminal cannot have had the plan. */
  kind: RequestKind | 'silence';
  amount: number;
  arrivesNs: number;
  /** The account's `airedBytes` when it was sent. */
  airedBytes: number;
}

const KINDS: readonly Message['kind'][] = ['incremental', 'aggregate', 'rate', 'grantSize', 'slip', 'silence'];

/** What is on its way to the controller. Messages must be posted in the order in which they arrive. */
export class Inbox {
  /** Each message is (arrivesNs, amount), and (airedBytes, its flow and kind in one number). */
  private readonly contents = new Ring();
  private readonly senders = new Ring();
  private readonly taken: Message = { flowId: 0, kind: 'silence', amount: 0, arrivesNs: 0, airedBytes: 0 };

  post(flowId: number, kind: Message['kind'], amount: number, arrivesNs: number, airedBytes: number): void {
    this.contents.push(arrivesNs, amount);
    this.senders.push(airedBytes, flowId * KINDS.length + KINDS.indexOf(kind));
  }

  /** The next message that has arrived by `nowNs`. It is valid until the next is taken. */
  take(nowNs: number): Readonly<Message> | undefined {
    const { contents, senders, taken } = this;
    if (contents.length === 0 || contents.timeAt(0) > nowNs) return undefined;
    const sender = senders.amountAt(0) | 0;
    taken.flowId = (sender / KINDS.length) | 0;
    taken.kind = KINDS[sender % KINDS.length];
    taken.amount = contents.amountAt(0);
    taken.arrivesNs = contents.timeAt(0);
    taken.airedBytes = senders.timeAt(0);
    contents.shift();
    senders.shift();
    return taken;
  }
}
