import type { RequestKind } from '../events.ts';
import type { Account } from './account.ts';

export interface Message {
  account: Account;
  /** `silence` is no message at all: granted slots stayed empty, so the terminal cannot have had the plan. */
  kind: RequestKind | 'silence';
  amount: number;
  arrivesNs: number;
  /** The account's `airedBytes` when it was sent. */
  airedBytes: number;
}

/** What is on its way to the controller. Messages must be posted in the order in which they arrive. */
export class Inbox {
  /** A ring whose objects are reused. */
  private messages: Message[] = [];
  private head = 0;
  private length = 0;

  post(account: Account, kind: Message['kind'], amount: number, arrivesNs: number): void {
    const { airedBytes } = account;
    if (this.length === this.messages.length) {
      const spare = Array.from({ length: this.length + 1 }, () => ({ account, kind, amount, arrivesNs, airedBytes }));
      this.messages = this.messages.slice(this.head).concat(this.messages.slice(0, this.head), spare);
      this.head = 0;
    }
    const message = this.messages[(this.head + this.length++) % this.messages.length];
    message.account = account;
    message.kind = kind;
    message.amount = amount;
    message.arrivesNs = arrivesNs;
    message.airedBytes = airedBytes;
  }

  /** The next message that has arrived by `nowNs`. It is valid until the next `post`. */
  take(nowNs: number): Readonly<Message> | undefined {
    if (this.length === 0) return undefined;
    const message = this.messages[this.head];
    if (message.arrivesNs > nowNs) return undefined;
    this.head = (this.head + 1) % this.messages.length;
    this.length--;
    return message;
  }
}
