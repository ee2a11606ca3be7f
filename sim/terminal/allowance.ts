import type { FlowAllowance } from '../contracts/terminal.ts';

/**
 * What is left of the IP bytes that the last plan allowed a flow under a cap. The terminal keeps no rate of its own: it only
 * does as the plan says. A packet may begin while anything is left, and its excess comes out of the next allowance.
 */
export class Allowance {
  private ownBytes = Infinity;
  private borrowedBytes = 0;

  renew({ ownBytes, borrowedBytes }: FlowAllowance): void {
    this.ownBytes = Math.min(0, this.ownBytes) + ownBytes;
    this.borrowedBytes = Math.min(0, this.borrowedBytes) + borrowedBytes;
  }

  allows(borrowing: boolean): boolean {
    return (borrowing ? this.borrowedBytes : this.ownBytes) > 0;
  }

  spend(bytes: number, borrowing: boolean): void {
    if (borrowing) this.borrowedBytes -= bytes;
    else this.ownBytes -= bytes;
  }
}
