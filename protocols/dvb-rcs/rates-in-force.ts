/** The RBDC rate that a flow had on request in each superframe of the last scheduling latency: the grants still to come. */
export class RatesInForce {
  /** The last request. */
  bps = 0;
  /** Over those superframes. */
  sumBps = 0;
  private readonly recentBps: number[];

  constructor(latencyFrames: number) {
    this.recentBps = new Array<number>(latencyFrames).fill(0);
  }

  /** Called in every superframe until the sum is zero. */
  endSuperframe(frame: number): void {
    const oldest = frame % this.recentBps.length;
    this.sumBps += this.bps - this.recentBps[oldest];
    this.recentBps[oldest] = this.bps;
  }
}
