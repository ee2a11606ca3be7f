import { NS_PER_S } from '../kernel/units.ts';

const LEAST_TIMEOUT_NS = NS_PER_S;
const MOST_TIMEOUT_NS = 60 * NS_PER_S;
const GRANULARITY_NS = 1e6;

/** The smoothed round trip and the retransmission timeout of RFC 6298. */
export class RoundTrip {
  /** Zero until the first sample. */
  smoothedNs = 0;
  timeoutNs: number;
  private variationNs = 0;

  /** The first timeout is what a sample of `expectedNs` would make it. */
  constructor(expectedNs = 0) {
    this.timeoutNs = Math.max(LEAST_TIMEOUT_NS, 3 * expectedNs);
  }

  sample(timeNs: number): void {
    const first = this.smoothedNs === 0;
    this.variationNs = first ? timeNs / 2 : 0.75 * this.variationNs + 0.25 * Math.abs(this.smoothedNs - timeNs);
    this.smoothedNs = first ? timeNs : 0.875 * this.smoothedNs + 0.125 * timeNs;
    const timeoutNs = this.smoothedNs + Math.max(GRANULARITY_NS, 4 * this.variationNs);
    this.timeoutNs = Math.min(MOST_TIMEOUT_NS, Math.max(LEAST_TIMEOUT_NS, timeoutNs));
  }

  backOff(): void {
    this.timeoutNs = Math.min(MOST_TIMEOUT_NS, 2 * this.timeoutNs);
  }

  /** If the SYN timed out, the timeout is 3 s as the data begins (RFC 6298, rule 5.7). */
  afterLateSyn(): void {
    this.timeoutNs = 3 * NS_PER_S;
  }
}
