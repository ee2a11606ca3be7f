/**
 * The RBDC rate that a flow had on request in each superframe of the last scheduling latency. These rates tell the
 * terminal what grants are still to come.
 */
export class RatesInForce {
  /** The rate of the last request. */
  bps = 0;
  /** The sum of the rates over those superframes. */
  sumBps = 0;
  private readonly recentBps: number[];

  constructor(latencyFrames: number) {
    this.recentBps = new Array<number>(latencyFrames).fill(0);
  }

  /**
   * The sum over only the last `frames` before `frame`, for a terminal whose latency is now shorter than its longest.
   */
  sumOfLast(frames: number, frame: number): number {
    const { length } = this.recentBps;
    if (frames >= length) return this.sumBps;
    let sumBps = 0;
    for (let back = 1; back <= frames; back++) sumBps += this.recentBps[(frame + length - back) % length];
    return sumBps;
  }

  /** Called in every superframe until the sum is zero. */
  endSuperframe(frame: number): void {
    const oldest = frame % this.recentBps.length;
    this.sumBps += this.bps - this.recentBps[oldest];
    this.recentBps[oldest] = this.bps;
  }
}
