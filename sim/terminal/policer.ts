import { NS_PER_S } from '../kernel/units.ts';

/**
 * Holds IP packets to a rate at the terminal (the generic cell rate algorithm). The controller caps grants too, but it
 * can only estimate the IP bytes in a slot, and it never sees a flow use what its neighbours leave.
 */
export class Policer {
  private dueNs = -Infinity;
  private readonly nsPerByte: number;
  private readonly toleranceNs: number;

  /** Traffic may run ahead of the rate by `slackNs` and `slackBytes` together. */
  constructor(bps: number, slackNs: number, slackBytes: number) {
    this.nsPerByte = (8 * NS_PER_S) / bps;
    this.toleranceNs = slackNs + slackBytes * this.nsPerByte;
  }

  allows(nowNs: number): boolean {
    return this.dueNs <= nowNs + this.toleranceNs;
  }

  charge(nowNs: number, bytes: number): void {
    this.dueNs = Math.max(this.dueNs, nowNs) + bytes * this.nsPerByte;
  }
}
