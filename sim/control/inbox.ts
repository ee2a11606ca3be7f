import type { RequestKind } from '../events.ts';
import type { Account } from './account.ts';

export interface Request {
  account: Account;
  kind: RequestKind;
  amount: number;
  arrivesNs: number;
  lifetimeNs: number;
}

/** Requests on their way to the controller, which must be posted in the order in which they arrive. */
export class Inbox {
  /** A ring whose objects are reused. */
  private requests: Request[] = [];
  private head = 0;
  private length = 0;

  post(account: Account, kind: RequestKind, amount: number, arrivesNs: number, lifetimeNs: number): void {
    if (this.length === this.requests.length) {
      const spare = Array.from({ length: this.length + 1 }, () => ({ account, kind, amount, arrivesNs, lifetimeNs }));
      this.requests = this.requests.slice(this.head).concat(this.requests.slice(0, this.head), spare);
      this.head = 0;
    }
    const request = this.requests[(this.head + this.length++) % this.requests.length];
    request.account = account;
    request.kind = kind;
    request.amount = amount;
    request.arrivesNs = arrivesNs;
    request.lifetimeNs = lifetimeNs;
  }

  /** The next request that has arrived by `nowNs`. It is valid until the next `post`. */
  take(nowNs: number): Readonly<Request> | undefined {
    if (this.length === 0) return undefined;
    const request = this.requests[this.head];
    if (request.arrivesNs > nowNs) return undefined;
    this.head = (this.head + 1) % this.requests.length;
    this.length--;
    return request;
  }
}
