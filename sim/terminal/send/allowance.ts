import type { FlowAllowance } from '../../contracts/terminal.ts';

/**
 * For a flow under a cap: what is left of the IP bytes that the last plan allowed it. The terminal measures no rate
 * itself, and only obeys the plan. A packet may begin while any allowance is left, and the excess comes out of the next
 * allowance.
 */
export class Allowance {
  /** For the flow's own grants. */
  private ownBytes = Infinity;
  /** For room in its terminal's other slots. */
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
